/** Sends commands, and keeps what became of each. */

import { effect, signal } from "@preact/signals";
import { commandHistory, sendCommand } from "../api/client";
import { StationError } from "../api/http";
import { connection, onFrame, stationTime, vehicles } from "../api/live";
import type { CommandRecord } from "../api/schema";
import type { Values } from "../forms/fields";
import type { MissionDraft } from "../plan/draft";
import { goTo, route } from "../shell/router";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { counted, label, messageOf } from "../ui/format";

export type Order = { type: string } & Values;

export interface Receipt extends Pick<CommandRecord, "id" | "vehicle" | "reason" | "sent_at"> {
  title: string;
  /** `unconfirmed`: the station gave no answer, so it may or may not have the command. */
  state: CommandRecord["state"] | "unconfirmed";
}

/** In seconds. A busy laptop can starve a simulator, and a late command does no harm there. */
const SIMULATED_EXPIRY = 30;
const MOST_KEPT = 100;
const PROGRESS: Record<string, number> = { sent: 0, unconfirmed: 0, unknown: 0, accepted: 1 };

/** Newest first. */
export const receipts = signal<Receipt[]>([]);

function note(news: Receipt): void {
  const known = receipts.peek().find(({ id }) => id === news.id);
  // The reply and the stream race, and the older news must not win.
  if (known && (PROGRESS[known.state] ?? 2) > (PROGRESS[news.state] ?? 2)) return;
  receipts.value = known
    ? receipts.peek().map((each) => (each === known ? { ...news, title: known.title } : each))
    : [news, ...receipts.peek()].slice(0, MOST_KEPT);
}

function noteRecord({ id, vehicle, type, state, reason, request, sent_at }: CommandRecord): void {
  const mission = request.mission as MissionDraft | null | undefined;
  note({ id, vehicle, state, reason, sent_at, title: mission?.name ?? label(type) });
}

onFrame((frame) => frame.type === "command" && noteRecord(frame.command));
effect(() => {
  if (connection.value !== "open") return;
  commandHistory(MOST_KEPT).then(
    (records) => records.reverse().forEach(noteRecord),
    () => {}, // The banner tells of a lost station, and the next connection asks again.
  );
});

/** Resolves to the station's refusal, or to null once it has the command. */
export async function send(vehicle: string, order: Order, title = label(order.type)): Promise<unknown> {
  const id = [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(16)).join("");
  const receipt = { id, vehicle, title, sent_at: Date.now() / 1000 };
  note({ ...receipt, state: "sent", reason: null });
  const simulated = vehicles.peek().find(({ name }) => name === vehicle)?.simulated;
  try {
    noteRecord(
      await sendCommand(vehicle, {
        ...order,
        id,
        issued_at: stationTime(),
        ...(simulated && { expires_in: SIMULATED_EXPIRY }),
      }),
    );
    return null;
  } catch (error) {
    note({
      ...receipt,
      state: error instanceof StationError ? "rejected" : "unconfirmed",
      reason: messageOf(error),
    });
    if (route.peek().view !== "fly") toast("command", "danger", `${title}: ${messageOf(error)}`);
    return error;
  }
}

export function runMission(vehicle: string, mission: Pick<MissionDraft, "name" | "steps">, id: string): void {
  const name = mission.name ?? "this mission";
  const airborne = vehicles.peek().find((each) => each.name === vehicle)?.airborne;
  confirmThen({
    title: `Run ${name} on ${vehicle}?`,
    detail: `${counted(mission.steps.length, "step")}. ${airborne ? "It replaces what the vehicle is doing." : "The vehicle will take off."}`,
    verb: "run",
    gesture: "slide",
    tone: "primary",
    onConfirm: () => {
      void send(vehicle, { type: "run_mission", mission_id: id }, name);
      goTo("fly", vehicle);
    },
  });
}
