/** The mission being edited. It outlives the view and the page, so nothing typed is lost. */

import { computed, effect, signal } from "@preact/signals";
import type { ArenaDraft } from "../arena/drawing";
import type { Values } from "../forms/fields";

export type Step = { type: string } & Values;

export interface MissionDraft extends ArenaDraft {
  version?: number;
  name?: string | null;
  description?: string | null;
  steps: Step[];
}

interface Editing {
  mission: MissionDraft;
  /** The stored mission that saving replaces. */
  id: string | null;
  /** The mission as it was opened or last saved, in JSON. */
  saved: string;
}

const STORAGE_KEY = "carom.mission";
const MOST_UNDONE = 100;
export const NEW_MISSION: MissionDraft = {
  version: 1,
  name: "New mission",
  steps: [{ type: "takeoff", height: 0.7 }, { type: "land" }],
};

function restored(): Editing {
  try {
    const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "");
    if (Array.isArray(kept.mission.steps)) return kept;
  } catch {
    // Nothing was kept, or not in this form.
  }
  return { mission: NEW_MISSION, id: null, saved: JSON.stringify(NEW_MISSION) };
}

export const editing = signal(restored());
export const unsaved = computed(() => JSON.stringify(editing.value.mission) !== editing.value.saved);
export const previewAirframe = signal("xplorer");
/** A built-in world, or empty for the obstacles as drawn. */
export const previewWorld = signal("");
export const past = signal<MissionDraft[]>([]);
effect(() => sessionStorage.setItem(STORAGE_KEY, JSON.stringify(editing.value)));

/** A `continued` change, such as the rest of a drag, is undone together with the one before. */
export function edit(mission: MissionDraft, continued = false): void {
  if (!continued) past.value = [...past.value, editing.value.mission].slice(-MOST_UNDONE);
  editing.value = { ...editing.value, mission };
}

export function undo(): void {
  const mission = past.value.at(-1);
  if (mission) edit(mission, true);
  past.value = past.value.slice(0, -1);
}

export function open(document: object, id: string | null): void {
  const { id: _, ...mission } = withoutNulls(document) as MissionDraft & { id?: string };
  editing.value = { mission, id, saved: JSON.stringify(mission) };
  past.value = [];
}

export function markSaved(mission: MissionDraft, id: string | null): void {
  editing.value = { ...editing.value, id, saved: id ? JSON.stringify(mission) : "" };
}

function withoutNulls(document: object): unknown {
  return JSON.parse(JSON.stringify(document, (_, value) => value ?? undefined));
}
