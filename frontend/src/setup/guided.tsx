/** The two stages in which the agent asks for something and watches it being done. */

import type { GuidedState } from "../api/schema";
import { Button } from "../ui/controls";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import { carryOut } from "./client";
import { Drawing } from "./Drawing";
import { Failure, FlightButton, type StageProps } from "./stage";

const ACTIONS = { carry: "carry_test", guards: "guard_test" };
const TONES = { running: "info", passed: "good", failed: "danger" } as const;

export function PosesStage(props: StageProps) {
  const frame = props.state.pose_frame;
  if (!frame)
    return (
      <p>
        This agent flies on the autopilot's own position. For motion capture, start it with{" "}
        <code>--pose natnet://HOST</code>, or <code>qualisys://</code>, <code>vicon://</code> or{" "}
        <code>vrpn://</code>.
      </p>
    );
  return (
    <>
      <p>
        With the propellers off, lift the vehicle, carry it forward and turn it. From that the agent finds
        which axis is up, the unit, and how the rigid body sits on the vehicle. Keep your hands off the
        markers.
      </p>
      <p class="hint">Poses are now taken to have {frame}.</p>
      <Guided {...props} name="carry" />
    </>
  );
}

export function GuardsStage(props: StageProps) {
  const { vehicle, state } = props;
  const airframe = vehicle.airframe_document;
  const sprung = !!(airframe?.hinged_arms || airframe?.sliding_arms);
  const running = state.tests.find(({ name, state }) => name === "guards" && state === "running");
  const { error, run } = useAction();
  return (
    <div class="beside">
      <div class="stack">
        <p>
          {sprung
            ? "With the vehicle disarmed, push each guard by hand. This finds arm sensors that are swapped or backwards."
            : "This vehicle has no sprung arms, so it feels a push only in flight. While it hovers, press each guard with a padded stick, from outside the net."}
        </p>
        {!sprung && (
          <>
            <FlightButton
              vehicle={vehicle}
              name="Hover"
              steps={[{ type: "takeoff", height: 0.8 }]}
              detail="It takes off to 0.8 m, and hovers until you land it."
            >
              Take off
            </FlightButton>
            <div class="row">
              <Button
                icon="land"
                disabled={!vehicle.airborne}
                onClick={() => run(() => carryOut(vehicle.name, { type: "land" }, "Land"))}
              >
                Land
              </Button>
            </div>
            <Failure error={error} />
          </>
        )}
        <Guided {...props} name="guards" />
      </div>
      <Drawing airframe={{ ...airframe }} marked={running?.stage} />
    </div>
  );
}

function Guided({ vehicle, state, name }: StageProps & { name: GuidedState["name"] }) {
  const test = state.tests.find((each) => each.name === name);
  const { busy, error, run } = useAction();
  const running = test?.state === "running";
  const [action, title] = running ? ["cancel", "Cancel the test"] : [ACTIONS[name], "Start the test"];
  return (
    <>
      {test && (
        <Notice tone={TONES[test.state]}>
          <span class={running ? "prompt" : undefined}>{test.text}</span>
        </Notice>
      )}
      {running && <progress aria-label="Progress of the test" value={test.stage} max={test.stages} />}
      <Failure error={error} />
      <div class="row">
        <Button
          tone={running ? undefined : "primary"}
          disabled={busy}
          onClick={() => run(() => carryOut(vehicle.name, { type: "set_up", action }, title))}
        >
          {title}
        </Button>
      </div>
    </>
  );
}
