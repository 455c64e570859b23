import type { ComponentChildren } from "preact";
import { useId, useRef } from "preact/hooks";
import { Icon, type IconName } from "./Icon";

interface ButtonProps {
  children: ComponentChildren;
  onClick?: () => void;
  icon?: IconName;
  tone?: "primary" | "danger" | "warning" | "quiet";
  disabled?: boolean;
  pressed?: boolean;
  submit?: boolean;
  title?: string;
}

export function Button({ children, onClick, icon, tone, disabled, pressed, submit, title }: ButtonProps) {
  return (
    <button
      type={submit ? "submit" : "button"}
      class={`button ${tone ?? ""}`}
      aria-pressed={pressed}
      {...{ onClick, disabled, title }}
    >
      {icon && <Icon name={icon} />}
      <span>{children}</span>
    </button>
  );
}

interface IconButtonProps extends Pick<ButtonProps, "onClick" | "disabled" | "pressed"> {
  icon: IconName;
  label: string;
}

export function IconButton({ icon, label, onClick, disabled, pressed }: IconButtonProps) {
  return (
    <button
      type="button"
      class="button quiet square"
      aria-label={label}
      aria-pressed={pressed}
      title={label}
      {...{ onClick, disabled }}
    >
      <Icon name={icon} />
    </button>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  options: readonly T[];
  value: T;
  onChange: (value: T) => void;
}

export function Segmented<T extends string>({ label, options, value, onChange }: ChoiceProps<T>) {
  return (
    <fieldset class="segmented" aria-label={label}>
      {options.map((option) => (
        <button type="button" key={option} aria-pressed={option === value} onClick={() => onChange(option)}>
          {option}
        </button>
      ))}
    </fieldset>
  );
}

export function Tabs<T extends string>(props: ChoiceProps<T> & { children: ComponentChildren }) {
  const { label, options, value, onChange, children } = props;
  const id = useId();
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && options.at((options.indexOf(value) + step) % options.length);
    if (!next) return;
    event.preventDefault();
    onChange(next);
    document.getElementById(`${id}-${next}`)?.focus();
  };
  return (
    <>
      <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
        {options.map((option) => (
          <button
            type="button"
            role="tab"
            key={option}
            id={`${id}-${option}`}
            aria-selected={option === value}
            tabIndex={option === value ? 0 : -1}
            onClick={() => onChange(option)}
          >
            {option}
          </button>
        ))}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the panel scrolls, so the keyboard must reach it */}
      <div class="tab-panel" role="tabpanel" tabIndex={0} key={value} aria-labelledby={`${id}-${value}`}>
        {children}
      </div>
    </>
  );
}

interface SelectProps {
  label: string;
  value: string;
  options: readonly (string | readonly [value: string, text: string])[];
  onChange: (value: string) => void;
  /** Leaves the label to screen readers, where the options speak for themselves. */
  bare?: boolean;
}

export function Select({ label, value, options, onChange, bare }: SelectProps) {
  const id = useId();
  const select = (
    <select
      id={id}
      aria-label={bare ? label : undefined}
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    >
      {options.map((option) => {
        const [key, text] = typeof option === "string" ? [option, option] : option;
        return (
          <option key={key} value={key}>
            {text}
          </option>
        );
      })}
    </select>
  );
  if (bare) return select;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {select}
    </div>
  );
}

interface FileButtonProps {
  children: string;
  onFiles: (files: File[]) => void;
  multiple?: boolean;
  tone?: "primary";
}

export function FileButton({ children, onFiles, multiple, tone }: FileButtonProps) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button icon="upload" tone={tone} onClick={() => input.current?.click()}>
        {children}
      </Button>
      <input
        ref={input}
        type="file"
        hidden
        multiple={multiple}
        onChange={({ currentTarget }) => {
          onFiles([...(currentTarget.files ?? [])]);
          currentTarget.value = "";
        }}
      />
    </>
  );
}
