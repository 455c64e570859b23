/** The routes that the dashboard uses. */

import { addressOf, ask, get, request, respond, saveAs, upload } from "./http";
import { learnPlugins } from "./plugins";
import type {
  ChannelSeries,
  CommandRecord,
  ConvertedMission,
  DemoState,
  DemoVehicle,
  FlightDetail,
  FlightEdit,
  FlightEvent,
  FlightSummary,
  ListedFlight,
  MapDocument,
  Mesh,
  MissionPlan,
  operations,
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

export type FlightQuery = NonNullable<operations["list_flights"]["parameters"]["query"]>;

export const listFlights = (query: FlightQuery = {}) =>
  get<ListedFlight[]>("flights", { limit: 200, ...query });
export const getFlight = (id: string) =>
  get<FlightDetail>(flight(id)).then((detail) => {
    learnPlugins(detail.plugins, "channels");
    return detail;
  });
export const getEvents = (id: string) => get<FlightEvent[]>(`${flight(id)}/events`);
export const getMap = (id: string) => get<MapDocument>(`${flight(id)}/map`);
export const editFlight = (id: string, edit: FlightEdit) => ask<FlightDetail>("PATCH", flight(id), edit);
export const deleteFlight = (id: string) => ask("DELETE", flight(id));
export const importFlight = (file: File, options: Record<string, string>) =>
  upload<FlightSummary>("flights/import", file, options);
export const reprocessFlight = (id: string, changes: object) =>
  ask<FlightSummary>("POST", `${flight(id)}/reprocess`, changes);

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

export function getSamples(id: string, channels: readonly string[], from: number, to: number) {
  return get<Record<string, ChannelSeries>>(`${flight(id)}/samples`, { channels: channels.join(), from, to });
}

/** The browser streams the file to disk, but would save a refusal too, so the station is asked first. */
export async function exportFlight(id: string, format: string): Promise<void> {
  const address = addressOf(`${flight(id)}/export`, { format });
  await (await respond(address)).body?.cancel();
  saveAs(address.href);
}

export const listMissions = () => get<StoredMission[]>("missions");
export const readMesh = (file: File, fields: Record<string, string>) => upload<Mesh>("meshes", file, fields);
export const importMission = (file: File) => upload<ConvertedMission>("missions/import", file);

/** One version of a stored mission. */
export interface Revision {
  id: string;
  etag?: string;
}

async function revised(response: Response): Promise<{ document: object; revision: Revision }> {
  const { id, ...document }: StoredMission = await response.json();
  return { document, revision: { id, etag: response.headers.get("etag") ?? undefined } };
}

export const getMission = (id: string) => request("GET", mission(id)).then(revised);
export const addMission = (document: object) => request("POST", "missions", document).then(revised);
export const replaceMission = ({ id, etag }: Revision, document: object) =>
  request("PUT", mission(id), document, etag).then(revised);
export const deleteMission = ({ id, etag }: Revision) => request("DELETE", mission(id), undefined, etag);

export interface Trial {
  mission: object;
  airframe: string;
  world: string | null;
}

export const planMission = (trial: Trial) => ask<MissionPlan>("POST", "plans", trial);
export const previewMission = (trial: Trial) => ask<FlightSummary>("POST", "previews", trial);

export const commandHistory = (limit: number) => get<CommandRecord[]>("commands", { limit });
export const sendCommand = (name: string, command: object) =>
  ask<CommandRecord>("POST", `${vehicle(name)}/commands`, command);
export const predict = (name: string, document: object) =>
  ask<MissionPlan>("POST", `${vehicle(name)}/predict`, document);
export const takeControl = (name: string) => ask("PUT", `${vehicle(name)}/control`, { force: true });
export const releaseControl = (name: string) => ask("DELETE", `${vehicle(name)}/control`);
export const forgetVehicle = (name: string) => ask("DELETE", vehicle(name));

export const getDemo = () => get<DemoState>("demo");
export const addSimulated = (airframe: string, world: string) =>
  ask<DemoVehicle>("POST", "demo/vehicles", { airframe, world });
export const removeSimulated = (name: string) => ask("DELETE", `demo/${vehicle(name)}`);
export const flyDemo = (name: string) => ask<DemoVehicle>("POST", `demo/flights/${part(name)}`);
