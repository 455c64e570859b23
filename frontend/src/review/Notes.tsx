import { useId } from "preact/hooks";
import { editFlight } from "../api/client";
import { Button } from "../ui/controls";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import type { RecordedFlight } from "./RecordedFlight";

export function Notes({ flight: { id: flightId, written, typed } }: { flight: RecordedFlight }) {
  const id = useId();
  const { busy, error, run } = useAction();
  const draft = typed.value;
  const changed = draft.name !== written.value.name || draft.notes !== written.value.notes;
  const type = (field: keyof typeof draft) => (event: { currentTarget: { value: string } }) => {
    typed.value = { ...typed.value, [field]: event.currentTarget.value };
  };
  const save = () =>
    run(async () => {
      await editFlight(flightId, draft);
      written.value = draft;
    });
  // Leaving a field saves it, so that nothing typed is lost by moving on.
  const onBlur = () => changed && save();
  return (
    <div class="stack">
      <div class="field">
        <label for={`${id}-name`}>Name</label>
        <input id={`${id}-name`} type="text" value={draft.name} onInput={type("name")} onBlur={onBlur} />
      </div>
      <div class="field">
        <label for={`${id}-notes`}>Notes</label>
        <textarea
          id={`${id}-notes`}
          rows={9}
          value={draft.notes}
          placeholder="What was tried, and what was seen"
          onInput={type("notes")}
          onBlur={onBlur}
        />
      </div>
      {error && <Notice tone="danger">{error}</Notice>}
      <div class="row">
        <span class="hint grow" role="status">
          {busy ? "Saving…" : changed ? "Not saved yet" : "Saved"}
        </span>
        <Button tone="primary" onClick={save}>
          Save
        </Button>
      </div>
    </div>
  );
}
