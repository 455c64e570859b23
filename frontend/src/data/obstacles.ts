import type { Box, Cylinder, Prism, Wall } from "../api/schema";
import { clamp, radians, turned, type Vec2 } from "./geometry";

export type Obstacle = Box | Cylinder | Wall | Prism;

const DEFAULT_HEIGHT = 2;
const DEFAULT_THICKNESS = 0.05;
const CIRCLE_SIDES = 28;
const SAME_PLACE = 0.15; // m

export function rectangle([x, y]: Vec2, [length, width]: Vec2, yaw: number): Vec2[] {
  const corners: Vec2[] = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ];
  return corners
    .map(([u, v]) => turned([(u * length) / 2, (v * width) / 2], yaw))
    .map(([u, v]) => [x + u, y + v]);
}

export function footprintOf(obstacle: Obstacle): Vec2[] {
  switch (obstacle.type) {
    case "box":
      return rectangle(obstacle.center, obstacle.size, radians(obstacle.yaw_deg ?? 0));
    case "cylinder":
      return Array.from({ length: CIRCLE_SIDES }, (_, side) => {
        const [u, v] = turned([obstacle.radius, 0], (2 * Math.PI * side) / CIRCLE_SIDES);
        return [obstacle.center[0] + u, obstacle.center[1] + v];
      });
    case "wall": {
      const [[x, y], [u, v]] = [obstacle.from, obstacle.to];
      const size: Vec2 = [Math.hypot(u - x, v - y), obstacle.thickness ?? DEFAULT_THICKNESS];
      return rectangle([(x + u) / 2, (y + v) / 2], size, Math.atan2(v - y, u - x));
    }
    case "prism":
      return obstacle.points;
  }
}

export function heightsOf({ base, height }: Obstacle): { base: number; top: number } {
  return { base: base ?? 0, top: (base ?? 0) + (height ?? DEFAULT_HEIGHT) };
}

export function centreOf(points: readonly Vec2[]): Vec2 {
  const middle = (values: number[]) => (Math.min(...values) + Math.max(...values)) / 2;
  return [middle(points.map(([x]) => x)), middle(points.map(([, y]) => y))];
}

/** How far a point is from a footprint: zero inside it. */
export function distanceTo([x, y]: Vec2, footprint: readonly Vec2[]): number {
  let [inside, nearest] = [false, Infinity];
  footprint.forEach(([ax, ay], index) => {
    const [bx, by] = footprint.at(index - 1) as Vec2;
    const [dx, dy] = [bx - ax, by - ay];
    if (ay > y !== by > y && x < ax + (dx * (y - ay)) / dy) inside = !inside;
    const along = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    nearest = Math.min(nearest, Math.hypot(x - ax - along * dx, y - ay - along * dy));
  });
  return inside ? 0 : nearest;
}

/** The solid obstacles among `declared` that the true world has little or nothing in the place of. */
export function absentFrom(world: readonly Obstacle[], declared: readonly Obstacle[]): Obstacle[] {
  const solid = world.map(footprintOf);
  return declared.filter((obstacle) => {
    if (obstacle.no_fly) return false;
    const corners = footprintOf(obstacle);
    const spots = corners.flatMap((corner, index) => [
      corner,
      centreOf([corner, corners.at(index - 1) as Vec2]),
    ]);
    const backed = spots.filter((spot) =>
      solid.some((footprint) => distanceTo(spot, footprint) < SAME_PLACE),
    );
    return backed.length < spots.length / 4;
  });
}
