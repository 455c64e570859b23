/** A stored flight. */

import { signal } from "@preact/signals";
import { getEvents, getFlight, getMap, getSamples, getSeries } from "../api/client";
import type { Flight } from "../api/documents";
import type { FlightEvent, MapDocument } from "../api/schema";
import { axesOf, type FlightData } from "../data/flight";
import { withMagnitudes } from "../data/magnitudes";
import type { Series } from "../data/series";
import { Tiles } from "../data/Tiles";
import { ODOMETRY, Trail } from "../data/trail";
import type { Text } from "./text";

const TRAIL_POINTS = 6000;
const FARTHEST_STEP = 1; // s
const POSE = /^(position|attitude)\./;

export class RecordedFlight implements FlightData {
  readonly id: string;
  readonly channels;
  readonly events;
  readonly map;
  readonly revision = signal(0);
  /** Its name, tags and notes as the station last had them. */
  readonly written;
  readonly tiles;

  static async load(id: string): Promise<RecordedFlight> {
    const [summary, events, map] = await Promise.all([getFlight(id), getEvents(id), getMap(id)]);
    const position = axesOf("position");
    const placed = position.every((channel) => summary.channels.includes(channel));
    const trail = Trail.of(placed ? await getSeries(id, position, { points: TRAIL_POINTS }) : {});
    const drifts = summary.channels.includes("odometry.x");
    const odometry = Trail.of(
      drifts ? await getSeries(id, ODOMETRY, { points: TRAIL_POINTS }) : {},
      ODOMETRY,
    );
    return new RecordedFlight(summary as Flight, trail, odometry, events, map);
  }

  private constructor(
    readonly summary: Flight,
    readonly trail: Trail,
    readonly odometry: Trail,
    events: readonly FlightEvent[],
    map: MapDocument,
  ) {
    this.id = summary.id;
    this.channels = signal(withMagnitudes(summary.channels));
    this.events = signal(events.toSorted((a, b) => a.t - b.t));
    this.map = signal(map);
    this.written = signal<Text>(summary);
    this.tiles = new Tiles(this.id, this.revision);
  }

  get end(): number {
    return this.summary.duration;
  }

  series(channel: string, from: number, to: number): Series | undefined {
    return this.has(channel) ? this.tiles.thinned(channel, from, to, this.end) : undefined;
  }

  valueAt(channel: string, time: number): number | undefined {
    const during = time >= -1e-6 && time <= this.end + 1e-6;
    return during && this.has(channel) ? this.tiles.valueAt(channel, Math.max(time, 0)) : Number.NaN;
  }

  /** For drawing the vehicle: until the samples at `time` have come, its pose is taken from thinned ones. */
  reader(time: number): (channel: string) => number {
    return (channel) => {
      const rough = POSE.test(channel) ? this.series(channel, 0, this.end) : undefined;
      return this.valueAt(channel, time) ?? rough?.between(time) ?? Number.NaN;
    };
  }

  /** The time of the sample before or after the one at `time`. */
  async neighbour(time: number, direction: 1 | -1): Promise<number> {
    const first = this.summary.channels.slice(0, 1);
    const found = await getSamples(this.id, first, time - FARTHEST_STEP, time + FARTHEST_STEP);
    const times = Object.values(found)[0]?.t ?? [];
    const next = direction > 0 ? times.find((t) => t > time + 1e-6) : times.findLast((t) => t < time - 1e-6);
    return next ?? time + direction * FARTHEST_STEP;
  }

  private has(channel: string): boolean {
    return this.channels.peek().includes(channel);
  }
}
