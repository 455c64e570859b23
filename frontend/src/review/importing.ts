import { signal } from "@preact/signals";
import { importFlight, listImports } from "../api/client";
import { hasStatus } from "../api/http";
import { goTo } from "../shell/router";
import { dismissToast, toast } from "../shell/toasts";
import { counted, messageOf } from "../ui/format";
import { inPageWords } from "./wording";

/** Changes whenever this page adds or removes a flight. */
export const flightsRevision = signal(0);

/** What flew the logs that are imported, or empty. Its mass turns accelerations into forces. */
export const importAirframe = signal("");

/** The log whose import options are being chosen, and why it failed without them. */
export const pendingImport = signal<{ file: File; failure?: string } | null>(null);

const PROGRESS_PERIOD = 700; // ms
let imports = 0;

/** Gives the flight's id. Options that are empty are left out. */
export async function importLog(file: File, options: Record<string, string>): Promise<string> {
  const topic = `import ${++imports}`;
  let running = true;
  toast(topic, "info", `Importing ${file.name}…`);
  const poll = setInterval(async () => {
    const own = (await listImports().catch(() => [])).findLast(({ name }) => name === file.name);
    if (running && own?.done) toast(topic, "info", `Importing ${file.name}… ${Math.round(own.done * 100)}%`);
  }, PROGRESS_PERIOD);
  try {
    const given = Object.entries({ airframe: importAirframe.value, ...options }).filter(([, value]) => value);
    const { id } = await importFlight(file, Object.fromEntries(given));
    flightsRevision.value++;
    return id;
  } finally {
    running = false;
    clearInterval(poll);
    dismissToast(topic);
  }
}

export async function importLogs(files: File[]): Promise<void> {
  const place = location.hash;
  const done: string[] = [];
  for (const file of files) {
    try {
      done.push(await importLog(file, {}));
    } catch (error) {
      const failure = inPageWords(messageOf(error));
      const onChoose = () => {
        pendingImport.value = { file, failure };
      };
      const action = hasStatus(error, 422) ? { text: "Options…", onChoose } : undefined;
      toast(`failure ${imports}`, "danger", `${file.name} was not imported: ${failure}`, action);
    }
  }
  // Whoever has moved on meanwhile, perhaps to fly, is not taken away from there.
  if (files.length === 1 && done[0] && location.hash === place) goTo("flights", done[0]);
  else if (done.length > 0)
    toast("imported", "good", `Imported ${done.length} of ${counted(files.length, "log")}. See Review.`);
}
