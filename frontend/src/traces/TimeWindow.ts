import { signal } from "@preact/signals";
import { clamp } from "../data/geometry";

const NARROWEST = 0.02; // s

export type Stretch = [from: number, to: number];

/** The stretch of time that every plot shows, and the cursor they share. */
export class TimeWindow {
  /** Null while the plots show their usual stretch: all of a replay, or the newest of a live flight. */
  readonly chosen = signal<Stretch | null>(null);
  readonly cursor = signal<number | null>(null);

  /** Shows `width` seconds from `from`, moved to lie between zero and `end`. */
  choose(from: number, width: number, end: number): void {
    const span = clamp(width, NARROWEST, Math.max(end, NARROWEST));
    const start = clamp(from, 0, Math.max(end - span, 0));
    this.chosen.value = [start, start + span];
  }

  /** Scales the stretch, with the moment `about` staying where it is on screen. */
  zoom([from, to]: Stretch, factor: number, about: number, end: number): void {
    const scale = Math.max(factor, NARROWEST / (to - from));
    this.choose(about - (about - from) * scale, (to - from) * scale, end);
  }

  reset(): void {
    this.chosen.value = null;
  }
}
