/** Points and rotations. The world is ENU in metres, the body is FLU, quaternions are w, x, y, z. */

export type Vec2 = [number, number];
export type Vec3 = [number, number, number];
export type Quaternion = [number, number, number, number];

export interface Bounds {
  min: Vec3;
  max: Vec3;
}

export const radians = (degrees: number) => (degrees * Math.PI) / 180;
export const degrees = (angle: number) => (angle * 180) / Math.PI;
export const clamp = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);
export const distance = (a: Vec3, b: Vec3) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
export const toCentimetre = (metres: number) => Math.round(metres * 100) / 100;

/** `from` moved by `scale` times `along`. */
export function moved(from: Vec3, along: Vec3, scale = 1): Vec3 {
  return [from[0] + along[0] * scale, from[1] + along[1] * scale, from[2] + along[2] * scale];
}

export function midpoint(a: Vec3, b: Vec3): Vec3 {
  return [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2];
}

export function turned([x, y]: Vec2, angle: number): Vec2 {
  return [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)];
}

export function yawOf([w, x, y, z]: Quaternion): number {
  return Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z));
}

export function boundsOf(points: readonly Vec3[]): Bounds | null {
  if (points.length === 0) return null;
  const bounds: Bounds = { min: [Infinity, Infinity, Infinity], max: [-Infinity, -Infinity, -Infinity] };
  for (const point of points) {
    for (const axis of [0, 1, 2] as const) {
      bounds.min[axis] = Math.min(bounds.min[axis], point[axis]);
      bounds.max[axis] = Math.max(bounds.max[axis], point[axis]);
    }
  }
  return bounds;
}

/** The smallest of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundStep(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= value) ?? 10);
}

export function rotated(point: Vec3, [w, x, y, z]: Quaternion): Vec3 {
  const cross = ([a, b, c]: Vec3): Vec3 => [y * c - z * b, z * a - x * c, x * b - y * a];
  const once = cross(point);
  return moved(moved(point, once, 2 * w), cross(once), 2);
}
