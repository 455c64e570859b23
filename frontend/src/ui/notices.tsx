import type { ComponentChildren } from "preact";
import { label } from "./format";
import { Icon, type IconName } from "./Icon";

export type Tone = "good" | "warning" | "danger" | "info" | "plain";

const TONES: Record<string, Tone> = {
  completed: "good",
  done: "good",
  flying: "info",
  running: "info",
  sent: "info",
  accepted: "info",
  aborted: "warning",
  timeout: "warning",
  interrupted: "warning",
  expired: "warning",
  unconfirmed: "warning",
  unknown: "warning",
  crashed: "danger",
  rejected: "danger",
  failed: "danger",
};

/** The state of a flight, step or command, in words and colour. */
export function StateBadge({ state }: { state: string }) {
  return <span class={`badge ${TONES[state] ?? "plain"}`}>{label(state)}</span>;
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : "status"}>
      {tone !== "info" && tone !== "plain" && <Icon name={tone === "good" ? "check" : "alert"} />}
      <div>{children}</div>
    </div>
  );
}

export function Empty(props: { icon: IconName; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <Icon name={props.icon} />
      <h2>{props.title}</h2>
      {props.children}
    </div>
  );
}
