/** A flight's name, tags and notes. Only what was changed is sent, and never over another's change. */

import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { editFlight, getFlight } from "../api/client";
import { hasStatus } from "../api/http";
import { ParsedInput } from "../forms/inputs";
import { parseList } from "../forms/parsing";
import { Button } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { draftOf } from "../ui/kept";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import type { RecordedFlight } from "./RecordedFlight";
import { conflictsOf, type Edits, remaining, sideOf, type Text } from "./text";

export const editsOf = (flightId: string) => draftOf<Edits>(`flight.${flightId}`);

export function Notes({ flight: { id: flightId, written } }: { flight: RecordedFlight }) {
  const id = useId();
  const { busy, error, run } = useAction();
  const queue = useRef(Promise.resolve());
  const draft = editsOf(flightId);
  const shown = { ...written.value, ...sideOf(draft.value ?? {}, "now") };
  const conflicts = conflictsOf(draft.value ?? {}, written.value);
  const settle = (stored: Text, accepted?: string[]) => {
    written.value = stored;
    draft.value = remaining(draft.value ?? {}, stored, accepted);
  };
  useLayoutEffect(() => settle(written.value), []);

  const type = (field: keyof Text, now: unknown) => {
    const was = draft.value?.[field]?.was ?? written.value[field];
    draft.value = { ...draft.value, [field]: { was, now } };
  };
  const store = async () => {
    settle(written.value);
    const edits = draft.value;
    if (!edits || conflictsOf(edits, written.value).length > 0) return;
    if (edits.name && !edits.name.now.trim())
      throw new Error("Give the flight a name. Nothing is saved until it has one.");
    try {
      settle(
        await editFlight(flightId, { ...sideOf(edits, "now"), was: sideOf(edits, "was") }),
        Object.keys(edits),
      );
    } catch (error) {
      if (!hasStatus(error, 409)) throw error;
      settle(await getFlight(flightId));
    }
  };
  const save = () => {
    queue.current = queue.current.then(() => run(store));
  };
  const keepMine = (field: keyof Text) => {
    settle(written.value, [field]);
    save();
  };
  const takeTheirs = (field: keyof Text) => {
    type(field, written.value[field]);
    save();
  };
  return (
    <ForOperators>
      {/* Leaving a field saves it, so that nothing typed is lost by moving on. */}
      <div class="stack" onFocusOut={({ target }) => target instanceof HTMLButtonElement || save()}>
        <div class="field">
          <label for={`${id}-name`}>Name</label>
          <input
            id={`${id}-name`}
            type="text"
            value={shown.name}
            onInput={(event) => type("name", event.currentTarget.value)}
          />
        </div>
        <div class="field">
          <label for={`${id}-tags`}>Tags</label>
          <ParsedInput
            id={`${id}-tags`}
            placeholder="With commas between them"
            value={shown.tags}
            parse={(text) => [...new Set(parseList(text, String))]}
            onChange={(tags) => type("tags", tags)}
          />
        </div>
        <div class="field">
          <label for={`${id}-notes`}>Notes</label>
          <textarea
            id={`${id}-notes`}
            rows={8}
            value={shown.notes}
            placeholder="What was tried, and what was seen"
            onInput={(event) => type("notes", event.currentTarget.value)}
          />
        </div>
        {conflicts.map((field) => (
          <Notice key={field} tone="warning">
            <b>Someone else has changed the {field} to:</b>
            <p class="quoted">{[written.value[field]].flat().join(", ")}</p>
            <div class="row end">
              <Button onClick={() => takeTheirs(field)}>Take theirs</Button>
              <Button onClick={() => keepMine(field)}>Keep mine</Button>
            </div>
          </Notice>
        ))}
        {error && <Notice tone="danger">{error}</Notice>}
        <div class="row">
          <span class="hint grow" role="status">
            {busy ? "Saving…" : draft.value ? "Not saved yet. This browser keeps it." : "Saved"}
          </span>
          <Button tone="primary" onClick={save}>
            Save
          </Button>
        </div>
      </div>
    </ForOperators>
  );
}
