import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./Icon";

interface Props {
  title: string;
  summary: string;
  icon: IconName;
  open: boolean;
  /** A faulty card stays open, so that its error is seen. */
  faulty: boolean;
  onToggle: () => void;
  actions: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, summary, icon, open, faulty, onToggle, actions, children }: Props) {
  return (
    <li class={`card ${open ? "open" : ""} ${faulty ? "faulty" : ""}`} aria-label={title}>
      <div class="card-head">
        <button type="button" aria-expanded={open || faulty} onClick={onToggle}>
          <Icon name={faulty ? "alert" : icon} />
          <b>{title}</b>
          <span class="hint clip">{summary}</span>
        </button>
        {actions}
      </div>
      {(open || faulty) && (
        <div class="card-body" onFocusIn={() => open || onToggle()}>
          {children}
        </div>
      )}
    </li>
  );
}
