/** A flight as it happens. The stream adds to it, and REST fills in what came before or was missed. */

import { batch, signal } from "@preact/signals";
import { getEvents, getFlight, getMap, getSeries } from "../api/client";
import { hasStatus } from "../api/http";
import { connection, type Frame, onFrame, subscribe, vehicles } from "../api/live";
import type { FlightEvent, MapChanges, MapDocument, SamplesFrame } from "../api/schema";
import { axesOf, EMPTY_MAP, type FlightData } from "../data/flight";
import { columnOf, sourcesOf, withMagnitudes } from "../data/magnitudes";
import { Series } from "../data/series";
import { Tiles } from "../data/Tiles";
import { ODOMETRY, Trail } from "../data/trail";
import { frameInterval } from "../scene/webgl";

const KEPT = 180; // s of samples
const FILL_POINTS = 6000;
const RETRY_DELAY = 1000; // ms
const SILENCE = 1500; // ms without a sample, after which the newest is stale
const POSITION = axesOf("position");

export class LiveFlight implements FlightData {
  readonly channels = signal<readonly string[]>([]);
  readonly events = signal<readonly FlightEvent[]>([]);
  readonly map = signal<MapDocument>(EMPTY_MAP);
  readonly revision = signal(0);
  readonly fresh = signal(false);
  trail = new Trail();
  odometry = new Trail();
  /** The time of the newest sample. */
  end = 0;
  /** Only the channels that something has asked for are streamed. */
  private readonly held = new Map(POSITION.map((channel) => [channel, new Series()]));
  /** What was filled in is thinned. Each channel's samples are all there from this time on. */
  private readonly exactFrom = new Map<string, number>();
  private readonly tiles;
  private lacking = new Set<string>();
  private lacksStory = true;
  private changes: MapChanges[] = [];
  private watching = false;
  private filling = false;
  private showing = 0;
  private ageing = 0;

  constructor(
    readonly vehicle: string,
    readonly id: string,
  ) {
    this.tiles = new Tiles(id, this.revision);
  }

  /** Follows the flight until the function returned is called. */
  watch(): () => void {
    this.watching = true;
    const stops = [
      onFrame((frame) => this.take(frame)),
      connection.subscribe((state) => state === "open" && this.refill()),
    ];
    return () => {
      this.watching = false;
      for (const stop of stops) stop();
      subscribe(null, []);
    };
  }

  series(channel: string): Series | undefined {
    if (!this.held.has(channel) && this.channels.peek().includes(channel)) {
      this.held.set(channel, new Series());
      this.lacking.add(channel);
      this.fillSoon();
    }
    return this.held.get(channel);
  }

  valueAt(channel: string, time: number): number | undefined {
    const series = this.series(channel);
    const thinned = time + 1e-6 < (this.exactFrom.get(channel) ?? 0);
    return thinned ? this.tiles.valueAt(channel, time) : (series?.at(time) ?? Number.NaN);
  }

  readonly read = (channel: string): number => this.series(channel)?.at(this.end) ?? Number.NaN;

  private take(frame: Frame): void {
    if (frame.type === "dropped") this.refill();
    if (!("flight_id" in frame) || frame.flight_id !== this.id) return;
    if (frame.type === "samples") this.append(frame);
    if (frame.type === "events") this.addEvents(frame.events);
    if (frame.type === "map") this.changes.push(frame.changes);
    if (frame.type === "flight") this.refill();
    this.showSoon();
  }

  private append({ t, values }: SamplesFrame): void {
    this.end = Math.max(this.end, t.at(-1) ?? 0);
    for (const [channel, series] of this.held) {
      const column = columnOf(channel, values);
      if (column) series.append(t, column);
      if (series.timeOf(0) < this.end - 1.2 * KEPT) series.dropBefore(this.end - KEPT);
    }
    this.fresh.value = true;
    clearTimeout(this.ageing);
    this.ageing = setTimeout(() => {
      this.fresh.value = false;
    }, SILENCE);
  }

  private addEvents(events: readonly FlightEvent[]): void {
    this.events.value = united(
      this.events.value,
      events,
      (event) =>
        `${event.t.toFixed(4)} ${event.kind} ${event.text} ${event.data.state ?? event.data.type ?? event.data.name}`,
    ).sort((a, b) => a.t - b.t);
  }

  /** News is shown a frame at a time, however often it comes. */
  private showSoon(): void {
    this.showing ||= setTimeout(() => {
      this.showing = 0;
      this.trail.extend(POSITION.map((channel) => this.held.get(channel)));
      this.odometry.extend(ODOMETRY.map((channel) => this.series(channel)));
      batch(() => {
        this.map.value = this.changes.splice(0).reduce(changed, this.map.value);
        this.revision.value++;
      });
    }, frameInterval());
  }

  private refill(): void {
    this.lacking = new Set(this.held.keys());
    this.lacksStory = true;
    this.fillSoon();
  }

  private fillSoon(delay = 0): void {
    if (this.filling) return;
    this.filling = true;
    setTimeout(async () => {
      const [channels, story] = [[...this.lacking], this.lacksStory];
      [this.lacking, this.lacksStory] = [new Set(), false];
      const failed =
        this.watching &&
        (await this.fill(channels, story).then(
          () => false,
          (error) => !hasStatus(error, 404) || this.lasts(),
        ));
      this.filling = false;
      if (failed) [this.lacking, this.lacksStory] = [new Set(this.held.keys()), true];
      // A lost connection refills when it is back.
      if (this.watching && connection.peek() === "open" && (this.lacksStory || this.lacking.size > 0))
        this.fillSoon(failed ? RETRY_DELAY : 0);
    }, delay);
  }

  /** A flight that the station lacks is about to be stored while it lasts, and deleted otherwise. */
  private lasts(): boolean {
    return vehicles.peek().some(({ flight_id }) => flight_id === this.id);
  }

  private async fill(channels: string[], story: boolean): Promise<void> {
    subscribe(this.vehicle, new Set([...this.held.keys()].flatMap(sourcesOf)));
    if (story) await this.fillStory();
    const known = channels.filter((channel) => this.channels.peek().includes(channel));
    const found =
      known.length > 0
        ? await getSeries(this.id, known, { from: Math.max(this.end - KEPT, 0), points: FILL_POINTS })
        : {};
    for (const [channel, { t, value }] of Object.entries(found)) {
      this.held.set(channel, Series.of(t, value).continuedBy(this.held.get(channel)));
      this.end = Math.max(this.end, t.at(-1) ?? 0);
      this.exactFrom.set(channel, t.at(-1) ?? 0);
    }
    this.tiles.clear();
    this.showSoon();
  }

  private async fillStory(): Promise<void> {
    const outlinesBefore = this.map.peek().outlines;
    const flight = await getFlight(this.id);
    const [events, map, path] = await Promise.all([
      getEvents(this.id),
      getMap(this.id),
      getSeries(this.id, POSITION, { points: FILL_POINTS }),
    ]);
    this.trail = Trail.of(path);
    if (flight.channels.includes("odometry.x")) {
      this.odometry = Trail.of(await getSeries(this.id, ODOMETRY, { points: FILL_POINTS }), ODOMETRY);
    }
    this.end = Math.max(this.end, flight.duration);
    const streamed = this.map.peek();
    const spot = (item: { t: number; position: number[] }) => `${item.t} ${item.position}`;
    batch(() => {
      this.channels.value = withMagnitudes(flight.channels);
      this.addEvents(events);
      this.map.value = {
        ...map,
        outlines:
          streamed.outlines === outlinesBefore || flight.outcome !== "flying"
            ? map.outlines
            : streamed.outlines,
        points: united(map.points, streamed.points, spot),
        free: united(map.free, streamed.free, ({ position }) => position.join()),
        stamps: united(map.stamps, streamed.stamps, ({ t }) => String(t)),
      };
    });
  }
}

function united<T>(first: readonly T[], second: readonly T[], keyOf: (item: T) => string): T[] {
  const known = new Set(first.map(keyOf));
  return [...first, ...second.filter((item) => !known.has(keyOf(item)))];
}

/** Lists that have not grown stay the same objects, so their figures are not built again. */
function changed(before: MapDocument, changes: MapChanges): MapDocument {
  const { replaces, outlines, withdrawn, points, free, stamps } = changes;
  const map = replaces ? EMPTY_MAP : before;
  const grown = <T>(old: T[], added: T[]) => (added.length > 0 ? [...old, ...added] : old);
  const gone = new Set(withdrawn.map((position) => position.join()));
  const kept = gone.size > 0 ? map.points.filter(({ position }) => !gone.has(position.join())) : map.points;
  return {
    ...map,
    outlines: outlines ?? map.outlines,
    points: grown(kept, points),
    free: grown(map.free, free),
    stamps: grown(map.stamps, stamps),
  };
}
