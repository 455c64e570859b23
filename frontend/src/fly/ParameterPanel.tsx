import { useState } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import type { Values } from "../forms/fields";
import { GeneralProblems } from "../forms/GeneralProblems";
import { changesIn, ParameterForm, placedAmong } from "../forms/ParameterForm";
import { followed, type Problem } from "../forms/problems";
import { showFirstProblem } from "../forms/showing";
import { Button } from "../ui/controls";
import { counted } from "../ui/format";
import { draftOf } from "../ui/kept";
import { useAction } from "../ui/useLoaded";
import { send } from "./orders";

export function ParameterPanel({ vehicle: { name, parameters, airframe_document } }: { vehicle: Vehicle }) {
  const draft = draftOf<Values>(`parameters.${name}`);
  const [problems, setProblems] = useState<Problem[]>([]);
  const { busy, run } = useAction();
  const typed = draft.value ?? {};
  const changes = changesIn(typed, parameters);
  const count = Object.keys(changes).length;
  const change = (next: Values) => {
    setProblems(followed(problems, typed, next));
    draft.value = Object.keys(next).length > 0 ? next : null;
  };
  const apply = async () => {
    const refusal = await send(name, { type: "set_parameters", parameters: changes });
    if (refusal.length === 0) {
      const since = Object.entries(draft.value ?? {}).filter(([field, value]) => value !== typed[field]);
      change(Object.fromEntries(since));
    }
    setProblems(placedAmong(changes, refusal));
    showFirstProblem();
  };
  return (
    <div class="stack composer">
      <ParameterForm
        current={parameters}
        defaults={airframe_document?.parameters}
        {...{ typed, problems }}
        onChange={change}
      />
      <div class="sticky-foot">
        <GeneralProblems problems={problems} />
        <div class="row">
          <span class="hint grow">{busy ? "Applying…" : count > 0 && counted(count, "change")}</span>
          <Button disabled={!draft.value} onClick={() => change({})}>
            Revert
          </Button>
          <Button tone="primary" disabled={count === 0 || busy} onClick={() => run(apply)}>
            Apply
          </Button>
        </div>
      </div>
    </div>
  );
}
