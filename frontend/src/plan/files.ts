import { signal } from "@preact/signals";
import { importMission } from "../api/client";
import { saveAs } from "../api/http";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { messageOf } from "../ui/format";
import { editing, type MissionDraft, open, previewAirframe, previewWorld, unsaved } from "./draft";

/** Changes whenever this page stores or removes a mission. */
export const missionsRevision = signal(0);

/** Opens a mission in the editor, asking first if that would lose changes. */
export function openCarefully(
  mission: object,
  id: string | null,
  demo?: { airframe: string; world: string },
): void {
  const show = () => {
    open(mission, id);
    previewAirframe.value = demo?.airframe ?? previewAirframe.value;
    previewWorld.value = demo?.world ?? "";
  };
  if (!unsaved.value) {
    show();
    return;
  }
  confirmThen({
    title: "Discard your changes?",
    detail: `${editing.value.mission.name ?? "This mission"} has changes that are not saved.`,
    verb: "discard",
    gesture: "press",
    tone: "warning",
    onConfirm: show,
  });
}

export async function uploadMissions(files: File[]): Promise<void> {
  for (const file of files) {
    try {
      const { warnings, ...stored } = await importMission(file);
      if (warnings.length > 0) toast(file.name, "warning", `${file.name}: ${warnings.join("; ")}`);
      missionsRevision.value++;
      openCarefully(stored, stored.id);
    } catch (error) {
      toast(file.name, "danger", `${file.name} was not opened: ${messageOf(error)}`);
    }
  }
}

export function downloadMission(mission: MissionDraft): void {
  const name = (mission.name ?? "mission").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  const address = URL.createObjectURL(
    new Blob([`${JSON.stringify(mission, null, 2)}\n`], { type: "application/json" }),
  );
  saveAs(address, `${name}.json`);
  URL.revokeObjectURL(address);
}
