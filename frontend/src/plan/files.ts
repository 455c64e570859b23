/** Opening missions: stored ones, and files. */

import { signal } from "@preact/signals";
import { getMission, importMission } from "../api/client";
import { hasStatus, saveAs } from "../api/http";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { counted, messageOf, missionName } from "../ui/format";
import { amend, editing, type MissionDraft, noteContext, open, opened, unsaved } from "./draft";

/** Changes whenever the station's missions may have. */
export const missionsRevision = signal(0);
addEventListener("focus", () => missionsRevision.value++);

/** Goes on to open another mission, asking first if that would lose changes. */
export function leaveDraft(next: () => void): void {
  if (unsaved.value) {
    confirmThen({
      title: "Discard your changes?",
      detail: `${missionName(editing.value.mission)} has changes that are not saved.`,
      verb: "discard",
      gesture: "press",
      tone: "warning",
      onConfirm: next,
    });
  } else next();
}

let asked = 0;

/** The station's version is opened, never the list's, which may be old. */
export async function openStored(id: string): Promise<void> {
  const [question, before] = [++asked, opened.value];
  try {
    const { document, revision } = await getMission(id);
    if (question === asked && before === opened.value) leaveDraft(() => open(document, revision));
  } catch (error) {
    toast("open", "danger", `The mission was not opened: ${messageOf(error)}`);
    missionsRevision.value++;
  }
}

/** Brings a mission with no changes of its own up to the station's version. */
export async function catchUp(): Promise<void> {
  const before = editing.value;
  if (!before.stored || unsaved.value) return;
  try {
    const { document, revision } = await getMission(before.stored.id);
    if (editing.value === before && revision.etag !== before.stored.etag) open(document, revision);
  } catch (error) {
    if (editing.value === before && hasStatus(error, 404)) amend({ stored: null, saved: "" });
  }
}

export async function uploadMissions(files: File[]): Promise<void> {
  let last: string | null = null;
  for (const file of files) {
    try {
      const { id, warnings } = await importMission(file);
      noteContext(id, { warnings });
      missionsRevision.value++;
      if (files.length > 1)
        toast(file.name, "good", `Saved ${file.name}, with ${counted(warnings.length, "warning")}.`);
      last = id;
    } catch (error) {
      toast(`failed ${file.name}`, "danger", `${file.name} was not opened: ${messageOf(error)}`);
    }
  }
  if (last) await openStored(last);
}

export function downloadMission(mission: MissionDraft): void {
  const name = missionName(mission)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "-");
  const address = URL.createObjectURL(
    new Blob([`${JSON.stringify(mission, null, 2)}\n`], { type: "application/json" }),
  );
  saveAs(address, `${name}.json`);
  URL.revokeObjectURL(address);
}
