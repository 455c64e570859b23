/** Every parameter, searchable, with changes held apart from the values in force. */

import { useState } from "preact/hooks";
import { formNamed } from "../api/catalogue";
import { label } from "../ui/format";
import { type Field, isOutOfRange, type Values } from "./fields";
import type { Problem } from "./problems";
import { SchemaForm } from "./SchemaForm";

interface Props {
  current: Values;
  /** The airframe's own values, which stand in for the usual defaults. */
  defaults: Values | undefined;
  /** Null for a field that has been emptied. */
  typed: Values;
  problems: readonly Problem[];
  onChange: (typed: Values) => void;
}

export function changesIn(typed: Values, current: Values): Values {
  return Object.fromEntries(
    Object.entries(typed).filter(([name, value]) => value !== null && value !== current[name]),
  );
}

/** A vehicle refuses parameters in one sentence. Their schema tells which are at fault. */
export function placedAmong(changes: Values, refusal: readonly Problem[]): Problem[] {
  const names = Object.keys(changes);
  const outside = formNamed("Parameters").fields.filter(
    (field) => field.name in changes && isOutOfRange(field, changes[field.name]),
  );
  if (refusal.length > 0 && outside.length > 0)
    return outside.map(({ name }) => ({ path: [name], message: `${changes[name]} was refused.` }));
  return refusal.map(({ path, message }) => ({ path: names.filter((name) => path.includes(name)), message }));
}

export function ParameterForm({ current, defaults, typed, problems, onChange }: Props) {
  const [query, setQuery] = useState("");
  const all = formNamed("Parameters").fields;
  const usual = { ...Object.fromEntries(all.map((field) => [field.name, field.default])), ...defaults };
  const inForce = { ...usual, ...current };
  const values = { ...inForce, ...typed };
  const faulty = ({ name }: Field) => problems.some(({ path }) => path[0] === name);
  const wanted = query.trim().toLowerCase();
  const fields = all
    .filter(
      (field) =>
        faulty(field) || `${field.name} ${label(field.name)} ${field.help}`.toLowerCase().includes(wanted),
    )
    .map((field) => ({ ...field, default: inForce[field.name] }))
    .sort((a, b) => a.name.localeCompare(b.name));
  const change = (next: Values) => {
    const touched = fields.filter(({ name }) => next[name] !== values[name]);
    onChange({ ...typed, ...Object.fromEntries(touched.map(({ name }) => [name, next[name] ?? null])) });
  };
  const reset = ({ name }: Field) =>
    usual[name] != null &&
    values[name] !== usual[name] && (
      <button type="button" class="link reset" onClick={() => onChange({ ...typed, [name]: usual[name] })}>
        Back to the default, {String(usual[name])}
      </button>
    );
  return (
    <>
      <input
        type="search"
        aria-label="Search parameters"
        placeholder="Search parameters"
        value={query}
        onInput={(event) => setQuery(event.currentTarget.value)}
      />
      {fields.length === 0 && <p class="hint">No parameter matches.</p>}
      <SchemaForm
        explained
        {...{ fields, values }}
        problems={problems.filter(({ path }) => path.length > 0)}
        extra={reset}
        onChange={change}
      />
    </>
  );
}
