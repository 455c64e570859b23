/** Messages about work that has no form of its own. Good news fades; the rest stays until it is closed. */

import { signal } from "@preact/signals";
import { Button, IconButton } from "../ui/controls";
import { Notice, type Tone } from "../ui/notices";

interface Toast {
  topic: string;
  tone: Tone;
  text: string;
  action?: { text: string; onChoose: () => void };
}

const FADING = 5000; // ms
const toasts = signal<Toast[]>([]);

export function dismissToast(topic: string): void {
  toasts.value = toasts.peek().filter((each) => each.topic !== topic);
}

/** It replaces an earlier one of the same topic. */
export function toast(topic: string, tone: Tone, text: string, action?: Toast["action"]): void {
  const shown = { topic, tone, text, action };
  toasts.value = [...toasts.peek().filter((each) => each.topic !== topic), shown];
  if (tone === "good") setTimeout(() => toasts.peek().includes(shown) && dismissToast(topic), FADING);
}

export function Toasts() {
  return (
    <aside class="toasts" aria-label="Messages">
      {toasts.value.map(({ topic, tone, text, action }) => (
        <Notice key={topic} tone={tone}>
          <div class="row">
            <span class="grow">{text}</span>
            {action && (
              <Button
                onClick={() => {
                  dismissToast(topic);
                  action.onChoose();
                }}
              >
                {action.text}
              </Button>
            )}
            <IconButton icon="close" label="Dismiss" onClick={() => dismissToast(topic)} />
          </div>
        </Notice>
      ))}
    </aside>
  );
}
