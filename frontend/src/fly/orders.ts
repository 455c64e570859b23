/** Sends commands, and keeps what became of each. */

import { effect, signal } from "@preact/signals";
import { commandHistory, predict, sendCommand } from "../api/client";
import { problemsOf, StationError } from "../api/http";
import { connection, onFrame, stationTime, vehicles } from "../api/live";
import type { CommandRecord } from "../api/schema";
import type { Values } from "../forms/fields";
import { type Problem, unwrapped } from "../forms/problems";
import type { MissionDraft } from "../plan/draft";
import { route } from "../shell/router";
import { toast } from "../shell/toasts";
import { label, messageOf } from "../ui/format";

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

/** The command's receipt, once it has come further than the station. */
function verdictOn(id: string): Promise<Receipt | undefined> {
  return new Promise((resolve) => {
    effect(function (this: { dispose: () => void }) {
      const receipt = receipts.value.find((each) => each.id === id);
      if (receipt?.state === "sent") return;
      this.dispose();
      resolve(receipt);
    });
  });
}

/** Why the station or the vehicle refused it. Empty once the vehicle itself has taken it. */
export async function send(vehicle: string, order: Order, title = label(order.type)): Promise<Problem[]> {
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
  } catch (error) {
    const state = error instanceof StationError ? "rejected" : "unconfirmed";
    note({ ...receipt, state, reason: messageOf(error) });
    return announced(title, problemsOf(error), messageOf(error));
  }
  const verdict = await verdictOn(id);
  if (verdict?.state === "accepted" || verdict?.state === "done") return [];
  const message = verdict?.reason ?? "the vehicle did not take it";
  return announced(title, [{ path: [], message }], message);
}

/** Only Fly lists the commands that were sent. */
function announced(title: string, problems: Problem[], reason: string): Problem[] {
  if (route.peek().view !== "fly") toast("command", "danger", `${title}: ${reason}`);
  return problems;
}

/** A vehicle refuses steps in words. The station's prediction runs the same checks, and names the fields. */
export async function placed(refusal: Problem[], vehicle: string, mission: object): Promise<Problem[]> {
  const hasPlace = (problems: Problem[]) => problems.some(({ path }) => path.length > 0);
  if (refusal.length === 0 || hasPlace(refusal)) return unwrapped(refusal, "mission");
  const found = await predict(vehicle, mission).then(() => [], problemsOf);
  return hasPlace(found) ? found : refusal;
}
