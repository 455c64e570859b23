/** What the browser keeps for its user, so that nothing typed is lost with a reload or a closed tab. */

import { effect, type Signal, signal } from "@preact/signals";
import { toast } from "../shell/toasts";

const PREFIX = "carom.kept.";
const DRAFTS = "draft.";
const drafts = new Map<string, Signal<unknown>>();
let forgotten = false;

export function recall<T>(key: string, storage = localStorage): T | null {
  return JSON.parse(storage.getItem(PREFIX + key) ?? "null");
}

/** Null removes it. */
export function keep(key: string, value: unknown, storage = localStorage): void {
  try {
    if (value === null || forgotten) storage.removeItem(PREFIX + key);
    else storage.setItem(PREFIX + key, JSON.stringify(value));
  } catch {
    toast("kept", "warning", "The browser has no room to keep your draft. Save it before you leave.");
  }
}

export function keysUnder(start: string): string[] {
  return Object.keys(localStorage)
    .filter((key) => key.startsWith(PREFIX + start))
    .map((key) => key.slice(PREFIX.length))
    .sort();
}

/** Work that the station does not have yet, or null while there is none. */
export function draftOf<T>(subject: string): Signal<T | null> {
  if (!drafts.has(subject)) {
    const draft = signal(recall(DRAFTS + subject));
    effect(() => keep(DRAFTS + subject, draft.value));
    drafts.set(subject, draft);
  }
  return drafts.get(subject) as Signal<T | null>;
}

export const hasDrafts = () => keysUnder(DRAFTS).length > 0;

/** For signing out. Nothing more is kept until the page is loaded again. */
export function forgetAll(): void {
  forgotten = true;
  for (const key of keysUnder("")) keep(key, null);
  sessionStorage.clear();
}
