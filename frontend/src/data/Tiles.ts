/** A stored flight's samples, fetched in tiles: thinned ones to draw, and exact ones to read. */

import { type Signal, signal } from "@preact/signals";
import { getSamples, getSeries } from "../api/client";
import { messageOf } from "../ui/format";
import { Series } from "./series";

const THINNED_POINTS = 4000;
const FINEST_STRIDE = 1; // s
/** In seconds. An exact tile reaches past its stride, to the samples that hold at its edges. */
const EXACT = { stride: 4, before: 3, after: 1 };
const MOST_TILES = 400;
const MOST_AT_ONCE = 4;
const RETRY_DELAY = 2000; // ms

interface Tile {
  /** The whole flight's tile is asked for first and never dropped, so there is always something to draw. */
  kind: "whole" | "thinned" | "exact";
  from: number;
  to: number;
}

const keyOf = (channel: string, { kind, from, to }: Tile) => `${channel} ${kind} ${from} ${to}`;

export class Tiles {
  /** Why the last request failed. */
  readonly fault = signal<string | null>(null);
  private readonly held = new Map<string, Tile & { channel: string; series: Series }>();
  private readonly wanted = new Map<string, { tile: Tile; channels: Set<string> }>();
  private fetching = false;

  /** `revision` is raised whenever tiles arrive. */
  constructor(
    private readonly id: string,
    private readonly revision: Signal<number>,
  ) {}

  /** The finest samples at hand for a stretch of a flight that lasts until `end`. */
  thinned(channel: string, from: number, to: number, end: number): Series | undefined {
    const whole: Tile = { kind: "whole", from: 0, to: end };
    // Tiles overlap by half, so that any stretch lies within one.
    const stride = 2 ** Math.ceil(Math.log2(Math.max(to - from, FINEST_STRIDE)));
    const start = Math.max(Math.floor(from / stride), 0) * stride;
    const coarse = this.tile(channel, whole);
    if (2 * stride >= end || start > end) return coarse;
    const fine = this.tile(channel, { kind: "thinned", from: start, to: start + 2 * stride });
    if (fine) return fine;
    const holding = [...this.held.values()].filter(
      (tile) => tile.channel === channel && tile.from <= from && to <= tile.to,
    );
    return holding.sort((a, b) => a.to - a.from - (b.to - b.from))[0]?.series ?? coarse;
  }

  /** The next tile is fetched too, so that a replay never waits for it. */
  valueAt(channel: string, time: number): number | undefined {
    const { stride, before, after } = EXACT;
    const from = (start: number) =>
      this.tile(channel, { kind: "exact", from: start - before, to: start + stride + after });
    const start = Math.floor(time / stride) * stride;
    from(start + stride);
    return from(start)?.at(time);
  }

  clear(): void {
    this.held.clear();
  }

  private tile(channel: string, tile: Tile): Series | undefined {
    const found = this.held.get(keyOf(channel, tile));
    if (found) return found.series;
    const key = keyOf("", tile);
    this.wanted.set(key, {
      tile,
      channels: (this.wanted.get(key)?.channels ?? new Set<string>()).add(channel),
    });
    if (!this.fetching) setTimeout(() => void this.fetchWanted());
    this.fetching = true;
  }

  /** Scrubbing asks for many tiles that are out of view a moment later, so only the newest few are fetched. */
  private async fetchWanted(): Promise<void> {
    const batch = [...this.wanted.values()].filter(
      ({ tile }, index, all) => tile.kind === "whole" || index >= all.length - MOST_AT_ONCE,
    );
    try {
      await Promise.all(batch.map(({ tile, channels }) => this.fetchTile(tile, [...channels])));
      this.fault.value = null;
    } catch (error) {
      this.fault.value = messageOf(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
    }
    this.wanted.clear();
    this.fetching = false;
    // Whatever is still on screen now asks again for what it lacks.
    this.revision.value++;
  }

  private async fetchTile(tile: Tile, channels: string[]): Promise<void> {
    const { kind, from, to } = tile;
    const found = await (kind === "exact"
      ? getSamples(this.id, channels, from, to)
      : getSeries(this.id, channels, { ...(kind === "thinned" && { from, to }), points: THINNED_POINTS }));
    for (const channel of channels) {
      const { t = [], value = [] } = found[channel] ?? {};
      this.held.set(keyOf(channel, tile), { ...tile, channel, series: Series.of(t, value) });
    }
    for (const [key, { kind }] of this.held) {
      if (kind !== "whole" && this.held.size > MOST_TILES) this.held.delete(key);
    }
  }
}
