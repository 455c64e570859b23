import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { label } from "../ui/format";
import { type Field, rangeOf, type Values, withField } from "./fields";
import { ParsedInput, PointsInput, VectorInput } from "./inputs";
import { parseList, parseNumber } from "./parsing";
import { type Problem, spelt, under, withoutTag } from "./problems";

interface Props {
  fields: readonly Field[];
  values: Values;
  problems: readonly Problem[];
  onChange: (values: Values) => void;
  /** Shows each field's description, which is otherwise its tooltip. */
  explained?: boolean;
  /** A control to stand under a field. */
  extra?: (field: Field) => ComponentChildren;
}

export function SchemaForm({ fields, values, onChange, explained, extra, ...props }: Props) {
  const problems = withoutTag(props.problems, values.type);
  const homeless = problems.filter(({ path }) => !fields.some(({ name }) => name === path[0]));
  const ordered = fields.toSorted((a, b) => rank(a) - rank(b));
  return (
    <div class={`form ${explained ? "explained" : ""}`}>
      {ordered.map((field) => (
        <FormField
          key={field.name}
          {...{ field, explained }}
          extra={extra?.(field)}
          value={values[field.name]}
          problem={under(problems, field.name)[0]?.message}
          onChange={(value) => onChange(withField(values, field.name, value))}
        />
      ))}
      {homeless.length > 0 && (
        <p class="problem wide" role="alert">
          {homeless.map(spelt).join("; ")}
        </p>
      )}
    </div>
  );
}

function rank({ required, name }: Field): number {
  return required ? 0 : name === "timeout" ? 2 : 1;
}

interface FieldProps {
  field: Field;
  value: unknown;
  problem: string | undefined;
  explained?: boolean;
  extra: ComponentChildren;
  onChange: (value: unknown) => void;
}

function FormField({ field, value, problem, explained, extra, onChange }: FieldProps) {
  const id = useId();
  const name = label(field.name);
  const caption = (
    <>
      {name} {field.unit && <span class="hint">{field.unit}</span>}
    </>
  );
  const notes = (
    <>
      {explained && field.help && <small>{field.help}</small>}
      {problem && (
        <p class="problem" id={`${id}-problem`} role="alert">
          {problem}
          {rangeOf(field) && <span class="range">Allowed: {rangeOf(field)}</span>}
        </p>
      )}
      {extra}
    </>
  );
  if (field.kind === "vector" || field.kind === "points") {
    const Input = field.kind === "vector" ? VectorInput : PointsInput;
    return (
      <fieldset class="field wide" title={field.help}>
        <legend>{caption}</legend>
        <Input {...{ name, value, onChange }} size={field.size} invalid={!!problem} />
        {notes}
      </fieldset>
    );
  }
  const aria = { id, "aria-invalid": !!problem, "aria-describedby": problem && `${id}-problem` };
  return (
    <div class={`field ${field.kind === "names" ? "wide" : ""}`} title={field.help}>
      <label for={id}>{caption}</label>
      {field.kind === "switch" ? (
        <input
          type="checkbox"
          {...aria}
          checked={Boolean(value ?? field.default)}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
      ) : field.kind === "choice" ? (
        <select
          {...aria}
          value={String(value ?? field.default ?? "")}
          onChange={(event) => onChange(event.currentTarget.value || undefined)}
        >
          {field.default == null && <option value="">{field.required ? "Choose…" : "Default"}</option>}
          {field.choices.map((choice) => (
            <option key={choice} value={choice}>
              {label(choice)}
            </option>
          ))}
        </select>
      ) : (
        <ParsedInput
          {...aria}
          {...{ value, onChange }}
          numeric={field.kind === "number"}
          parse={PARSERS[field.kind]}
          placeholder={placeholderOf(field)}
        />
      )}
      {notes}
    </div>
  );
}

const PARSERS = {
  number: parseNumber,
  text: (text: string) => text || undefined,
  numbers: (text: string) => parseList(text, parseNumber),
  names: (text: string) => parseList(text, String),
};

function placeholderOf(field: Field): string {
  if (String(field.default ?? "")) return String(field.default);
  if (field.choices.length > 0) return field.choices.join(", ");
  if (field.kind === "names" || field.kind === "numbers") return "with commas";
  return field.required || field.kind === "text" ? "" : "default";
}
