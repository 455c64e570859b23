/** What the editor asks of the station. Only Save and Copy store the mission. */

import { signal } from "@preact/signals";
import { catalogue } from "../api/catalogue";
import {
  addMission,
  deleteMission,
  listFlights,
  planMission,
  previewMission,
  type Revision,
  replaceMission,
  type Trial,
} from "../api/client";
import { hasStatus, problemsOf, StationError } from "../api/http";
import type { MissionPlan } from "../api/schema";
import { askToRun, runMission } from "../fly/running";
import { followed, unwrapped } from "../forms/problems";
import { goTo, route } from "../shell/router";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { flightName, messageOf, missionName } from "../ui/format";
import {
  amend,
  type Editing,
  edit,
  editing,
  type MissionDraft,
  noteContext,
  opened,
  problems,
} from "./draft";
import { missionsRevision } from "./files";

export const doing = signal<"saving" | "checking" | "previewing" | "running" | null>(null);
/** The last plan, with what it is the plan of. */
export const checked = signal<{ of: Editing; plan: MissionPlan } | null>(null);
/** Counts refusals, so that the editor can turn to each one's first mistake. */
export const refusals = signal(0);

/** Refusals land beside their fields. `stillOpen` says whether the editor has moved on meanwhile. */
async function attempt(
  work: NonNullable<typeof doing.value>,
  action: (draft: Editing, stillOpen: () => boolean) => Promise<unknown>,
): Promise<void> {
  const [draft, turn] = [editing.value, opened.value];
  const stillOpen = () => opened.value === turn;
  doing.value = work;
  problems.value = [];
  try {
    await action(draft, stillOpen);
  } catch (error) {
    const found = unwrapped(problemsOf(error), "mission");
    const general = found.filter(({ path }) => path.length === 0);
    if (stillOpen()) {
      problems.value = [...new Set([...general, ...followed(found, draft.mission, editing.value.mission)])];
      refusals.value++;
    } else toast(work, "danger", `${missionName(draft.mission)} failed while ${work}: ${messageOf(error)}`);
  }
  doing.value = null;
}

/** Stores the mission in place of `target`, or as a new one. One that has been deleted is stored anew. */
function store(target: Revision | null): Promise<void> {
  return attempt("saving", async ({ mission }, stillOpen) => {
    const replaced =
      target &&
      (await replaceMission(target, mission).catch((error) => {
        if (hasStatus(error, 404)) return null;
        if (hasStatus(error, 412) && stillOpen()) return "changed" as const;
        throw error;
      }));
    if (target && replaced === "changed") return askAboutConflict(target);
    const { revision } = (replaced !== "changed" && replaced) || (await addMission(mission));
    if (stillOpen()) amend({ stored: revision, saved: JSON.stringify(mission) });
    missionsRevision.value++;
  });
}

/** An answer counts only for the mission that the question was about. */
function whileOpen(action: () => unknown): () => void {
  const turn = opened.value;
  return () => opened.value === turn && action();
}

function askAboutConflict({ id }: Revision): void {
  confirmThen({
    title: "This mission was changed elsewhere",
    detail: "Someone has saved another version since you opened it. A copy keeps both theirs and yours.",
    verb: "copy",
    gesture: "press",
    tone: "primary",
    onConfirm: whileOpen(saveCopy),
    other: { text: "Overwrite theirs", onChoose: whileOpen(() => store({ id })) },
  });
}

function savedName({ saved }: Editing): string {
  return missionName(JSON.parse(saved || "{}"));
}

export function save(): void {
  const { mission, stored } = editing.value;
  const [was, now] = [savedName(editing.value), missionName(mission)];
  if (!stored || was === now) void store(stored);
  else
    confirmThen({
      title: "Save under the new name?",
      detail: `A copy keeps ${was} as it was saved. Renaming replaces it with ${now}.`,
      verb: "copy",
      gesture: "press",
      tone: "primary",
      onConfirm: whileOpen(saveCopy),
      other: { text: "Rename", onChoose: whileOpen(() => store(stored)) },
    });
}

export function saveCopy(): Promise<void> {
  const { mission } = editing.value;
  const name = missionName(mission);
  if (name === savedName(editing.value)) edit({ ...mission, name: `${name.slice(0, 190)} copy` });
  return store(null);
}

export function remove(stored: Revision): void {
  const onConfirm = () =>
    attempt("saving", async (_, stillOpen) => {
      await deleteMission(stored).catch((error) => hasStatus(error, 404) || Promise.reject(error));
      if (stillOpen()) amend({ stored: null, saved: "" });
      noteContext(stored.id, null);
      missionsRevision.value++;
    });
  confirmThen({
    title: `Delete ${savedName(editing.value)}?`,
    detail: "It is removed from the station. Its flights are kept.",
    verb: "delete",
    gesture: "press",
    tone: "danger",
    onConfirm: whileOpen(onConfirm),
  });
}

/** A mission may need the map of an example. The newest flight of that is taken, or it is previewed first. */
async function trialOf({ mission, airframe, world }: Editing): Promise<Trial> {
  const trial = { mission, airframe, world: world || null };
  const example = catalogue.value?.missions.find(({ document }) => document.name === mission.map_from);
  if (!example?.setting || !example.document.name) return trial;
  const { name } = example.document;
  let flight: { id: string } | undefined = (await listFlights({ q: name })).find((row) => row.name === name);
  if (!flight) {
    flight = await previewMission({ mission: example.document, ...example.setting });
    toast("map", "good", `Previewed ${name} first, for its map.`);
  }
  return { ...trial, mission: { ...mission, map_from: flight.id } };
}

export function check(): Promise<void> {
  return attempt("checking", async (draft) => {
    checked.value = { of: draft, plan: await planMission(await trialOf(draft)) };
  });
}

export function preview(): Promise<void> {
  return attempt("previewing", async (draft, stillOpen) => {
    const flight = await previewMission(await trialOf(draft));
    if (route.value.view === "plan" && stillOpen()) goTo("flights", flight.id);
    else toast("preview", "info", `The preview of ${flightName(flight)} is under Review.`);
  });
}

export function run(vehicle: string): void {
  const fly = (mission: MissionDraft) =>
    attempt("running", async () => {
      const refusal = await runMission(vehicle, mission);
      if (refusal.length > 0) throw new StationError(422, refusal);
      if (route.value.view === "plan") goTo("fly", vehicle);
    });
  askToRun(vehicle, () => editing.value.mission, fly);
}
