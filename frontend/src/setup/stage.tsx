/** What the stages share. */

import type { ComponentChildren } from "preact";
import type { Vehicle } from "../api/documents";
import type { SetupState } from "../api/schema";
import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import { carryOut } from "./client";

export interface StageProps {
  vehicle: Vehicle;
  state: SetupState;
}

export function Failure({ error }: { error: string | undefined }) {
  return error ? <Notice tone="danger">{error}</Notice> : null;
}

interface FlightProps {
  vehicle: Vehicle;
  name: string;
  steps: object[];
  /** What the vehicle will do, for the confirmation. */
  detail: ComponentChildren;
  children: string;
}

/** Arms the vehicle and flies a mission, after a slide. */
export function FlightButton({ vehicle, name, steps, detail, children }: FlightProps) {
  const { busy, error, run } = useAction();
  const fly = async () => {
    await carryOut(vehicle.name, { type: "arm" }, "Arm");
    await carryOut(vehicle.name, { type: "run_mission", mission: { name, steps } }, name);
  };
  const obstacles = vehicle.observing
    ? ["This agent only observes. Restart it without --observe to let it fly."]
    : vehicle.armed
      ? []
      : vehicle.preflight;
  const ask = () =>
    confirmThen({
      title: `Arm ${vehicle.name} and fly?`,
      detail,
      verb: "fly",
      gesture: "slide",
      tone: "warning",
      onConfirm: () => void run(fly),
    });
  return (
    <>
      <div class="row">
        <Button icon="takeoff" disabled={busy || vehicle.armed || obstacles.length > 0} onClick={ask}>
          {children}
        </Button>
        <span class="hint">{busy ? `Flying: ${vehicle.step ?? "arming"}` : obstacles.join("; ")}</span>
      </div>
      <Failure error={error} />
    </>
  );
}
