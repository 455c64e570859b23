/** `force.norm` is the length of the vector `force`. It is worked out, not recorded. */

import { axesOf } from "./flight";

const SUFFIX = ".norm";

/** The vector whose magnitude this channel is, or null. */
export function vectorOf(channel: string): string | null {
  return channel.endsWith(SUFFIX) ? channel.slice(0, -SUFFIX.length) : null;
}

/** The recorded channels that this one needs. */
export function sourcesOf(channel: string): string[] {
  const vector = vectorOf(channel);
  return vector ? axesOf(vector) : [channel];
}

export function withMagnitudes(channels: readonly string[]): string[] {
  return channels.flatMap((channel) => {
    const vector = channel.slice(0, -2);
    const whole =
      axesOf(vector).every((axis) => channels.includes(axis)) && !channels.includes(`${vector}.w`);
    return whole && channel.endsWith(".z") ? [channel, vector + SUFFIX] : channel;
  });
}

/** A channel's values among streamed columns. */
export function columnOf(channel: string, columns: Record<string, (number | null)[]>) {
  if (!vectorOf(channel)) return columns[channel];
  const [x, y, z] = sourcesOf(channel).map((axis) => columns[axis]);
  return (
    y &&
    z &&
    x?.map((part, index) => Math.hypot(part ?? Number.NaN, y[index] ?? Number.NaN, z[index] ?? Number.NaN))
  );
}
