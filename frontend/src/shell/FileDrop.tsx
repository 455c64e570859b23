import { useLayoutEffect, useState } from "preact/hooks";
import { Empty } from "../ui/notices";

/** Takes files dropped anywhere on the page. */
export function FileDrop({ title, onFiles }: { title: string; onFiles: (files: File[]) => void }) {
  const [over, setOver] = useState(false);
  useLayoutEffect(() => {
    const stop = new AbortController();
    const listen = (type: "dragover" | "dragleave" | "drop", act: (event: DragEvent) => void) =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes("Files")) return;
          event.preventDefault();
          act(event);
        },
        { signal: stop.signal },
      );
    listen("dragover", () => setOver(true));
    listen("dragleave", (event) => setOver(event.relatedTarget !== null));
    listen("drop", (event) => {
      setOver(false);
      onFiles([...(event.dataTransfer?.files ?? [])]);
    });
    return () => stop.abort();
  }, [onFiles]);
  return over ? (
    <div class="drop-target">
      <Empty icon="upload" title={title} />
    </div>
  ) : null;
}
