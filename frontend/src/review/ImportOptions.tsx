/** Importing a log that needs to be told what it holds. */

import { Fragment } from "preact";
import { useId, useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { axesOf } from "../data/flight";
import { goTo } from "../shell/router";
import { Button, Select } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { label } from "../ui/format";
import { Notice } from "../ui/notices";
import { useAction, useLoaded } from "../ui/useLoaded";
import { importAirframe, importLog, pendingImport } from "./importing";
import { inPageWords } from "./wording";

const AXES = [
  ["", "As the file says"],
  ["enu", "enu: east, north, up"],
  ["ned", "ned: north, east, down"],
  ["y-up", "y-up"],
] as const;
const MAPPED: Record<string, string[]> = {
  time: ["t"],
  position: axesOf("position"),
  acceleration: axesOf("accel"),
  quaternion: axesOf("attitude", "wxyz"),
  angles: ["roll", "pitch", "yaw"],
  rate: axesOf("rate"),
  velocity: axesOf("velocity"),
  sensed_force: axesOf("wrench.force"),
  location: ["latitude", "longitude", "altitude"],
};
const HEAD = 20_000; // bytes

/** Only suggestions: the words in the first lines of a file that is text. */
async function columnNames(file: File): Promise<string[]> {
  const head = await file.slice(0, HEAD).text();
  if (head.includes("\0")) return [];
  const cells = head.split(/\r?\n/, 10).flatMap((line) => line.split(/[,;\t]/));
  const words = cells.map((cell) => cell.trim().replace(/^"|"$/g, ""));
  return [...new Set(words.filter((word) => /\p{L}/u.test(word) && Number.isNaN(Number(word))))];
}

export function ImportOptions() {
  const pending = pendingImport.value;
  return pending && <Form key={pending.file} {...pending} />;
}

function Form({ file, failure }: { file: File; failure?: string }) {
  const id = useId();
  const [options, setOptions] = useState({ airframe: importAirframe.value, frame: "", body: "" });
  const [columns, setColumns] = useState<Record<string, string>>({});
  const names = useLoaded(file.name, () => columnNames(file)).value ?? [];
  const { busy, error, run } = useAction();
  const close = () => {
    pendingImport.value = null;
  };
  const start = async () => {
    const mapped = Object.entries(columns).filter(([, column]) => column.trim());
    const map = mapped.length > 0 ? JSON.stringify(Object.fromEntries(mapped)) : "";
    const flight = await importLog(file, { ...options, columns: map });
    if (pendingImport.value?.file !== file) return;
    close();
    goTo("flights", flight);
  };
  const trouble = error ? inPageWords(error) : failure;
  return (
    <Dialog title={`Import ${file.name}`} kind="wide" onClose={close}>
      {trouble && !busy && <Notice tone="danger">{trouble}</Notice>}
      <div class="form thirds">
        <Select
          label="Airframe"
          value={options.airframe}
          options={[["", "Unknown"], ...(catalogue.value?.airframes ?? []).map(({ name }) => name)]}
          onChange={(airframe) => setOptions({ ...options, airframe })}
        />
        <Select
          label="Axes"
          value={options.frame}
          options={AXES}
          onChange={(frame) => setOptions({ ...options, frame })}
        />
        <div class="field">
          <label for={`${id}-body`}>Body</label>
          <input
            id={`${id}-body`}
            type="text"
            placeholder="A rigid body, topic or system"
            value={options.body}
            onInput={(event) => setOptions({ ...options, body: event.currentTarget.value })}
          />
        </div>
      </div>
      <h3>Columns of a CSV</h3>
      <p class="hint">
        Name those that are not recognised. Add a unit as in <code>stamp:ms</code>, or negate as in{" "}
        <code>-height:cm</code>.
      </p>
      <datalist id={id}>
        {names.map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <div class="columns scrolls">
        {Object.entries(MAPPED).map(([group, channels]) => (
          <Fragment key={group}>
            <span>{label(group)}</span>
            <div class="vector">
              {channels.map((channel) => (
                <input
                  key={channel}
                  type="text"
                  list={id}
                  aria-label={channel}
                  placeholder={channel}
                  value={columns[channel] ?? ""}
                  onInput={(event) => setColumns({ ...columns, [channel]: event.currentTarget.value })}
                />
              ))}
            </div>
          </Fragment>
        ))}
      </div>
      <div class="row end">
        <Button tone="primary" disabled={busy} onClick={() => run(start)}>
          {busy ? "Importing…" : "Import"}
        </Button>
      </div>
    </Dialog>
  );
}
