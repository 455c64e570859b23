import { useState } from "preact/hooks";
import { IconButton } from "../ui/controls";
import { parseNumber } from "./parsing";

interface Aria {
  id?: string;
  "aria-label"?: string;
  "aria-invalid"?: boolean;
  "aria-describedby"?: string;
}

interface ParsedProps extends Aria {
  value: unknown;
  parse: (text: string) => unknown;
  onChange: (value: unknown) => void;
  placeholder?: string;
  numeric?: boolean;
}

/** Keeps the text as typed ("1.", "-") for as long as it means the value held. */
export function ParsedInput({ value, parse, onChange, numeric, ...rest }: ParsedProps) {
  const [typed, setTyped] = useState<string | null>(null);
  const current = typed !== null && JSON.stringify(parse(typed) ?? null) === JSON.stringify(value ?? null);
  return (
    <input
      type="text"
      autocomplete="off"
      class={numeric ? "value" : undefined}
      value={current ? typed : Array.isArray(value) ? value.join(", ") : String(value ?? "")}
      onInput={({ currentTarget: { value: text } }) => {
        setTyped(text);
        onChange(parse(text));
      }}
      {...rest}
    />
  );
}

interface VectorProps {
  name: string;
  size: number;
  value: unknown;
  invalid: boolean;
  onChange: (value: unknown[] | undefined) => void;
}

export function VectorInput({ name, size, value, invalid, onChange }: VectorProps) {
  const parts = Array.from(
    { length: size },
    (_, index): unknown => (Array.isArray(value) ? value[index] : null) ?? null,
  );
  const change = (index: number, part: unknown) => {
    const next = parts.with(index, part ?? null);
    onChange(next.some((each) => each !== null) ? next : undefined);
  };
  return (
    <div class="vector">
      {[..."xyz".slice(0, size)].map((axis, index) => (
        <ParsedInput
          key={axis}
          numeric
          aria-label={`${name} ${axis}`}
          aria-invalid={invalid}
          placeholder={axis}
          value={parts[index]}
          parse={parseNumber}
          onChange={(part) => change(index, part)}
        />
      ))}
    </div>
  );
}

const MOST_POINTS_LISTED = 60;

export function PointsInput({ size, value, invalid, onChange }: VectorProps) {
  const points: unknown[] = Array.isArray(value) ? value : [];
  if (points.length > MOST_POINTS_LISTED)
    return <p class="hint">{points.length} points: too many to edit one by one.</p>;
  return (
    <div class="points">
      {points.map((point, index) => (
        <div class="row" key={index}>
          <VectorInput
            name={`Point ${index + 1}`}
            {...{ size, invalid }}
            value={point}
            onChange={(next) => onChange(points.with(index, next ?? Array(size).fill(null)))}
          />
          <IconButton
            icon="close"
            label={`Remove point ${index + 1}`}
            onClick={() => onChange(points.toSpliced(index, 1))}
          />
        </div>
      ))}
      <IconButton
        icon="plus"
        label="Add a point"
        onClick={() => onChange([...points, points.at(-1) ?? Array(size).fill(0)])}
      />
    </div>
  );
}
