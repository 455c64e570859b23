/** Which channels are plotted. A plot is a channel, or a group of them such as `force` for `force.x` to `.z`. */

import { signal } from "@preact/signals";

export const MOST_PLOTS = 4;
const USUAL = ["force", "accel", "position"];

/** Null until the user chooses. The choice carries from flight to flight. */
export const chosenPlots = signal<string[] | null>(null);

export function groupOf(channel: string): string {
  return channel.replace(/\.([wxyz]|\d+)$/, "");
}

export function channelsOf(plot: string, channels: readonly string[]): string[] {
  return channels.filter((channel) => channel === plot || groupOf(channel) === plot);
}

export function plotsFor(channels: readonly string[]): string[] {
  const present = (plots: string[]) => plots.filter((plot) => channelsOf(plot, channels).length > 0);
  const chosen = present(chosenPlots.value ?? []);
  if (chosen.length > 0) return chosen.slice(0, MOST_PLOTS);
  return [...present(USUAL), ...channels.map(groupOf)].slice(0, 1);
}

/** Every group, followed by its single channels. */
export function plotsOffered(channels: readonly string[]): string[] {
  return [...new Set(channels.flatMap((channel) => [groupOf(channel), channel]))];
}
