/** Streams the keys or a gamepad to a vehicle whose step is `steer`. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import { ask } from "../api/http";
import { stationTime } from "../api/live";
import { Button, Segmented } from "../ui/controls";
import { fixed, messageOf } from "../ui/format";
import { Notice } from "../ui/notices";
import { send } from "./orders";
import { isSteeringKey, type Stick, stickOf, velocityOf } from "./stick";

const PERIOD = 50; // ms
const TURN_RATE = 45; // °/s
const FRAMES = ["Its nose", "World +x"] as const;
const KEYS = [
  ["W S", "Forward, back"],
  ["A D", "Left, right"],
  ["R F", "Up, down"],
  ["Q E", "Turn"],
];

export function Steer({ vehicle }: { vehicle: Vehicle }) {
  const [speed, setSpeed] = useState(0.4);
  const [frame, setFrame] = useState<(typeof FRAMES)[number]>("Its nose");
  const [problem, setProblem] = useState("");
  const hasPad = useStick((stick) =>
    ask("PUT", `vehicles/${encodeURIComponent(vehicle.name)}/steering`, {
      velocity: velocityOf(stick, frame === "Its nose" ? (vehicle.yaw ?? 0) : 0, speed),
      yaw_rate_deg: TURN_RATE * stick[3],
      issued_at: stationTime(),
    }).then(
      () => setProblem(""),
      (error) => setProblem(messageOf(error)),
    ),
  );
  return (
    <section class="stack" aria-label="Steering">
      <div class="row">
        <h3 class="grow">Steering</h3>
        <Button icon="stop" onClick={() => void send(vehicle.name, { type: "hold", seconds: 0 })}>
          Stop steering
        </Button>
      </div>
      <div class="command-grid">
        {KEYS.map(([keys, action]) => (
          <small key={keys}>
            <kbd>{keys}</kbd> {action}
          </small>
        ))}
      </div>
      <p class="hint">
        {hasPad ? "Gamepad: the right stick moves, the left climbs and turns." : "Or move a gamepad's stick."}{" "}
        It holds when you let go.
      </p>
      <div class="row">
        <span class="hint grow">Forward is</span>
        <Segmented label="Forward is" options={FRAMES} value={frame} onChange={setFrame} />
      </div>
      <label class="row">
        <span class="hint">Speed</span>
        <input
          class="grow"
          type="range"
          {...{ min: 0.05, max: 1, step: 0.05, value: speed }}
          onInput={(event) => setSpeed(event.currentTarget.valueAsNumber)}
        />
        <span class="value">{fixed(speed, 2, "m/s")}</span>
      </label>
      {problem && <Notice tone="warning">{problem}</Notice>}
    </section>
  );
}

/**
 * Sends while the stick is moved, and once when it is let go, so that an idle page never fights a script.
 * One request is out at a time, so none can queue. Gives whether there is a gamepad.
 */
function useStick(sendStick: (stick: Stick) => Promise<unknown>): boolean {
  const latest = useRef(sendStick);
  latest.current = sendStick;
  const [hasPad, setHasPad] = useState(false);
  useLayoutEffect(() => {
    const held = new Set<string>();
    const stopping = new AbortController();
    const options = { capture: true, signal: stopping.signal };
    let [moving, waiting, centred] = [false, false, false];
    const press = (event: KeyboardEvent) => {
      const typing = (event.target as Element).closest?.("input:not([type=range]), textarea, select, dialog");
      // Shift+A is Abort, and a key that is let go under Meta sends no event.
      if (event.shiftKey || event.ctrlKey || event.metaKey || event.altKey || typing) held.clear();
      else if (isSteeringKey(event.code)) {
        event.preventDefault();
        held.add(event.code);
      }
    };
    addEventListener("keydown", press, options);
    addEventListener("keyup", (event) => held.delete(event.code), options);
    for (const name of ["blur", "contextmenu"])
      addEventListener(name, () => held.clear(), { signal: stopping.signal });
    const timer = setInterval(() => {
      const pad = navigator.getGamepads?.().find((each) => each?.mapping === "standard");
      setHasPad(!!pad);
      // A stick that was already pushed, or is stuck, counts only once it has been seen at rest.
      centred = !!pad && document.hasFocus() && (centred || !stickOf(new Set(), pad.axes).some(Boolean));
      const stick = stickOf(held, centred ? pad?.axes : []);
      if (waiting || !(moving || stick.some(Boolean))) return;
      [moving, waiting] = [stick.some(Boolean), true];
      latest.current(stick).finally(() => {
        waiting = false;
      });
    }, PERIOD);
    return () => {
      stopping.abort();
      clearInterval(timer);
    };
  }, []);
  return hasPad;
}
