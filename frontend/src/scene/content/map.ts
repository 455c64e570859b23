/** Figures of the tactile map. */

import type { MapDocument, Outline } from "../../api/schema";
import { clamp, distance, moved, radians, roundStep, type Vec3 } from "../../data/geometry";
import { rectangle } from "../../data/obstacles";
import { fixed } from "../../ui/format";
import type { Palette } from "../../ui/theme";
import { closed, type Figure, raised } from "../figures";

/** Lightness rises along it, so it reads the same with any colour vision. */
export const FORCE_RAMP = ["#7e3fd1", "#a83fb8", "#cc4778", "#e66c5c", "#f89540", "#f7c52b"];
const OUTLINE_SPACING = 0.04; // m
const ROUGH = 0.04; // m of a point's sigma
const TOUCH_REACH = 0.12; // m

/** The force at the ramp's end. It leaves out the strongest few, so that one blow does not wash out the rest. */
export function forceScale({ points }: MapDocument): number | null {
  const forces = points.flatMap(({ force }) => force ?? []).sort((a, b) => a - b);
  const strong = forces[Math.floor(forces.length * 0.95)];
  return strong === undefined ? null : roundStep(Math.max(strong, 1));
}

function inTimeOrder<T extends { t: number; position: Vec3 }>(items: readonly T[]) {
  const sorted = items.toSorted((a, b) => a.t - b.t);
  return { sorted, points: sorted.map((item) => item.position), times: sorted.map((item) => item.t) };
}

export function touchFigures(map: MapDocument, colours: Palette): Figure[] {
  const scale = forceScale(map) ?? 1;
  const shade = (force: number) =>
    FORCE_RAMP[clamp(Math.floor((force / scale) * FORCE_RAMP.length), 0, FORCE_RAMP.length - 1)];
  // A point whose place is only roughly known is drawn small.
  return [false, true].map((rough) => {
    const { sorted, points, times } = inTimeOrder(
      map.points.filter(({ sigma }) => (sigma ?? 0) > ROUGH === rough),
    );
    const shades = sorted.map(({ force }) => (force === null ? undefined : shade(force)) ?? colours.text);
    return { kind: "dots", points, times, colours: shades, size: rough ? 4 : 7 };
  });
}

export function freeFigures(map: MapDocument, colours: Palette): Figure[] {
  const { points, times } = inTimeOrder(map.free);
  return [{ kind: "tiles", points, times, size: map.cell_size, colour: colours.free }];
}

export function stampFigures(stamps: MapDocument["stamps"], colours: Palette): Figure[] {
  return stamps.map(({ center: [x, y, z], size: [depth, width, height], yaw_deg }) => ({
    kind: "prism",
    footprint: rectangle([x, y], [depth, width], radians(yaw_deg)),
    base: z - height / 2,
    top: z + height / 2,
    colour: colours.known,
    opacity: 0.1,
  }));
}

/** The outline as far as it had been touched at `time`. Inferred sides are dashed, and unknown ones left out. */
export function outlineFigures(outline: Outline, map: MapDocument, time: number, colours: Palette): Figure[] {
  const whole = raised(outline.closed ? closed(outline.points) : outline.points, outline.z);
  const finished = time >= outline.end;
  const figures = (finished ? sides(whole, outline.inferred, false) : touchedRuns(whole, map, time)).flatMap(
    (points): Figure[] => [
      { kind: "curtain", points, colour: colours.outline },
      { kind: "line", points, colour: colours.outline, width: 1.5 },
    ],
  );
  for (const points of finished ? sides(whole, outline.inferred, true) : [])
    figures.push({ kind: "line", points, colour: colours.outline, width: 1.5, dashed: true });
  if (!finished || !outline.closed || outline.room) return figures;
  const solid: Figure = {
    kind: "prism",
    footprint: outline.points,
    base: 0,
    top: outline.top ?? outline.z,
    colour: colours.known,
    opacity: 0.2,
  };
  return [...figures, solid];
}

/** The stretches of a line whose sides are all inferred, or all touched. */
function sides(line: Vec3[], inferred: readonly number[], wanted: boolean): Vec3[][] {
  const [runs, marked]: [Vec3[][], Set<number>] = [[], new Set(inferred)];
  line.slice(1).forEach((to, side) => {
    if (marked.has(side) !== wanted) return;
    if (side > 0 && marked.has(side - 1) === wanted) runs.at(-1)?.push(to);
    else runs.push([line[side] ?? to, to]);
  });
  return runs;
}

function touchedRuns(line: Vec3[], map: MapDocument, time: number): Vec3[][] {
  const cell = (point: Vec3, dx = 0, dy = 0) =>
    `${Math.floor(point[0] / TOUCH_REACH + dx)} ${Math.floor(point[1] / TOUCH_REACH + dy)}`;
  const level = line[0]?.[2] ?? 0;
  const touched = new Set(
    map.points
      .filter(({ t, position }) => t <= time && Math.abs(position[2] - level) < TOUCH_REACH)
      .map(({ position }) => cell(position)),
  );
  const runs: Vec3[][] = [[]];
  line.slice(1).forEach((to, index) => {
    const from = line[index] ?? to;
    const pieces = Math.ceil(distance(from, to) / OUTLINE_SPACING) || 1;
    for (let piece = 0; piece <= pieces; piece++) {
      const point = moved(from, moved(to, from, -1), piece / pieces);
      const near = [-0.5, 0.5].some((dx) => [-0.5, 0.5].some((dy) => touched.has(cell(point, dx, dy))));
      if (near) runs.at(-1)?.push(point);
      else if (runs.at(-1)?.length) runs.push([]);
    }
  });
  return runs.filter((run) => run.length > 1);
}

export function sizeOf({ closed, dimensions, length }: Outline): string {
  if (!closed) return `${fixed(length, 2, "m")} long, open`;
  if (dimensions.diameter) return `Ø ${fixed(dimensions.diameter, 2, "m")}`;
  return `${fixed(dimensions.length, 2)} × ${fixed(dimensions.width, 2, "m")}`;
}
