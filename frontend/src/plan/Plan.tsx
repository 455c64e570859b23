import { useSignal } from "@preact/signals";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { connection } from "../api/live";
import { ArenaForm } from "../arena/ArenaForm";
import { selectedVehicle } from "../fly/selection";
import { withField } from "../forms/fields";
import type { Problem } from "../forms/problems";
import { showFirstProblem } from "../forms/showing";
import { Button, IconButton, Select, Tabs } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { check, checked, doing, preview, refusals, remove, run, save, saveCopy } from "./actions";
import { Board } from "./Board";
import { amend, edit, editing, opened, problems, unsaved } from "./draft";
import { Findings } from "./Findings";
import { catchUp, downloadMission, missionsRevision } from "./files";
import { Library } from "./Library";
import { StepList } from "./StepList";

const TABS = ["Steps", "Arena"] as const;
const ARENA_FIELDS: unknown[] = ["fence", "obstacles", "map_from"];

export function Plan() {
  const { mission, airframe, world: worldName } = editing.value;
  const [tab, setTab] = useState<(typeof TABS)[number]>("Steps");
  const selected = useSignal<number | null>(null);
  const { airframes = [], worlds = [] } = catalogue.value ?? {};
  const world = worlds.find(({ name }) => name === worldName)?.document ?? null;
  const { of, plan: found = null } = checked.value ?? {};
  const plan = of?.mission === mission && of.airframe === airframe && of.world === worldName ? found : null;
  const busy = doing.value !== null;

  const show = ({ path: [list, index] }: Problem) => {
    setTab(ARENA_FIELDS.includes(list) ? "Arena" : "Steps");
    if (list !== "steps" || typeof index !== "number") return showFirstProblem();
    selected.value = index;
    requestAnimationFrame(() =>
      document.querySelector(".plan .card.open")?.scrollIntoView({ block: "nearest" }),
    );
  };
  useLayoutEffect(() => {
    selected.value = null;
  }, [opened.value]);
  useLayoutEffect(() => {
    const first = problems.peek().find(({ path }) => path.length > 0);
    if (first) show(first);
  }, [refusals.value]);
  useEffect(() => void catchUp(), [missionsRevision.value, connection.value]);

  return (
    <main class="plan">
      <h1 class="unseen">Plan a mission</h1>
      <MissionBar />
      <Library />
      <Board key={opened.value} {...{ mission, world, plan, selected }} />
      <div class="side-right column">
        <section class="panel grow" aria-label="Editor">
          <Tabs label="Editor" options={TABS} value={tab} onChange={setTab}>
            {tab === "Steps" ? (
              <StepList {...{ mission, selected }} problems={problems.value} />
            ) : (
              <div class="stack">
                <ArenaForm arena={mission} problems={problems.value} onChange={edit} />
              </div>
            )}
          </Tabs>
        </section>
        <section class="panel padded stack preview" aria-label="Preview">
          <Findings plan={plan} onShow={show} />
          <div class="form">
            <Select
              label="Airframe"
              value={airframe}
              options={airframes.map(({ name }) => name)}
              onChange={(airframe) => amend({ airframe })}
            />
            <Select
              label="World"
              value={worldName}
              options={[["", "As drawn"], ...worlds.map(({ name }) => name)]}
              onChange={(world) => amend({ world })}
            />
          </div>
          <div class="row">
            <ForOperators>
              <Button icon="check" disabled={busy} onClick={check}>
                {doing.value === "checking" ? "Checking…" : "Check"}
              </Button>
              <Button tone="primary" icon="play" disabled={busy} onClick={preview}>
                {doing.value === "previewing" ? "Simulating…" : "Preview in simulation"}
              </Button>
            </ForOperators>
          </div>
        </section>
      </div>
    </main>
  );
}

function MissionBar() {
  const { mission, stored } = editing.value;
  const [vehicle, busy] = [selectedVehicle.value, doing.value !== null];
  const saved = stored && !unsaved.value;
  return (
    <section class="bar panel" aria-label="Mission">
      <input
        type="text"
        class="grow"
        aria-label="Mission name"
        aria-invalid={problems.value.some(({ path }) => path[0] === "name")}
        placeholder="Name this mission"
        value={mission.name ?? ""}
        onInput={(event) => edit(withField(mission, "name", event.currentTarget.value || undefined))}
      />
      <span class={`badge ${saved ? "good" : "plain"}`} role="status">
        {doing.value === "saving" ? "Saving…" : saved ? "Saved" : "Not saved"}
      </span>
      <ForOperators>
        <Button disabled={busy} onClick={save}>
          Save
        </Button>
        <IconButton icon="copy" label="Save a copy" disabled={busy || !stored} onClick={saveCopy} />
        <IconButton
          icon="trash"
          label="Delete the mission"
          disabled={busy || !stored}
          onClick={() => stored && remove(stored)}
        />
      </ForOperators>
      <IconButton icon="download" label="Download the mission" onClick={() => downloadMission(mission)} />
      <ForOperators>
        <Button
          icon="takeoff"
          disabled={busy || !vehicle?.connected}
          onClick={() => vehicle && run(vehicle.name)}
        >
          {doing.value === "running"
            ? "Waiting for the vehicle…"
            : vehicle
              ? `Run on ${vehicle.name}`
              : "No vehicle to run it"}
        </Button>
      </ForOperators>
    </section>
  );
}
