/** The mission being edited. It outlives the view, the page and the tab, so nothing typed is lost. */

import { batch, computed, effect, signal } from "@preact/signals";
import type { Revision } from "../api/client";
import type { ArenaDraft } from "../arena/drawing";
import type { Values } from "../forms/fields";
import { followed, type Problem } from "../forms/problems";
import { keep, keysUnder, recall } from "../ui/kept";

export type Step = { type: string } & Values;

export interface MissionDraft extends ArenaDraft {
  version?: number;
  name?: string | null;
  description?: string | null;
  steps: Step[];
}

/** What the page knows of a mission besides its document. */
export interface Context {
  airframe: string;
  /** A built-in world, or empty for the obstacles as drawn. */
  world: string;
  /** What was lost when it was converted from a file. */
  warnings: string[];
}

export interface Editing extends Context {
  mission: MissionDraft;
  /** The stored version that it was opened from, or last saved as. */
  stored: Revision | null;
  /** That version, in JSON. */
  saved: string;
}

const COPIES = "draft.mission.";
const MOST_UNDONE = 100;
export const NEW_MISSION: MissionDraft = {
  version: 1,
  name: "New mission",
  steps: [{ type: "takeoff", height: 0.7 }, { type: "land" }],
};
const FIRST: Editing = {
  mission: NEW_MISSION,
  stored: null,
  saved: JSON.stringify(NEW_MISSION),
  airframe: "xplorer",
  world: "",
  warnings: [],
};

// A tab keeps its own draft for a reload, and a copy of an unsaved one for after it is closed.
const own = recall<{ editing: Editing; copy: string }>("editing", sessionStorage);
let copy = own?.copy ?? keysUnder(COPIES).at(-1) ?? "";

export const editing = signal(own?.editing ?? recall<Editing>(copy) ?? FIRST);
export const unsaved = computed(() => JSON.stringify(editing.value.mission) !== editing.value.saved);
/** Counts the missions opened, so that a slow answer about one is never taken for another's. */
export const opened = signal(0);
export const past = signal<MissionDraft[]>([]);
export const problems = signal<Problem[]>([]);

let kept = editing.peek();
effect(() => {
  // Each change takes a new key, so two tabs that began from one copy do not overwrite each other.
  if (editing.value !== kept) {
    keep(copy, null);
    [kept, copy] = [editing.value, `${COPIES}${Date.now()}.${Math.random()}`];
  }
  keepDraft();
});
addEventListener("pagehide", keepDraft);

function keepDraft(): void {
  const { stored, airframe, world, warnings } = kept;
  keep("editing", { editing: kept, copy }, sessionStorage);
  if (unsaved.peek()) keep(copy, kept);
  if (stored) noteContext(stored.id, { airframe, world, warnings });
}

export function noteContext(id: string, context: Partial<Context> | null): void {
  keep(`mission.${id}`, context);
}

/** Unsaved missions that other tabs have left, newest first. */
export function otherDrafts(): { key: string; draft: Editing }[] {
  const keys = keysUnder(COPIES).filter((key) => key !== copy);
  return keys.reverse().map((key) => ({ key, draft: recall<Editing>(key) ?? FIRST }));
}

export function amend(changes: Partial<Editing>): void {
  editing.value = { ...editing.value, ...changes };
}

/** A `continued` change, such as the rest of a drag, is undone together with the one before. */
export function edit(mission: MissionDraft, continued = false): void {
  const before = editing.value.mission;
  batch(() => {
    if (!continued) past.value = [...past.value, before].slice(-MOST_UNDONE);
    problems.value = followed(problems.value, before, mission);
    amend({ mission });
  });
}

export function undo(): void {
  const mission = past.value.at(-1);
  if (mission) edit(mission, true);
  past.value = past.value.slice(0, -1);
}

export function resume(next: Editing): void {
  batch(() => {
    editing.value = next;
    opened.value++;
    past.value = [];
    problems.value = [];
  });
}

export function open(document: object, stored: Revision | null, context?: Partial<Context> | null): void {
  const mission = JSON.parse(JSON.stringify(document, (_, value) => value ?? undefined));
  const known = context ?? (stored && recall<Context>(`mission.${stored.id}`));
  const { airframe } = editing.value;
  resume({ ...FIRST, airframe, ...known, mission, stored, saved: JSON.stringify(mission) });
}
