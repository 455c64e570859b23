/** What a scene is made of. The 3D and the top view draw the same figures, so they cannot disagree. */

import type { Quaternion, Vec2, Vec3 } from "../data/geometry";
import { countUpTo } from "../data/series";

/** With `times`, one for each point, only the points up to the frame's time are drawn. */
interface Timed {
  points: readonly Vec3[];
  times?: readonly number[];
}

export interface Line extends Timed {
  kind: "line";
  colour: string;
  /** In pixels. */
  width: number;
  dashed?: boolean;
  opacity?: number;
  /** Only helps to judge depth, so the top view leaves it out. */
  depthCue?: boolean;
}

export interface Dots extends Timed {
  kind: "dots";
  colours: string | readonly string[];
  /** In pixels. */
  size: number;
  hollow?: boolean;
}

/** Squares on the floor, centred under their points. */
export interface Tiles extends Timed {
  kind: "tiles";
  colour: string;
  size: number;
}

export interface Prism {
  kind: "prism";
  footprint: readonly Vec2[];
  base: number;
  top: number;
  colour: string;
  opacity: number;
}

export interface Surface {
  kind: "surface";
  /** Three for each triangle. */
  corners: readonly Vec3[];
  colour: string;
  opacity: number;
}

/** A veil that fades from a line down to the floor, which shows how high the line is. */
export interface Curtain {
  kind: "curtain";
  points: readonly Vec3[];
  colour: string;
}

/** Figures never change: a renderer keeps what it built for one until a frame comes without it. */
export type Figure = Line | Dots | Tiles | Prism | Surface | Curtain;

/** A piece of a vehicle, in the body frame. Rings and discs lie in its x-y plane. */
export type Part =
  | { kind: "rod" | "cone"; from: Vec3; to: Vec3; radius: number; colour: string }
  | { kind: "ring"; at: Vec3; radius: number; height: number; colour: string }
  | { kind: "disc" | "ball"; at: Vec3; radius: number; colour: string };

export interface Body {
  position: Vec3;
  attitude: Quaternion;
  parts: Part[];
}

export interface Frame {
  figures: readonly Figure[];
  bodies: readonly Body[];
  time: number;
}

export function pointsShown(figure: Timed, time: number): number {
  return figure.times ? countUpTo(figure.times, time) : figure.points.length;
}

export function closed<T>(points: readonly T[]): T[] {
  return [...points, ...points.slice(0, 1)];
}

export function raised(footprint: readonly Vec2[], z: number): Vec3[] {
  return footprint.map(([x, y]) => [x, y, z]);
}
