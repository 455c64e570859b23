/** The WebSocket: vehicles as they are now, and the news of flights. It reconnects by itself. */

import { batch, computed, signal } from "@preact/signals";
import { catalogue, loadCatalogue } from "./catalogue";
import { getSession } from "./client";
import type { Vehicle } from "./documents";
import { addressOf, needsToken } from "./http";
import { learnPlugins } from "./plugins";
import type {
  CommandFrame,
  DroppedFrame,
  EventsFrame,
  FlightFrame,
  MapFrame,
  SamplesFrame,
  Session,
  SnapshotFrame,
  StatusFrame,
} from "./schema";

export type Frame =
  | SnapshotFrame
  | StatusFrame
  | SamplesFrame
  | EventsFrame
  | MapFrame
  | FlightFrame
  | CommandFrame
  | DroppedFrame;

const BEAT = 1000; // ms
/** Silence is counted in beats, not by the clock, so that a page that has stalled does not blame the station. */
const BEATS_UNTIL_QUIET = 2;
const BEATS_UNTIL_LOST = 5;
const BEATS_TO_CONNECT = 30;

export const connection = signal<"connecting" | "open" | "lost">("connecting");
/** The station has said nothing for a second or more, so every value is stale. */
export const quiet = signal(false);
export const session = signal<Session | null>(null);
/** False for a viewer, whom the station lets change and command nothing. */
export const mayOperate = computed(() => session.value?.user?.role !== "viewer");
export const vehicles = signal<Vehicle[]>([]);
export const stationAlarms = signal<Record<string, string>>({});
/** Each vehicle's newest flight. */
export const lastFlights = signal<ReadonlyMap<string, string>>(new Map());

const listeners = new Set<(frame: Frame) => void>();
/** A vehicle names its flight a moment before the station has opened it. These are open. */
const stored = new Set<string>();
/** False until the snapshot that follows a connection or lost frames. */
let inStep = false;
let socket: WebSocket | null = null;
let subscription: { vehicles: string[]; channels: string[] } = { vehicles: [], channels: [] };
/** Known before the station restarted, and not heard from since. They stay listed, as disconnected. */
let awaited = new Set<string>();

let clockOffset: number | undefined;

/** The station's clock in Unix seconds, never ahead of it. Unknown until it has been heard. */
export function stationTime(): number | undefined {
  return clockOffset === undefined ? undefined : clockOffset + Date.now() / 1000;
}

export function onFrame(listener: (frame: Frame) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function subscribe(vehicle: string | null, channels: Iterable<string>): void {
  subscription = { vehicles: vehicle ? [vehicle] : [], channels: [...channels] };
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(subscription));
}

export function dropVehicle(name: string): void {
  awaited.delete(name);
  vehicles.value = vehicles.value.filter((vehicle) => vehicle.name !== name);
  lastFlights.value = new Map([...lastFlights.value].filter(([vehicle]) => vehicle !== name));
}

export async function stayConnected(): Promise<never> {
  for (;;) {
    if (!needsToken.value) await listen().catch(() => {});
    batch(() => {
      connection.value = needsToken.value ? "connecting" : "lost";
      quiet.value = true;
    });
    await new Promise((resolve) => setTimeout(resolve, BEAT));
  }
}

/** Ends when the connection does. */
async function listen(): Promise<void> {
  session.value = await getSession();
  needsToken.value = session.value.login_required && !session.value.user;
  if (needsToken.value) return;
  if (!catalogue.value) await loadCatalogue();
  const opened = new WebSocket(addressOf("live").href.replace(/^http/, "ws"));
  let silence = 0;
  let watchdog = 0;
  socket = opened;
  inStep = false;
  awaited = new Set(vehicles.value.map(({ name }) => name));
  opened.onopen = () => opened.send(JSON.stringify(subscription));
  opened.onmessage = ({ data }) => {
    silence = 0;
    batch(() => take(JSON.parse(data)));
  };
  await new Promise((ended) => {
    opened.onclose = ended;
    watchdog = setInterval(() => {
      if (++silence >= BEATS_UNTIL_QUIET) quiet.value = true;
      if (silence >= (connection.value === "open" ? BEATS_UNTIL_LOST : BEATS_TO_CONNECT)) ended(null);
    }, BEAT);
  });
  clearInterval(watchdog);
  opened.onmessage = socket = null;
  opened.close();
}

function take(frame: Frame): void {
  const first = !inStep;
  inStep = frame.type !== "dropped";
  connection.value = "open";
  quiet.value = false;
  if (frame.type === "snapshot") {
    const listed = frame.vehicles as unknown as Vehicle[];
    for (const { name } of listed) awaited.delete(name);
    for (const vehicle of frame.vehicles) learnPlugins(vehicle.plugins);
    const away = vehicles.value
      .filter(({ name }) => awaited.has(name))
      .map((vehicle) => ({ ...vehicle, connected: false }));
    vehicles.value = [...listed, ...away].sort((a, b) => a.name.localeCompare(b.name));
  } else if (frame.type === "status") {
    const news = new Map(frame.vehicles.map((status) => [status.name, status]));
    vehicles.value = vehicles.value.map((vehicle) => ({ ...vehicle, ...news.get(vehicle.name) }));
  } else if (frame.type === "flight" && frame.change === "opened") {
    stored.add(frame.flight_id);
    if (!isFlying(frame.vehicle)) noteFlight(frame.vehicle, frame.flight_id);
  }
  if (frame.type === "snapshot" || frame.type === "status") {
    clockOffset = frame.time - Date.now() / 1000;
    if (JSON.stringify(frame.alarms) !== JSON.stringify(stationAlarms.value))
      stationAlarms.value = frame.alarms;
    for (const { name, last_flight_id: id } of frame.vehicles) {
      if (id && (first || stored.has(id))) noteFlight(name, id);
    }
  }
  for (const listener of listeners) listener(frame);
}

/** Flights that arrive late from a vehicle's spool must not take the place of the one in the air. */
function isFlying(name: string): boolean {
  return vehicles.value.some((vehicle) => vehicle.name === name && vehicle.flight_id);
}

function noteFlight(vehicle: string, id: string): void {
  if (lastFlights.value.get(vehicle) !== id) lastFlights.value = new Map(lastFlights.value).set(vehicle, id);
}
