import type { ChannelSeries } from "../api/schema";
import { distance, type Vec3 } from "./geometry";
import { Series } from "./series";

const FINEST_SPACING = 0.015; // m
const MOST_POINTS = 6000;

export const ODOMETRY = ["odometry.x", "odometry.y", "position.z"];

/** Where a vehicle has been. It thins itself, so a flight of any length costs the same to draw. */
export class Trail {
  points: Vec3[] = [];
  times: number[] = [];
  private spacing = FINEST_SPACING;

  /** From the station's answer for the three position channels. */
  static of(
    position: Record<string, ChannelSeries>,
    channels = [..."xyz"].map((axis) => `position.${axis}`),
  ): Trail {
    const trail = new Trail();
    trail.extend(
      channels.map((channel) => position[channel]).map((found) => found && Series.of(found.t, found.value)),
    );
    return trail;
  }

  /** Adds what the three position channels hold beyond the trail's end. Each may have times of its own. */
  extend([x, y, z]: readonly (Series | undefined)[]): void {
    if (!x || !y || !z) return;
    const end = this.times.at(-1) ?? -Infinity;
    const moments = new Set([x, y, z].flatMap((series) => series.timesAfter(end)));
    for (const time of [...moments].sort((a, b) => a - b)) {
      const point: Vec3 = [x.between(time), y.between(time), z.between(time)];
      if (point.every(Number.isFinite)) this.add(point, time);
    }
    while (this.points.length > MOST_POINTS) this.thin();
  }

  private add(point: Vec3, time: number): void {
    const last = this.points.at(-1);
    if (last && distance(last, point) < this.spacing) return;
    this.points.push(point);
    this.times.push(time);
  }

  private thin(): void {
    const { points, times } = this;
    [this.points, this.times] = [[], []];
    this.spacing *= 2;
    points.forEach((point, index) => {
      this.add(point, times[index] ?? 0);
    });
  }
}
