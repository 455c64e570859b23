/** A stored flight. Samples are fetched in tiles, as fine as the stretch in view needs and no finer. */

import { signal } from "@preact/signals";
import { getEvents, getFlight, getMap, getSeries } from "../api/client";
import type { Flight } from "../api/documents";
import type { FlightEvent, MapDocument } from "../api/schema";
import { axesOf, type FlightData } from "../data/flight";
import { Series } from "../data/series";
import { Trail } from "../data/trail";
import { messageOf } from "../ui/format";

const TILE_POINTS = 4000;
const TRAIL_POINTS = 6000;
/** A tile of twice this many seconds holds every sample, at rates up to 1 kHz. */
const FINEST_STRIDE = 1;
const MOST_TILES = 400;
const RETRY_DELAY = 2000; // ms

interface Tile {
  from: number;
  to: number;
  /** The whole flight's tile is asked for first and never dropped, so there is always something to show. */
  whole: boolean;
}

const keyOf = (channel: string, { from, to }: Tile) => `${channel} ${from} ${to}`;

export class RecordedFlight implements FlightData {
  readonly id: string;
  readonly channels;
  readonly events;
  readonly map;
  readonly revision = signal(0);
  /** Its name and notes, as stored and as being typed. */
  readonly written;
  readonly typed;
  /** Why the last request for samples failed. */
  readonly fault = signal<string | null>(null);
  private readonly tiles = new Map<string, Tile & { channel: string; series: Series }>();
  private readonly requested = new Set<string>();
  private readonly wanted = new Map<string, { tile: Tile; channels: Set<string> }>();
  private fetching = false;

  static async load(id: string): Promise<RecordedFlight> {
    const [summary, events, map] = await Promise.all([getFlight(id), getEvents(id), getMap(id)]);
    const position = axesOf("position");
    const placed = position.every((channel) => summary.channels.includes(channel));
    const trail = Trail.of(placed ? await getSeries(id, position, { points: TRAIL_POINTS }) : {});
    return new RecordedFlight(summary as Flight, trail, events, map);
  }

  private constructor(
    readonly summary: Flight,
    readonly trail: Trail,
    events: readonly FlightEvent[],
    map: MapDocument,
  ) {
    this.id = summary.id;
    this.channels = signal(summary.channels);
    this.events = signal(events.toSorted((a, b) => a.t - b.t));
    this.map = signal(map);
    this.written = signal({ name: summary.name, notes: summary.notes });
    this.typed = signal(this.written.peek());
  }

  get end(): number {
    return this.summary.duration;
  }

  series(channel: string, from: number, to: number): Series | undefined {
    if (!this.summary.channels.includes(channel)) return undefined;
    const tile = this.tileFor(from, to);
    const exact = this.tiles.get(keyOf(channel, tile));
    if (exact) return exact.series;
    this.want(channel, this.tileFor(0, this.end));
    this.want(channel, tile);
    const holding = [...this.tiles.values()].filter(
      (held) => held.channel === channel && (held.whole || (held.from <= from && to <= held.to)),
    );
    return holding.sort((a, b) => a.to - a.from - (b.to - b.from))[0]?.series;
  }

  /** Reads channels at `time`, and fetches what the next `ahead` seconds will need. */
  reader(time: number, ahead: number): (channel: string) => number {
    return (channel) => {
      if (ahead > 0) this.series(channel, time + ahead, time + 2 * ahead);
      return this.series(channel, time, time + ahead)?.at(time) ?? Number.NaN;
    };
  }

  /** The time of the sample before or after the one at `time`. */
  async neighbour(time: number, direction: 1 | -1): Promise<number> {
    const around = {
      from: Math.max(time - FINEST_STRIDE, 0),
      to: time + FINEST_STRIDE,
      points: 2 * TILE_POINTS,
    };
    const found = await getSeries(this.id, this.summary.channels.slice(0, 1), around);
    const times = Object.values(found)[0]?.t ?? [];
    const next = direction > 0 ? times.find((t) => t > time + 1e-6) : times.findLast((t) => t < time - 1e-6);
    return next ?? time + direction * FINEST_STRIDE;
  }

  /** Tiles overlap by half, so that any stretch lies within one. */
  private tileFor(from: number, to: number): Tile {
    const stride = 2 ** Math.ceil(Math.log2(Math.max(to - from, FINEST_STRIDE)));
    if (2 * stride >= this.end) return { from: 0, to: this.end, whole: true };
    const start = Math.max(Math.floor(from / stride), 0) * stride;
    return { from: start, to: start + 2 * stride, whole: false };
  }

  private want(channel: string, tile: Tile): void {
    if (
      this.tiles.has(keyOf(channel, tile)) ||
      this.requested.has(keyOf(channel, tile)) ||
      tile.from > this.end
    )
      return;
    const key = keyOf("", tile);
    this.wanted.set(key, {
      tile,
      channels: (this.wanted.get(key)?.channels ?? new Set<string>()).add(channel),
    });
    if (this.fetching) return;
    this.fetching = true;
    setTimeout(() => void this.fetchWanted());
  }

  /** Scrubbing asks for many tiles that are out of view a moment later, so only the newest few are fetched. */
  private async fetchWanted(): Promise<void> {
    const batch = [...this.wanted.values()].filter(
      ({ tile }, index, all) => tile.whole || index >= all.length - 3,
    );
    this.wanted.clear();
    try {
      await Promise.all(batch.map(({ tile, channels }) => this.fetchTile(tile, [...channels])));
      this.fault.value = null;
    } catch (error) {
      this.fault.value = messageOf(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
    }
    this.requested.clear();
    this.wanted.clear();
    this.fetching = false;
    // Whatever is still on screen now asks again for what it lacks.
    this.revision.value++;
  }

  private async fetchTile(tile: Tile, channels: string[]): Promise<void> {
    for (const channel of channels) this.requested.add(keyOf(channel, tile));
    const found = await getSeries(this.id, channels, {
      ...(tile.whole ? {} : { from: tile.from, to: tile.to }),
      points: TILE_POINTS,
    });
    for (const channel of channels) {
      const { t = [], value = [] } = found[channel] ?? {};
      this.tiles.set(keyOf(channel, tile), { ...tile, channel, series: Series.of(t, value) });
    }
    for (const [key, { whole }] of this.tiles) {
      if (!whole && this.tiles.size > MOST_TILES) this.tiles.delete(key);
    }
  }
}
