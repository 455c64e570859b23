import type { Box, Cylinder, Prism, Wall } from "../api/schema";
import { radians, turned, type Vec2 } from "./geometry";

export type Obstacle = Box | Cylinder | Wall | Prism;

const DEFAULT_HEIGHT = 2;
const DEFAULT_THICKNESS = 0.05;
const CIRCLE_SIDES = 28;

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
