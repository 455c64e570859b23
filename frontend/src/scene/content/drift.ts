/** Figures of a position that drifts: the raw and corrected tracks, the closures, the uncertainty. */

import type { Correction } from "../../data/events";
import { clamp, type Vec3 } from "../../data/geometry";
import { countUpTo } from "../../data/series";
import type { Trail } from "../../data/trail";
import type { Palette } from "../../ui/theme";
import { closed, type Figure } from "../figures";

const FADE = 0.5; // s after the last knot, as in the agent
const DEVIATIONS = 2;
const RING_POINTS = 48;

/** Each knot is a time, and the shift and the turn about the origin of what was recorded then. */
export function correctedPoints(
  { points, times }: Pick<Trail, "points" | "times">,
  knots: number[][],
): Vec3[] {
  const all = [...knots, [(knots.at(-1)?.[0] ?? 0) + FADE, 0, 0, 0]];
  const moments = all.map(([t = 0]) => t);
  return points.map(([x, y, z], index) => {
    const time = times[index] ?? 0;
    const next = countUpTo(moments, time);
    const [from = [], to = from] = [all[Math.max(next - 1, 0)], all[next]];
    const [start = 0, end = 0] = [from[0], to[0]];
    const share = end > start ? clamp((time - start) / (end - start), 0, 1) : 0;
    const at = (part: number) => (from[part] ?? 0) * (1 - share) + (to[part] ?? 0) * share;
    const [c, s] = [Math.cos(at(3)), Math.sin(at(3))];
    return [c * x - s * y + at(1), s * x + c * y + at(2), z];
  });
}

export function trackFigures(
  trail: Trail,
  raw: Trail,
  correction: Correction | undefined,
  colours: Palette,
): Figure[] {
  const closures = correction?.closures ?? [];
  const points = correction ? correctedPoints(trail, correction.knots) : [...trail.points];
  return [
    { kind: "line", points: [...raw.points], times: [...raw.times], colour: colours.odometry, width: 2 },
    { kind: "line", points, times: [...trail.times], colour: colours.trail, width: 2 },
    {
      kind: "dots",
      points: closures.map(({ position }) => position),
      times: closures.map(({ t }) => t),
      colours: colours.closure,
      size: 20,
      hollow: true,
    },
  ];
}

export function uncertaintyRing([x, y, z]: Vec3, sigma: number, colours: Palette): Figure {
  const points = Array.from({ length: RING_POINTS }, (_, index): Vec3 => {
    const angle = (2 * Math.PI * index) / RING_POINTS;
    return [x + DEVIATIONS * sigma * Math.cos(angle), y + DEVIATIONS * sigma * Math.sin(angle), z];
  });
  return { kind: "line", points: closed(points), colour: colours.closure, width: 1.5, dashed: true };
}
