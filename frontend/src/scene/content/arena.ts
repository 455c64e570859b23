/** Figures of what is declared rather than felt: fence, obstacles and plans. */

import type { Fence, StepPlan } from "../../api/schema";
import { moved, type Vec2, type Vec3 } from "../../data/geometry";
import { footprintOf, heightsOf, type Obstacle, trianglesOf } from "../../data/obstacles";
import type { Palette } from "../../ui/theme";
import { closed, type Figure, raised } from "../figures";

export function fenceFigures(fence: Fence | null | undefined, colours: Palette): Figure[] {
  if (!fence) return [];
  const { min, max } = fence;
  const corners: Vec2[] = [
    [min[0], min[1]],
    [max[0], min[1]],
    [max[0], max[1]],
    [min[0], max[1]],
  ];
  const line = { kind: "line", colour: colours.fence, dashed: true } as const;
  const faint = { ...line, width: 1, opacity: 0.45, depthCue: true };
  return [
    { ...line, width: 1.6, points: raised(closed(corners), min[2]) },
    { ...faint, points: raised(closed(corners), max[2]) },
    ...corners.map(
      ([x, y]): Figure => ({
        ...faint,
        points: [
          [x, y, min[2]],
          [x, y, max[2]],
        ],
      }),
    ),
  ];
}

export function obstacleFigures(obstacles: readonly Obstacle[], colour: string, opacity = 0.18): Figure[] {
  return obstacles.map((obstacle) => {
    const corners = trianglesOf(obstacle);
    return corners
      ? { kind: "surface", corners, colour, opacity }
      : { kind: "prism", footprint: footprintOf(obstacle), ...heightsOf(obstacle), colour, opacity };
  });
}

export function predictionFigures(
  { path, impacts }: Pick<StepPlan, "path" | "impacts">,
  colour: string,
): Figure[] {
  return [
    { kind: "line", points: path, colour, width: 2, dashed: true },
    {
      kind: "dots",
      points: impacts.map((impact) => impact.position),
      colours: colour,
      size: 14,
      hollow: true,
    },
  ];
}

const HEADING_LENGTH = 0.8; // m

export function headingTip(origin: Vec3, heading: number, length = HEADING_LENGTH): Vec3 {
  return moved(origin, [Math.cos(heading), Math.sin(heading), 0], length);
}

/** An arrow that shows which way a step sets off. */
export function headingFigures(origin: Vec3, heading: number, colour: string): Figure[] {
  const tip = headingTip(origin, heading);
  const barb = (side: number) => headingTip(tip, heading + side * 2.6, 0.15);
  return [
    [origin, tip],
    [barb(1), tip, barb(-1)],
  ].map((points) => ({ kind: "line", points, colour, width: 2.5 }));
}

/** A line down to the floor, which shows where a point in the air stands. */
export function plumbLine(point: Vec3, colour: string): Figure {
  return {
    kind: "line",
    points: [point, [point[0], point[1], 0]],
    colour,
    width: 1,
    opacity: 0.5,
    depthCue: true,
  };
}

/** The camera need not show more of a tall obstacle than this, in metres. */
export const FRAMED_HEIGHT = 1.2;

export function cornersOf(obstacles: readonly Obstacle[]): Vec3[] {
  return obstacles.flatMap((obstacle) =>
    raised(footprintOf(obstacle), Math.min(heightsOf(obstacle).top, FRAMED_HEIGHT)),
  );
}
