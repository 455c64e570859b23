import { useSignal } from "@preact/signals";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import { lastFlights, vehicles } from "../api/live";
import type { ArenaDraft } from "../arena/drawing";
import { Sketch } from "../arena/Sketch";
import { linkTo } from "../shell/router";
import { TimeWindow } from "../traces/TimeWindow";
import { Traces } from "../traces/Traces";
import { Tabs } from "../ui/controls";
import { Empty } from "../ui/notices";
import { useShortcuts } from "../ui/shortcuts";
import { ArenaPanel } from "./ArenaPanel";
import { CommandPanel } from "./CommandPanel";
import { Composer } from "./Composer";
import { Fleet } from "./Fleet";
import { Intent } from "./Intent";
import { LiveFlight } from "./LiveFlight";
import { LiveScene } from "./LiveScene";
import { ParameterPanel } from "./ParameterPanel";
import { Receipts } from "./Receipts";
import { Status } from "./Status";
import { selectedName, selectedVehicle } from "./selection";

const TABS = ["Commands", "Arena", "Parameters"] as const;

export function Fly() {
  const vehicle = selectedVehicle.value;
  return (
    <main class={vehicle ? "fly" : "fly idle"}>
      <h1 class="unseen">Fly</h1>
      <div class="side-left column">
        <Fleet />
        {vehicle && <Status vehicle={vehicle} />}
      </div>
      {vehicle ? <Cockpit key={vehicle.name} vehicle={vehicle} /> : <NoVehicle />}
    </main>
  );
}

function NoVehicle() {
  const name = selectedName.value;
  return (
    <section class="scene panel">
      <Empty icon="drone" title={name ? `${name} is not connected` : "Waiting for a vehicle"}>
        {vehicles.value.length > 0 ? (
          <p>Choose a vehicle from the list.</p>
        ) : (
          <p>
            A vehicle appears here once its agent reaches this station: start <code>carom sim</code> or{" "}
            <code>carom agent</code>. Meanwhile you can <a href={linkTo("plan")}>plan a mission</a> or{" "}
            <a href={linkTo("flights")}>review a log</a>.
          </p>
        )}
      </Empty>
    </section>
  );
}

function Cockpit({ vehicle }: { vehicle: Vehicle }) {
  const { name, arena, world } = vehicle;
  const flightId = lastFlights.value.get(name);
  const flight = useMemo(() => (flightId ? new LiveFlight(name, flightId) : null), [flightId]);
  useEffect(() => flight?.watch(), [flight]);
  const [tab, setTab] = useState<(typeof TABS)[number]>("Commands");
  const [intent, setIntent] = useState<Intent | null>(null);
  const sketch = useMemo(() => new Sketch(), []);
  const draft = useSignal<ArenaDraft | null>(null);
  useShortcuts({ Escape: () => (tab === "Arena" ? sketch.choose(null) : setIntent(null)) });
  // A prediction holds for one arena only, and there is none while the vehicle is away.
  useEffect(() => {
    if (vehicle.connected) intent?.refresh();
  }, [JSON.stringify(arena), vehicle.connected]);
  const names = (arena.obstacles ?? []).flatMap((obstacle) => obstacle.name ?? []);
  return (
    <>
      <LiveScene
        {...{ vehicle, flight, draft }}
        intent={tab === "Commands" ? intent : null}
        sketch={tab === "Arena" ? sketch : null}
      />
      <LiveTraces flight={flight} />
      <div class="side-right column">
        <section class="commands panel" aria-label="Control">
          <Tabs label="Control" options={TABS} value={tab} onChange={setTab}>
            {tab === "Commands" &&
              (intent ? (
                <Composer
                  {...{ intent, names }}
                  onClose={() => setIntent((open) => (open === intent ? null : open))}
                />
              ) : (
                <CommandPanel
                  vehicle={vehicle}
                  onCompose={(type) => setIntent(new Intent(name, type, !vehicle.airborne))}
                />
              ))}
            {tab === "Arena" && <ArenaPanel vehicle={name} {...{ arena, world, draft, sketch }} />}
            {tab === "Parameters" && <ParameterPanel vehicle={name} parameters={vehicle.parameters} />}
          </Tabs>
        </section>
        <Receipts vehicle={name} step={vehicle.step} />
      </div>
    </>
  );
}

function LiveTraces({ flight }: { flight: LiveFlight | null }) {
  const window = useMemo(() => new TimeWindow(), [flight]);
  if (flight?.revision.value && flight.channels.value.length > 0)
    return <Traces {...{ flight, window }} end={flight.end} />;
  return (
    <section class="traces panel" aria-label="Traces" style={{ "--plots": 1 }}>
      <Empty icon="compare" title="Traces begin when the vehicle arms">
        <p>Force is plotted with its thresholds. Any other channel can be added by name.</p>
      </Empty>
    </section>
  );
}
