import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import { lastFlights, vehicles } from "../api/live";
import type { ArenaDraft } from "../arena/drawing";
import { Sketch } from "../arena/Sketch";
import { linkTo } from "../shell/router";
import { TimeWindow } from "../traces/TimeWindow";
import { Traces } from "../traces/Traces";
import { Tabs } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { draftOf } from "../ui/kept";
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
  const flightId = vehicle && lastFlights.value.get(vehicle.name);
  const flight = useMemo(
    () => (vehicle && flightId ? new LiveFlight(vehicle.name, flightId) : null),
    [flightId],
  );
  useEffect(() => flight?.watch(), [flight]);
  return (
    <main class={vehicle ? "fly" : "fly idle"}>
      <h1 class="unseen">Fly</h1>
      <div class="side-left column">
        <Fleet />
        {vehicle && <Status {...{ vehicle, flight }} />}
      </div>
      {vehicle ? <Cockpit key={vehicle.name} {...{ vehicle, flight }} /> : <NoVehicle />}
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

function Cockpit({ vehicle, flight }: { vehicle: Vehicle; flight: LiveFlight | null }) {
  const { name, arena, world } = vehicle;
  const [tab, setTab] = useState<(typeof TABS)[number]>("Commands");
  const [intent, setIntent] = useState<Intent | null>(null);
  const sketch = useMemo(() => new Sketch(), []);
  const draft = draftOf<ArenaDraft>(`arena.${name}`);
  useShortcuts({ Escape: () => (tab === "Arena" ? sketch.choose(null) : setIntent(null)) });
  useLayoutEffect(() => intent?.follow(vehicle), [intent, vehicle]);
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
            <ForOperators>
              {tab === "Commands" &&
                (intent ? (
                  <Composer
                    {...{ intent, vehicle }}
                    onClose={() => setIntent((open) => (open === intent ? null : open))}
                  />
                ) : (
                  <CommandPanel
                    vehicle={vehicle}
                    onCompose={(type) => setIntent(new Intent(name, type, !vehicle.airborne))}
                  />
                ))}
              {tab === "Arena" && <ArenaPanel vehicle={name} {...{ arena, world, draft, sketch }} />}
              {tab === "Parameters" && <ParameterPanel vehicle={vehicle} />}
            </ForOperators>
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
