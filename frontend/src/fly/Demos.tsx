/** What `carom demo` adds: simulated vehicles on request, and each paper's signature flight. */

import { useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { addSimulated, flyDemo } from "../api/client";
import type { DemoState, DemoVehicle } from "../api/schema";
import { goTo, route } from "../shell/router";
import { Button, Select } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";

function show({ name }: DemoVehicle, onClose: () => void): void {
  onClose();
  if (route.peek().view === "fly") goTo("fly", name);
}

export function AddVehicle({ onClose }: { onClose: () => void }) {
  const { airframes = [], worlds = [] } = catalogue.value ?? {};
  const [airframe, setAirframe] = useState("xplorer");
  const [world, setWorld] = useState("box");
  const { busy, error, run } = useAction();
  return (
    <Dialog title="Add a simulated vehicle" onClose={onClose}>
      <Select
        label="Airframe"
        value={airframe}
        options={airframes.map(({ name }) => name)}
        onChange={setAirframe}
      />
      <p class="hint">{airframes.find(({ name }) => name === airframe)?.description}</p>
      <Select label="World" value={world} options={worlds.map(({ name }) => name)} onChange={setWorld} />
      <p class="hint">{worlds.find(({ name }) => name === world)?.document.name}</p>
      {error && <Notice tone="danger">{error}</Notice>}
      <div class="row end">
        <Button
          tone="primary"
          disabled={busy}
          onClick={() => run(async () => show(await addSimulated(airframe, world), onClose))}
        >
          {busy ? "Starting…" : "Add vehicle"}
        </Button>
      </div>
    </Dialog>
  );
}

export function PaperFlights({ demos, onClose }: { demos: DemoState["demos"]; onClose: () => void }) {
  const { busy, error, run } = useAction();
  const [chosen, setChosen] = useState("");
  const fly = (name: string) =>
    run(async () => {
      setChosen(name);
      show(await flyDemo(name), onClose);
    });
  return (
    <Dialog title="The papers' flights" kind="widest" onClose={onClose}>
      <p class="hint">Each starts a simulated vehicle in its own world, and flies at once.</p>
      {error && <Notice tone="danger">{error}</Notice>}
      <ul class="demos">
        {demos
          .toSorted((a, b) => a.airframe.localeCompare(b.airframe))
          .map(({ name, title, description, airframe }) => (
            <li key={name} class="card" aria-label={title}>
              <b>{title}</b>
              <p class="hint">{description}</p>
              <div class="row">
                <span class="badge plain">{airframe}</span>
                <span class="grow" />
                <Button icon="play" disabled={busy} onClick={() => fly(name)}>
                  {busy && chosen === name ? "Starting…" : "Fly"}
                </Button>
              </div>
            </li>
          ))}
      </ul>
    </Dialog>
  );
}
