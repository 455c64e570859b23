/** Reads a flight's story out of its events. */

import type { EventData, Fence, FlightEvent, PredictedImpact } from "../api/schema";
import type { Vec3 } from "./geometry";
import type { Obstacle } from "./obstacles";

type Values = Record<string, unknown>;

export interface Correction {
  knots: number[][];
  closures: { t: number; position: Vec3; shift: number }[];
}

/** The agent records arenas and planned impacts as plain documents. These are their types. */
type Data = Omit<EventData, "arena" | "plan" | "correction"> & {
  correction: Correction;
  arena: { fence: Fence | null; obstacles: Obstacle[] };
  plan: Omit<EventData["plan"], "impacts"> & { impacts: PredictedImpact[] };
};

type Typed<Kind extends keyof Data> = { t: number; text: string; data: Data[Kind] };

export function eventsOf<Kind extends keyof Data>(events: readonly FlightEvent[], kind: Kind): Typed<Kind>[] {
  return events.filter((event) => event.kind === kind) as unknown as Typed<Kind>[];
}

export function latest<Kind extends keyof Data>(events: readonly FlightEvent[], kind: Kind, time: number) {
  return events.findLast((event) => event.kind === kind && event.t <= time) as Typed<Kind> | undefined;
}

export function parametersAt(events: readonly FlightEvent[], time: number): Values {
  const changes = eventsOf(events, "parameters").filter(({ t }) => t <= time);
  return Object.assign(
    {},
    eventsOf(events, "armed")[0]?.data.parameters,
    ...changes.map(({ data }) => data.changed),
  );
}

export interface Band {
  name: string;
  from: number;
  to: number;
}

export function primitiveBands(events: readonly FlightEvent[]): Band[] {
  const starts = eventsOf(events, "primitive");
  return starts
    .map(({ t, data }, index) => ({ name: data.name, from: t, to: starts[index + 1]?.t ?? Infinity }))
    .filter(({ name }) => name);
}

/** The points that a step's fields name, in the order flown. */
export function waypointsOf(step: Values | undefined): Vec3[] {
  const named = [step?.position, step?.goal, ...(Array.isArray(step?.points) ? step.points : [])];
  return named.filter(
    (point): point is Vec3 => Array.isArray(point) && point.length === 3 && point.every(Number.isFinite),
  );
}

/** Why a flight did not complete. Null while it lasts, and if it did. */
export function mishapOf(events: readonly FlightEvent[]): { outcome: string; cause: string } | null {
  const ending = latest(events, "disarmed", Infinity);
  if (!ending || ending.data.outcome === "completed") return null;
  const lastWord = events.findLast(({ kind, t }) => kind === "warning" && t > ending.t - 1);
  return { outcome: ending.data.outcome, cause: lastWord?.text ?? ending.text };
}

export function impactsIn(events: readonly FlightEvent[], from: number, to: number): Data["contact"][] {
  return eventsOf(events, "contact")
    .filter(({ t, data }) => data.kind === "impact" && t <= to && t + data.duration >= from)
    .map(({ data }) => data);
}
