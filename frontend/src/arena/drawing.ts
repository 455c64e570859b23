/** Drawing a fence and obstacles by clicking, and the handles that reshape them afterwards. */

import type { Fence } from "../api/schema";
import { toCentimetre, type Vec2, type Vec3 } from "../data/geometry";
import { centreOf, footprintOf, heightsOf, type Obstacle } from "../data/obstacles";

export interface ArenaDraft {
  fence?: Fence | null;
  obstacles?: Obstacle[];
  map_from?: string | string[] | null;
}

export const SHAPE_TOOLS = {
  fence: "Click two opposite corners of the fence",
  box: "Click two opposite corners of the box",
  cylinder: "Click the centre, then the rim",
  wall: "Click both ends of the wall",
  prism: "Click each corner, then the first again",
};
export type ShapeTool = keyof typeof SHAPE_TOOLS;

const CEILING = 2.5; // m
const CLOSING_DISTANCE = 0.15; // m

const apart = (a: Vec2, b: Vec2) => toCentimetre(Math.hypot(a[0] - b[0], a[1] - b[1]));
const both = (a: Vec2, b: Vec2, join: (a: number, b: number) => number): Vec2 => [
  toCentimetre(join(a[0], b[0])),
  toCentimetre(join(a[1], b[1])),
];

/** The arena with the shape that these clicks finish, or null while it needs more. */
export function withDrawn<T extends ArenaDraft>(
  arena: T,
  tool: ShapeTool,
  clicks: readonly Vec2[],
): T | null {
  const [first, last] = [clicks[0], clicks.at(-1)];
  if (!first || !last || clicks.length < 2) return null;
  const obstacles = arena.obstacles ?? [];
  let number = 1;
  while (obstacles.some(({ name }) => name === `${tool}-${number}`)) number++;
  const add = (shape: Obstacle) => ({
    ...arena,
    obstacles: [...obstacles, { ...shape, name: `${tool}-${number}` }],
  });
  switch (tool) {
    case "fence": {
      const min: Vec3 = [...both(first, last, Math.min), arena.fence?.min?.[2] ?? 0];
      return {
        ...arena,
        fence: { min, max: [...both(first, last, Math.max), arena.fence?.max?.[2] ?? CEILING] },
      };
    }
    case "box":
      return add({
        type: "box",
        center: both(first, last, (a, b) => (a + b) / 2),
        size: both(first, last, (a, b) => Math.abs(a - b)),
      });
    case "cylinder":
      return add({ type: "cylinder", center: first, radius: apart(first, last) });
    case "wall":
      return add({ type: "wall", from: first, to: last });
    case "prism":
      return clicks.length > 3 && apart(first, last) < CLOSING_DISTANCE
        ? add({ type: "prism", points: clicks.slice(0, -1) })
        : null;
  }
}

/** The arena with those of `more` that it lacks. What was there stays, and keeps its names. */
export function withDeclared<T extends ArenaDraft>(arena: T, more: readonly Obstacle[]): T {
  const own = arena.obstacles ?? [];
  const shapeOf = (obstacle: Obstacle) => JSON.stringify([footprintOf(obstacle), heightsOf(obstacle)]);
  const shapes = new Set(own.filter(drawable).map(shapeOf));
  const names = new Set([...own, ...more].map(({ name }) => name));
  const added = more
    .filter((obstacle) => !shapes.has(shapeOf(obstacle)))
    .map((obstacle) => {
      if (!obstacle.name || !own.some(({ name }) => name === obstacle.name)) return obstacle;
      let number = 2;
      while (names.has(`${obstacle.name}-${number}`)) number++;
      return { ...obstacle, name: `${obstacle.name}-${number}` };
    });
  return { ...arena, obstacles: [...own, ...added] };
}

/** A shape being typed in may lack numbers, and cannot be drawn until it has them. */
export function drawable(obstacle: Obstacle): boolean {
  try {
    const corners = footprintOf(obstacle);
    const { base, top } = heightsOf(obstacle);
    return corners.length > 2 && [...corners.flat(), base, top].every(Number.isFinite);
  } catch {
    return false;
  }
}

export function drawableFence(fence: Fence | null | undefined): Fence | null {
  return fence &&
    [fence.min, fence.max].every((corner) => Array.isArray(corner) && corner.every(Number.isFinite))
    ? fence
    : null;
}

export interface Grip<T> {
  name: string;
  at: Vec2;
  movedTo: (point: Vec2) => T;
}

export function gripsOf(obstacle: Obstacle): Grip<Obstacle>[] {
  switch (obstacle.type) {
    case "box":
    case "cylinder":
      return [{ name: "centre", at: obstacle.center, movedTo: (center) => ({ ...obstacle, center }) }];
    case "mesh": {
      const [x, y, z] = obstacle.position ?? [0, 0, 0];
      return [{ name: "origin", at: [x, y], movedTo: (to) => ({ ...obstacle, position: [...to, z] }) }];
    }
    case "wall":
      return (["from", "to"] as const).map((end) => ({
        name: end,
        at: obstacle[end],
        movedTo: (point) => ({ ...obstacle, [end]: point }),
      }));
    case "prism": {
      const centre = centreOf(obstacle.points);
      const shifted = (to: Vec2) =>
        obstacle.points.map((point) => both(point, [to[0] - centre[0], to[1] - centre[1]], (a, b) => a + b));
      return [{ name: "centre", at: centre, movedTo: (to) => ({ ...obstacle, points: shifted(to) }) }];
    }
  }
}

export function fenceGrips(fence: Fence): Grip<Fence>[] {
  return (["min", "max"] as const).map((corner) => ({
    name: corner,
    at: [fence[corner][0], fence[corner][1]],
    movedTo: (point) => ({ ...fence, [corner]: [...point, fence[corner][2]] }),
  }));
}
