import { useId, useRef } from "preact/hooks";
import { Icon } from "./Icon";

interface Props {
  label: string;
  items: readonly (readonly [value: string, text: string])[];
  onChoose: (value: string) => void;
  /** Shown in place of the items when there are none. */
  empty?: string;
}

const EDGE = 8; // px

/** A list of actions. Unlike in a select, moving through it with the keyboard does none of them. */
export function Menu({ label, items, onChoose, empty }: Props) {
  const id = useId();
  const [button, list] = [useRef<HTMLButtonElement>(null), useRef<HTMLDivElement>(null)];
  const entries = () => [...(list.current?.querySelectorAll("button") ?? [])];
  const place = () => {
    if (!button.current || !list.current) return;
    const { left, top, bottom, width } = button.current.getBoundingClientRect();
    const below = top < innerHeight / 2;
    Object.assign(list.current.style, {
      inset: below ? `${bottom + 4}px auto auto` : `auto auto ${innerHeight - top + 4}px`,
      left: `${left}px`,
      minWidth: `${width}px`,
      maxWidth: `${innerWidth - left - EDGE}px`,
      maxHeight: `${(below ? innerHeight - bottom : top) - 2 * EDGE}px`,
    });
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const open = list.current?.matches(":popover-open");
    if (event.key === "Escape" && open) event.stopPropagation();
    if (!step) return;
    event.preventDefault();
    if (!open) list.current?.showPopover();
    const all = entries();
    const now = all.indexOf(document.activeElement as HTMLButtonElement);
    all.at(now < 0 ? Math.min(step, 0) : (now + step) % all.length)?.focus();
  };
  return (
    <>
      <button
        type="button"
        class="button menu"
        ref={button}
        popovertarget={id}
        aria-haspopup="menu"
        onKeyDown={onKeyDown}
      >
        <span class="clip">{label}</span>
        <Icon name="down" />
      </button>
      <div
        class="menu-items floating"
        id={id}
        ref={list}
        popover="auto"
        role="menu"
        aria-label={label}
        onBeforeToggle={place}
        onKeyDown={onKeyDown}
      >
        {items.length === 0 && <p class="hint padded">{empty}</p>}
        {items.map(([value, text]) => (
          <button
            type="button"
            role="menuitem"
            key={value}
            popovertarget={id}
            popovertargetaction="hide"
            onClick={() => onChoose(value)}
          >
            {text}
          </button>
        ))}
      </div>
    </>
  );
}
