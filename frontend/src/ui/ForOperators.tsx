import type { ComponentChildren } from "preact";
import { mayOperate } from "../api/live";

/** The controls inside are disabled for a viewer. */
export function ForOperators({ children }: { children: ComponentChildren }) {
  return (
    <fieldset class="contents" role="none" disabled={!mayOperate.value}>
      {children}
    </fieldset>
  );
}
