/** New steps, and the points of existing ones. */

import { formFor } from "../api/catalogue";
import type { Grip } from "../arena/drawing";
import { waypointsOf } from "../data/events";
import type { Vec2, Vec3 } from "../data/geometry";
import { fixed, vector } from "../ui/format";
import type { Step } from "./draft";

export const USUAL_HEIGHT = 0.7; // m

/** Gentle first values for the fields that have no default. */
const FIRST_VALUES: Record<string, number> = {
  height: USUAL_HEIGHT,
  seconds: 3,
  heading_deg: 0,
  force: 1.5,
  speed: 0.5,
};

export function newStep(type: string): Step {
  const required = formFor(type).fields.filter((field) => field.required);
  const values = required.map(({ name, choices }) => [name, FIRST_VALUES[name] ?? choices[0]]);
  return { type, ...Object.fromEntries(values.filter(([, value]) => value !== undefined)) };
}

/** The field of this step type that a click in the scene fills. */
export function placeField(type: string) {
  return formFor(type).fields.find(
    ({ kind, size }) => size === 3 && (kind === "vector" || kind === "points"),
  );
}

export function withPlace(step: Step, point: Vec3): Step {
  const field = placeField(step.type);
  if (!field) return step;
  return { ...step, [field.name]: field.kind === "points" ? [...waypointsOf(step), point] : point };
}

export function stepGrips(step: Step): Grip<Step>[] {
  const [field, points] = [placeField(step.type), waypointsOf(step)];
  if (!field) return [];
  return points.map(([x, y, z], index) => ({
    name: points.length > 1 ? `point ${index + 1}` : field.name,
    at: [x, y],
    movedTo: (to: Vec2) => ({
      ...step,
      [field.name]: field.kind === "points" ? points.with(index, [...to, z]) : [...to, z],
    }),
  }));
}

/** The height at which the vehicle is after these steps. */
export function heightAfter(steps: readonly Step[]): number {
  const heights = steps.map((step) => waypointsOf(step).at(-1)?.[2] ?? step.height);
  return heights.findLast((height): height is number => typeof height === "number") ?? USUAL_HEIGHT;
}

export function summaryOf(step: Step): string {
  const points = waypointsOf(step);
  if (points.length > 0) return points.length > 1 ? `${points.length} points` : vector(points[0]);
  return formFor(step.type)
    .fields.filter(({ name }) => name !== "timeout")
    .flatMap(({ name, unit }) => {
      const value = step[name];
      if (typeof value === "number")
        return fixed(value, Number.isInteger(value) ? 0 : 2, unit).replace(" °", "°");
      return typeof value === "string" ? value : [];
    })
    .join(", ");
}
