import { useState } from "preact/hooks";
import { formNamed } from "../api/catalogue";
import { problemsOf } from "../api/http";
import type { Values } from "../forms/fields";
import type { Problem } from "../forms/problems";
import { SchemaForm } from "../forms/SchemaForm";
import { Button } from "../ui/controls";
import { counted, label } from "../ui/format";
import { send } from "./orders";

export function ParameterPanel({ vehicle, parameters }: { vehicle: string; parameters: Values }) {
  const [query, setQuery] = useState("");
  const [typed, setTyped] = useState<Values>({});
  const [problems, setProblems] = useState<Problem[]>([]);
  const changed = Object.entries(typed).filter(
    ([name, value]) => value !== undefined && value !== parameters[name],
  );
  const fields = formNamed("Parameters")
    .fields.filter(({ name, help }) =>
      `${name} ${label(name)} ${help}`.toLowerCase().includes(query.trim().toLowerCase()),
    )
    .map((field) => ({ ...field, default: parameters[field.name] }))
    .sort((a, b) => a.name.localeCompare(b.name));
  const values = { ...parameters, ...typed };
  const change = (next: Values) => {
    const touched = fields
      .filter(({ name }) => next[name] !== values[name])
      .map(({ name }) => [name, next[name]]);
    setTyped({ ...typed, ...Object.fromEntries(touched) });
  };
  const revert = () => {
    setTyped({});
    setProblems([]);
  };
  const apply = async () => {
    const refusal = await send(vehicle, { type: "set_parameters", parameters: Object.fromEntries(changed) });
    // What has been typed since is kept.
    if (!refusal)
      setTyped((now) =>
        Object.fromEntries(Object.entries(now).filter(([name, value]) => value !== typed[name])),
      );
    const nameIn = ({ path, message }: Problem) =>
      changed.find(([name]) => path.includes(name) || message.includes(`${name}:`))?.[0];
    setProblems(
      (refusal ? problemsOf(refusal) : []).map((problem) => ({
        path: [nameIn(problem) ?? []].flat(),
        message: problem.message,
      })),
    );
  };
  return (
    <div class="stack composer">
      <input
        type="search"
        aria-label="Search parameters"
        placeholder="Search parameters"
        value={query}
        onInput={(event) => setQuery(event.currentTarget.value)}
      />
      {fields.length === 0 && <p class="hint">No parameter matches.</p>}
      <SchemaForm explained {...{ fields, values, problems }} onChange={change} />
      <div class="sticky-foot">
        <div class="row">
          <span class="hint grow">{changed.length > 0 && counted(changed.length, "change")}</span>
          <Button disabled={changed.length === 0} onClick={revert}>
            Revert
          </Button>
          <Button tone="primary" disabled={changed.length === 0} onClick={apply}>
            Apply
          </Button>
        </div>
      </div>
    </div>
  );
}
