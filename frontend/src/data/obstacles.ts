import type { Box, Cylinder, Mesh, Prism, Wall } from "../api/schema";
import { type Bounds, boundsOf, clamp, radians, turned, type Vec2, type Vec3 } from "./geometry";

export type Obstacle = Box | Cylinder | Wall | Prism | Mesh;

const DEFAULT_HEIGHT = 2;
const DEFAULT_THICKNESS = 0.05;
const NOWHERE: Bounds = { min: [NaN, NaN, NaN], max: [NaN, NaN, NaN] };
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

/** A box's corners count up in binary, with x as the highest digit. Two triangles make a side. */
const BOX_FACES = [..."013032467475045051237276026064157173"].map(Number);

/** Three corners for each triangle of a shape that is not the same at every height; else null. */
export function trianglesOf(obstacle: Obstacle): Vec3[] | null {
  if (obstacle.type === "mesh") return meshTriangles(obstacle);
  return obstacle.type === "box" && (obstacle.pitch_deg || obstacle.roll_deg) ? boxTriangles(obstacle) : null;
}

function meshTriangles({ vertices = [], faces = [], scale = 1, position, yaw_deg }: Mesh): Vec3[] {
  const [east, north, up] = position ?? [0, 0, 0];
  const placed = vertices.map(([x, y, z]): Vec3 => {
    const [u, v] = turned([scale * x, scale * y], radians(yaw_deg ?? 0));
    return [east + u, north + v, up + scale * z];
  });
  return faces.flat().map((index) => placed[index] as Vec3);
}

function boxTriangles({ center, size, base = 0, height = DEFAULT_HEIGHT, ...box }: Box): Vec3[] {
  return BOX_FACES.map((corner) => {
    const half = (digit: number, length: number) => (corner & digit ? length : -length) / 2;
    const [y, rolled] = turned([half(2, size[1]), half(1, height)], radians(box.roll_deg ?? 0));
    const [z, x] = turned([rolled, half(4, size[0])], radians(box.pitch_deg ?? 0));
    const [u, v] = turned([x, y], radians(box.yaw_deg ?? 0));
    return [center[0] + u, center[1] + v, base + height / 2 + z];
  });
}

function rectangleRound(corners: Vec3[]): Vec2[] {
  const { min, max } = boundsOf(corners) ?? NOWHERE;
  return rectangle([(min[0] + max[0]) / 2, (min[1] + max[1]) / 2], [max[0] - min[0], max[1] - min[1]], 0);
}

/** Of a mesh or a leaning box, only the rectangle round it. */
export function footprintOf(obstacle: Obstacle): Vec2[] {
  switch (obstacle.type) {
    case "mesh":
      return rectangleRound(meshTriangles(obstacle));
    case "box":
      if (trianglesOf(obstacle)) return rectangleRound(boxTriangles(obstacle));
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

export function heightsOf(obstacle: Obstacle): { base: number; top: number } {
  const corners = trianglesOf(obstacle);
  if (corners || obstacle.type === "mesh") {
    const { min, max } = boundsOf(corners ?? []) ?? NOWHERE;
    return { base: min[2], top: max[2] };
  }
  const base = obstacle.base ?? 0;
  return { base, top: base + (obstacle.height ?? DEFAULT_HEIGHT) };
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
