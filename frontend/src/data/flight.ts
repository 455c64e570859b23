/** What the scene and the traces need of a flight. Live, replayed and imported flights all provide it. */

import type { ReadonlySignal } from "@preact/signals";
import type { FlightEvent, MapDocument } from "../api/schema";
import type { Quaternion, Vec3 } from "./geometry";
import type { Series } from "./series";
import type { Trail } from "./trail";

export interface FlightData {
  readonly id: string;
  readonly channels: ReadonlySignal<readonly string[]>;
  readonly events: ReadonlySignal<readonly FlightEvent[]>;
  readonly map: ReadonlySignal<MapDocument>;
  /** Changes whenever samples arrive. */
  readonly revision: ReadonlySignal<number>;
  readonly trail: Trail;
  /** The track before any correction by touch. Empty where the position does not drift. */
  readonly odometry: Trail;
  /** The best samples at hand for drawing this stretch. They may be thinned, so no number comes from them. */
  series(channel: string, from: number, to: number): Series | undefined;
  /** The recorded value at `time`: NaN where there is none, undefined until it has been fetched. */
  valueAt(channel: string, time: number): number | undefined;
}

export const EMPTY_MAP: MapDocument = {
  version: 1,
  cell_size: 0.1,
  outlines: [],
  points: [],
  free: [],
  swaths: [],
  stamps: [],
};

export const axesOf = (name: string, axes = "xyz") => [...axes].map((axis) => `${name}.${axis}`);

export function vectorFrom(read: (channel: string) => number, name: string): Vec3 | null {
  const values = axesOf(name).map(read);
  return values.every(Number.isFinite) ? (values as Vec3) : null;
}

export function attitudeFrom(read: (channel: string) => number): Quaternion {
  const values = axesOf("attitude", "wxyz").map(read);
  const size = Math.hypot(...values);
  return size > 0 ? (values.map((value) => value / size) as Quaternion) : [1, 0, 0, 0];
}
