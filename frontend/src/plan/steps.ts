/** New steps, and the points of existing ones. */

import { formFor } from "../api/catalogue";
import type { Grip } from "../arena/drawing";
import { waypointsOf } from "../data/events";
import { degrees, radians, type Vec2, type Vec3 } from "../data/geometry";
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
    ({ kind, size, unit }) => size === 3 && unit === "m" && (kind === "vector" || kind === "points"),
  );
}

/** A path's points as they are typed, with those that still lack a number. */
function typedPoints(step: Step, field: string): unknown[] {
  return Array.isArray(step[field]) ? step[field] : [];
}

export function withPlace(step: Step, point: Vec3): Step {
  const field = placeField(step.type);
  if (!field) return step;
  return {
    ...step,
    [field.name]: field.kind === "points" ? [...typedPoints(step, field.name), point] : point,
  };
}

export function stepGrips(step: Step): Grip<Step>[] {
  const field = placeField(step.type);
  if (!field) return [];
  const path = field.kind === "points";
  const points = path ? typedPoints(step, field.name) : [step[field.name]];
  return points.flatMap((point, index) =>
    waypointsOf({ position: point }).map(([x, y, z]) => ({
      name: points.length > 1 ? `point ${index + 1}` : field.name,
      at: [x, y],
      movedTo: (to: Vec2) => ({ ...step, [field.name]: path ? points.with(index, [...to, z]) : [...to, z] }),
    })),
  );
}

/** The level direction in which a step sets off, if it has one. With none given, that is `yaw`. */
export function headingOf(step: Step, yaw: number | null): number | null {
  const vertical = step.direction === "up" || step.direction === "down";
  if (vertical || !formFor(step.type).fields.some(({ name }) => name === "heading_deg")) return null;
  return typeof step.heading_deg === "number" ? radians(step.heading_deg) : yaw;
}

export function aimedAt(step: Step, from: Vec3, to: Vec3): Step {
  return { ...step, heading_deg: Math.round(degrees(Math.atan2(to[1] - from[1], to[0] - from[0]))) };
}

/** Where each step with a heading sets off, and which way, as far as the mission tells. */
export function headingsOf(
  steps: readonly Step[],
  start: Vec3,
): { index: number; origin: Vec3; heading: number }[] {
  let [origin, yaw]: [Vec3, number | null] = [start, 0];
  return steps.flatMap((step, index) => {
    const heading = headingOf(step, yaw);
    origin = waypointsOf(step).at(-1) ?? origin;
    // After a touch, the vehicle faces wherever that has turned it.
    yaw = typeof step.yaw_deg === "number" ? radians(step.yaw_deg) : heading === null ? yaw : null;
    return heading === null ? [] : { index, origin, heading };
  });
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
