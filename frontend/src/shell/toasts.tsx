/** Messages about work that has no form of its own. They stay until closed or replaced. */

import { signal } from "@preact/signals";
import { IconButton } from "../ui/controls";
import { Notice, type Tone } from "../ui/notices";

const MOST_SHOWN = 4;
const toasts = signal<{ topic: string; tone: Tone; text: string }[]>([]);

export function dismissToast(topic: string): void {
  toasts.value = toasts.value.filter((each) => each.topic !== topic);
}

export function toast(topic: string, tone: Tone, text: string): void {
  dismissToast(topic);
  toasts.value = [...toasts.value, { topic, tone, text }].slice(-MOST_SHOWN);
}

export function Toasts() {
  return (
    <aside class="toasts" aria-label="Messages">
      {toasts.value.map(({ topic, tone, text }) => (
        <Notice key={topic} tone={tone}>
          <div class="row">
            <span class="grow">{text}</span>
            <IconButton icon="close" label="Dismiss" onClick={() => dismissToast(topic)} />
          </div>
        </Notice>
      ))}
    </aside>
  );
}
