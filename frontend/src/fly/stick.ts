/** Keys and a gamepad as one stick: forward, left, up and anticlockwise, each from -1 to 1. */

export type Stick = [forward: number, left: number, up: number, turn: number];

/** By place on the keyboard, so that every layout has the same cross. */
const KEY_PAIRS = [
  ["KeyW", "KeyS"],
  ["KeyA", "KeyD"],
  ["KeyR", "KeyF"],
  ["KeyQ", "KeyE"],
] as const;
/** Of the standard mapping, as on a mode 2 radio: the right stick moves, the left climbs and turns. */
const PAD_AXES = [3, 2, 1, 0];
const DEAD_ZONE = 0.15;

export function isSteeringKey(code: string): boolean {
  return KEY_PAIRS.some((pair) => pair.some((key) => key === code));
}

export function stickOf(held: ReadonlySet<string>, axes: readonly number[] = []): Stick {
  return KEY_PAIRS.map(([more, less], index) => {
    const pad = -(axes[PAD_AXES[index] ?? 0] ?? 0);
    const beyond = (Math.sign(pad) * Math.max(Math.abs(pad) - DEAD_ZONE, 0)) / (1 - DEAD_ZONE);
    return Number(held.has(more)) - Number(held.has(less)) || beyond || 0;
  }) as Stick;
}

/** In the world frame, where forward is `heading` radians from +x. A diagonal is no faster. */
export function velocityOf([forward, left, up]: Stick, heading: number, speed: number) {
  const scale = speed / Math.max(Math.hypot(forward, left, up), 1);
  const [c, s] = [Math.cos(heading), Math.sin(heading)];
  return [(forward * c - left * s) * scale, (forward * s + left * c) * scale, up * scale];
}
