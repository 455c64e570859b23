/** Takes a connected vehicle from its first description to its first contact. */

import { useEffect, useState } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import { vehicles } from "../api/live";
import type { SetupState } from "../api/schema";
import { Receipts } from "../fly/Receipts";
import { selectedVehicle } from "../fly/selection";
import { goTo } from "../shell/router";
import { Select } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { Icon } from "../ui/Icon";
import { Empty, Notice } from "../ui/notices";
import { useLoaded } from "../ui/useLoaded";
import { AirframeStage } from "./AirframeStage";
import { CalibrateStage } from "./CalibrateStage";
import { ChecksStage } from "./ChecksStage";
import { ContactStage } from "./ContactStage";
import { getSetup } from "./client";
import { FenceStage } from "./FenceStage";
import { GuardsStage, PosesStage } from "./guided";
import { Stored } from "./Stored";
import type { StageProps } from "./stage";

const POLL = 400; // ms

const passed = (name: string) => (props: StageProps) =>
  props.state.tests.some((test) => test.name === name && test.state === "passed");

const STAGES = [
  {
    title: "Airframe",
    Stage: AirframeStage,
    isDone: ({ vehicle }: StageProps) => vehicle.remembered.some((text) => text.startsWith("the airframe")),
  },
  { title: "Poses", Stage: PosesStage, isDone: passed("carry") },
  {
    title: "Checks",
    Stage: ChecksStage,
    isDone: ({ state: { checks } }: StageProps) =>
      checks.length > 0 && checks.every(({ verdict }) => verdict !== "fail"),
  },
  { title: "Fence", Stage: FenceStage, isDone: ({ vehicle }: StageProps) => !!vehicle.arena.fence },
  {
    title: "Calibrate",
    Stage: CalibrateStage,
    isDone: ({ vehicle }: StageProps) => !!vehicle.airframe_document?.calibration,
  },
  { title: "Guards", Stage: GuardsStage, isDone: passed("guards") },
  { title: "First contact", Stage: ContactStage, isDone: () => false },
] as const;

export function Setup() {
  const vehicle = selectedVehicle.value;
  const real = vehicle && !vehicle.simulated ? vehicle : null;
  const [open, setOpen] = useState(0);
  const { value: state, error } = useSetup(real);
  const { title, Stage } = STAGES[open] ?? STAGES[0];
  return (
    <main class="setup">
      <h1 class="unseen">Set-up</h1>
      <div class="column">
        <section class="panel padded stack" aria-label="Stages">
          {vehicle && (
            <Select
              label="Vehicle"
              value={vehicle.name}
              options={vehicles.value.map(({ name }) => name)}
              onChange={(name) => goTo("setup", name)}
            />
          )}
          <ol class="stages">
            {STAGES.map(({ title, isDone }, index) => (
              <li key={title}>
                <button type="button" aria-pressed={index === open} onClick={() => setOpen(index)}>
                  <span class="grow">{title}</span>
                  {real && state && isDone({ vehicle: real, state }) && (
                    <span class="done" role="img" aria-label="done">
                      <Icon name="check" />
                    </span>
                  )}
                </button>
              </li>
            ))}
          </ol>
        </section>
        {vehicle && <Remembered vehicle={vehicle} />}
        <Stored />
        {real && <Receipts vehicle={real.name} step={real.step} />}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <section class="panel padded stack stage" aria-label={title} tabIndex={0}>
        {real && state ? (
          <>
            <h2>{title}</h2>
            {!real.connected && (
              <Notice tone="danger">{real.name} is not connected. This is old news.</Notice>
            )}
            <ForOperators>
              <Stage key={real.name} vehicle={real} state={state} />
            </ForOperators>
          </>
        ) : (
          <Empty icon="drone" title={real ? (error ?? "Asking the vehicle…") : "No real vehicle is chosen"}>
            <p>
              Start <code>carom agent</code> on the vehicle. To rehearse, run it against{" "}
              <code>carom physics --pilot</code>.
            </p>
          </Empty>
        )}
      </section>
    </main>
  );
}

/** Asks again a moment after each answer, so that a slow station is not asked twice at once. */
function useSetup(vehicle: Vehicle | null) {
  const [turn, setTurn] = useState(0);
  const loaded = useLoaded<SetupState>(vehicle?.name ?? null, () => getSetup(vehicle?.name ?? ""), turn);
  useEffect(() => {
    if (!loaded.value && !loaded.error) return;
    const timer = setTimeout(() => setTurn((last) => last + 1), POLL);
    return () => clearTimeout(timer);
  }, [loaded.value || loaded.error ? loaded : null]);
  return loaded;
}

function Remembered({ vehicle: { remembered } }: { vehicle: Vehicle }) {
  return (
    <section class="panel padded stack" aria-label="Remembered">
      <h2>Remembered</h2>
      {remembered.length === 0 && <p class="hint">Nothing yet. The agent keeps what you set here.</p>}
      <ul class="listed">
        {remembered.map((text) => (
          <li key={text}>{text}</li>
        ))}
      </ul>
    </section>
  );
}
