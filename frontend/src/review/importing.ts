import { signal } from "@preact/signals";
import { importFlight, listImports } from "../api/client";
import { goTo } from "../shell/router";
import { dismissToast, toast } from "../shell/toasts";
import { messageOf } from "../ui/format";

/** Changes whenever this page adds or removes a flight. */
export const flightsRevision = signal(0);

/** What flew the logs that are imported, or empty. Its mass turns accelerations into forces. */
export const importAirframe = signal("");

const PROGRESS_PERIOD = 700; // ms

async function withProgress(file: File) {
  let running = true;
  const poll = setInterval(async () => {
    const own = (await listImports().catch(() => [])).findLast(({ name }) => name === file.name);
    if (running && own?.done)
      toast(file.name, "info", `Importing ${file.name}… ${Math.round(own.done * 100)}%`);
  }, PROGRESS_PERIOD);
  try {
    return await importFlight(file, importAirframe.value);
  } finally {
    running = false;
    clearInterval(poll);
  }
}

export async function importLogs(files: File[]): Promise<void> {
  const place = location.hash;
  for (const file of files) {
    toast(file.name, "info", `Importing ${file.name}…`);
    try {
      const { id } = await withProgress(file);
      flightsRevision.value++;
      // Whoever has moved on meanwhile, perhaps to fly, is not taken away from there.
      if (files.length === 1 && location.hash === place) {
        dismissToast(file.name);
        goTo("flights", id);
      } else toast(file.name, "good", `Imported ${file.name}. It is under Review.`);
    } catch (error) {
      toast(file.name, "danger", `${file.name} was not imported: ${messageOf(error)}`);
    }
  }
}
