/** The place in the dashboard is the URL's fragment, so any view, flight and moment can be linked to. */

import { signal } from "@preact/signals";

export type View = "fly" | "plan" | "flights" | "studies" | "setup";

export interface Route {
  view: View;
  /** The vehicle, mission or flight. */
  subject: string | null;
  query: URLSearchParams;
}

function current(): Route {
  const [path = "", query] = location.hash.slice(1).split("?");
  const [, view, subject] = path.split("/");
  return {
    view: view === "plan" || view === "studies" || view === "flights" || view === "setup" ? view : "fly",
    subject: subject ? decoded(subject) : null,
    query: new URLSearchParams(query),
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export const route = signal(current());
addEventListener("hashchange", () => {
  route.value = current();
});

export function linkTo(view: View, subject?: string | null, query: Record<string, string> = {}): string {
  const search = new URLSearchParams(query).toString();
  return `#/${view}${subject ? `/${encodeURIComponent(subject)}` : ""}${search ? `?${search}` : ""}`;
}

export function goTo(...place: Parameters<typeof linkTo>): void {
  location.hash = linkTo(...place);
}

/** Notes something in the address, without a new view or an entry in the history. */
export function noteInAddress(...place: Parameters<typeof linkTo>): void {
  history.replaceState(null, "", linkTo(...place));
}
