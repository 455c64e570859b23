/** The routes that the dashboard uses. */

import { addressOf, ask, get, respond, saveAs, upload } from "./http";
import type {
  ChannelSeries,
  CommandRecord,
  ConvertedMission,
  DemoState,
  DemoVehicle,
  FlightDetail,
  FlightEdit,
  FlightEvent,
  FlightRow,
  FlightSummary,
  MapDocument,
  MissionPlan,
  RunningImport,
  Session,
  StoredMission,
} from "./schema";

const part = encodeURIComponent;
const flight = (id: string) => `flights/${part(id)}`;
const mission = (id: string) => `missions/${part(id)}`;
const vehicle = (name: string) => `vehicles/${part(name)}`;

export const getSession = () => get<Session>("session");
export const signIn = (token: string) => ask<Session>("POST", "session", { token });
export const signOut = () => ask("DELETE", "session");

export const listFlights = (q = "", limit = 200) => get<FlightRow[]>("flights", { q, limit });
export const getFlight = (id: string) => get<FlightDetail>(flight(id));
export const getEvents = (id: string) => get<FlightEvent[]>(`${flight(id)}/events`);
export const getMap = (id: string) => get<MapDocument>(`${flight(id)}/map`);
export const editFlight = (id: string, edit: FlightEdit) => ask<FlightDetail>("PATCH", flight(id), edit);
export const deleteFlight = (id: string) => ask("DELETE", flight(id));
export const importFlight = (file: File, airframe: string) =>
  upload<FlightSummary>("flights/import", file, airframe ? { airframe } : {});

export const listImports = () => get<RunningImport[]>("imports");

export function getSeries(
  id: string,
  channels: readonly string[],
  stretch: { from?: number; to?: number; points: number },
) {
  return get<Record<string, ChannelSeries>>(`${flight(id)}/series`, {
    channels: channels.join(),
    ...stretch,
  });
}

/** The browser streams the file to disk, but would save a refusal too, so the station is asked first. */
export async function exportFlight(id: string, format: string): Promise<void> {
  const address = addressOf(`${flight(id)}/export`, { format });
  await (await respond(address)).body?.cancel();
  saveAs(address.href);
}

export const listMissions = () => get<StoredMission[]>("missions");
export const deleteMission = (id: string) => ask("DELETE", mission(id));
export const importMission = (file: File) => upload<ConvertedMission>("missions/import", file);

export function saveMission(document: object, id: string | null) {
  return ask<StoredMission>(id ? "PUT" : "POST", id ? mission(id) : "missions", document);
}

export function planMission(id: string, airframe: string, world: string | null) {
  return ask<MissionPlan>("POST", `${mission(id)}/plan`, { airframe, world });
}

export function previewMission(id: string, airframe: string, world: string | null) {
  return ask<FlightSummary>("POST", `${mission(id)}/preview`, { airframe, world });
}

export const commandHistory = (limit: number) => get<CommandRecord[]>("commands", { limit });
export const sendCommand = (name: string, command: object) =>
  ask<CommandRecord>("POST", `${vehicle(name)}/commands`, command);
export const predict = (name: string, steps: object[]) =>
  ask<MissionPlan>("POST", `${vehicle(name)}/predict`, { steps });
export const takeControl = (name: string) => ask("PUT", `${vehicle(name)}/control`, { force: true });
export const releaseControl = (name: string) => ask("DELETE", `${vehicle(name)}/control`);
export const forgetVehicle = (name: string) => ask("DELETE", vehicle(name));

export const getDemo = () => get<DemoState>("demo");
export const addSimulated = (airframe: string, world: string) =>
  ask<DemoVehicle>("POST", "demo/vehicles", { airframe, world });
export const removeSimulated = (name: string) => ask("DELETE", `demo/${vehicle(name)}`);
export const flyDemo = (name: string) => ask<DemoVehicle>("POST", `demo/flights/${part(name)}`);
