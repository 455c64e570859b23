/** Where the scene is seen from, and the map between world points and pixels. */

import { type Bounds, clamp, midpoint, moved, radians, type Vec2, type Vec3 } from "../data/geometry";

export const FIELD_OF_VIEW = radians(35);
const SPAN_LIMITS = [0.3, 200_000] as const;

const dot = (a: Vec3, b: Vec3) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export class Camera {
  target: Vec3 = [0, 0, 0];
  /** Metres from the top of the picture to its bottom, at the target. */
  span = 4;
  /** Direction from the target to the eye, in radians. */
  azimuth = radians(-118);
  elevation = radians(34);
  /** Straight down with no perspective, x to the right. */
  flat = false;
  width = 1;
  height = 1;

  get metresPerPixel(): number {
    return this.span / this.height;
  }

  get distance(): number {
    return this.span / 2 / Math.tan(FIELD_OF_VIEW / 2);
  }

  get eye(): Vec3 {
    return moved(this.target, this.axes().back, this.distance);
  }

  /** The pixel that shows `point`, or null when it is behind the eye. */
  project(point: Vec3): Vec2 | null {
    const { right, up, back } = this.axes();
    const offset = moved(point, this.target, -1);
    const depth = this.flat ? 1 : 1 - dot(offset, back) / this.distance;
    if (depth <= 0.01) return null;
    const scale = 1 / (this.metresPerPixel * depth);
    return [this.width / 2 + dot(offset, right) * scale, this.height / 2 - dot(offset, up) * scale];
  }

  /** The point at height `z` that a pixel shows, or null when it looks past that level. */
  pick([x, y]: Vec2, z: number): Vec3 | null {
    const { right, up } = this.axes();
    const across = moved(this.target, right, (x - this.width / 2) * this.metresPerPixel);
    const through = moved(across, up, (this.height / 2 - y) * this.metresPerPixel);
    if (this.flat) return [through[0], through[1], z];
    const ray = moved(through, this.eye, -1);
    const reach = (z - this.eye[2]) / ray[2];
    return reach > 0 && reach < 50 ? moved(this.eye, ray, reach) : null;
  }

  orbit([dx, dy]: Vec2): void {
    this.azimuth -= dx * 0.008;
    this.elevation = clamp(this.elevation + dy * 0.008, radians(2), radians(89));
  }

  pan([dx, dy]: Vec2): void {
    const { right } = this.axes();
    const ahead: Vec3 = [-right[1], right[0], 0];
    const foreshortening = this.flat ? 1 : Math.max(Math.sin(this.elevation), 0.3);
    const sideways = moved(this.target, right, -dx * this.metresPerPixel);
    this.target = moved(sideways, ahead, (dy * this.metresPerPixel) / foreshortening);
  }

  zoom(factor: number): void {
    this.span = clamp(this.span * factor, ...SPAN_LIMITS);
  }

  fit({ min, max }: Bounds): void {
    const { right, up } = this.axes();
    const size = moved(max, min, -1);
    const extent = (axis: Vec3) => dot(size, axis.map(Math.abs) as Vec3);
    this.target = midpoint(min, max);
    this.span = Math.max(extent(up), (extent(right) * this.height) / this.width);
    this.zoom(this.flat ? 1.25 : 1.05);
  }

  private axes(): Record<"right" | "up" | "back", Vec3> {
    if (this.flat) return { right: [1, 0, 0], up: [0, 1, 0], back: [0, 0, 1] };
    const [c, s] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [level, rise] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    return { right: [-s, c, 0], up: [-c * rise, -s * rise, level], back: [c * level, s * level, rise] };
  }
}
