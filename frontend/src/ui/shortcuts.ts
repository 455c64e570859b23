import { useLayoutEffect, useRef } from "preact/hooks";

/** Actions by key: a lower-case letter or a key's name, after "Shift+" where Shift is held. */
type Shortcuts = Record<string, (() => void) | undefined>;

export function useShortcuts(shortcuts: Shortcuts): void {
  const latest = useRef(shortcuts);
  latest.current = shortcuts;
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || belongsToControl(event))
        return;
      const letter = /^[a-z]$/i.test(event.key);
      const key = letter ? `${event.shiftKey ? "Shift+" : ""}${event.key.toLowerCase()}` : event.key;
      const action = latest.current[key];
      if (!action) return;
      event.preventDefault();
      action();
    };
    document.addEventListener("keydown", onKeyDown);
    return () => document.removeEventListener("keydown", onKeyDown);
  }, []);
}

function belongsToControl({ target, key }: KeyboardEvent): boolean {
  if (!(target instanceof HTMLElement)) return false;
  if (target.matches("input:not([type=range], [type=checkbox]), textarea")) return true;
  return key === " " && target.matches("button, select, summary, [type=checkbox]");
}
