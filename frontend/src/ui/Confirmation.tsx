/** The one question on screen. It stays until it is answered or replaced: no timer ever closes it. */

import { signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { clamp } from "../data/geometry";
import { Button } from "./controls";
import { Dialog } from "./Dialog";
import { Icon } from "./Icon";

interface Question {
  title: string;
  detail: ComponentChildren;
  /** What agreeing does, in lower case: "take off". */
  verb: string;
  gesture: "slide" | "press";
  tone: "primary" | "warning" | "danger";
  onConfirm: () => void;
  /** A second way to go on, beside a pressed confirmation. */
  other?: { text: string; onChoose: () => void };
}

const question = signal<Question | null>(null);

export function confirmThen(next: Question): void {
  question.value = next;
}

export function dismissConfirmation(): void {
  question.value = null;
}

export function Confirmation() {
  const open = question.value;
  if (!open) return null;
  const answer = (act: () => void) => () => {
    if (question.value !== open) return;
    dismissConfirmation();
    act();
  };
  const confirm = answer(open.onConfirm);
  return (
    <Dialog
      key={open.title}
      title={open.title}
      kind={`confirmation ${open.tone}`}
      onClose={dismissConfirmation}
    >
      <div class="stack">{open.detail}</div>
      {open.gesture === "slide" ? (
        <Slider text={`Slide to ${open.verb}`} onDone={confirm} />
      ) : (
        <div class="row end wrap">
          <Button onClick={dismissConfirmation}>Cancel</Button>
          {open.other && <Button onClick={answer(open.other.onChoose)}>{open.other.text}</Button>}
          <button
            type="button"
            class={`button ${open.tone}`}
            data-first
            onClick={confirm}
            onKeyDown={ignoreRepeat}
          >
            Confirm {open.verb}
          </button>
        </div>
      )}
    </Dialog>
  );
}

/** A key still held from opening the question must not answer it. */
function ignoreRepeat(event: KeyboardEvent): void {
  if (event.repeat) event.preventDefault();
}

const KEY_STEPS: Record<string, number> = { ArrowRight: 0.25, ArrowLeft: -0.25, End: 1, Home: -1 };
const FAR_ENOUGH = 0.95;

export function Slider({ text, onDone }: { text: string; onDone: () => void }) {
  const travelled = useSignal(0);
  const grip = useRef<{ x: number; travel: number } | null>(null);
  const release = () => {
    grip.current = null;
    travelled.value = 0;
  };
  const finish = () => {
    release();
    onDone();
  };
  return (
    <div class="slider" style={{ "--travelled": travelled.value }}>
      <span>{text}</span>
      <div
        class="thumb"
        role="slider"
        tabIndex={0}
        data-first
        aria-label={text}
        aria-valuenow={Math.round(travelled.value * 100)}
        onPointerDown={({ currentTarget: thumb, pointerId, clientX }) => {
          thumb.setPointerCapture(pointerId);
          grip.current = { x: clientX, travel: (thumb.parentElement?.clientWidth ?? 0) - thumb.offsetWidth };
        }}
        onPointerMove={({ clientX }) => {
          if (grip.current) travelled.value = clamp((clientX - grip.current.x) / grip.current.travel, 0, 1);
        }}
        onPointerUp={() => (travelled.value >= FAR_ENOUGH ? finish() : release())}
        onPointerCancel={release}
        onKeyDown={(event) => {
          const step = KEY_STEPS[event.key];
          if (!step || event.repeat) return;
          event.preventDefault();
          travelled.value = clamp(travelled.value + step, 0, 1);
          if (travelled.value >= FAR_ENOUGH) finish();
        }}
      >
        <Icon name="slide" />
      </div>
    </div>
  );
}
