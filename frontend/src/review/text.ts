/** What users write about a flight, and their changes to it that the station does not have yet. */

export interface Text {
  name: string;
  tags: string[];
  notes: string;
}

/** Each changed field, with what it was when the change began. */
export type Edits = { [Field in keyof Text]?: { was: Text[Field]; now: Text[Field] } };

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

export function entriesOf(edits: Edits) {
  return Object.entries(edits) as [keyof Text, { was: Text[keyof Text]; now: Text[keyof Text] }][];
}

/** One side of every edit, as the API takes it. */
export function sideOf(edits: Edits, side: "was" | "now"): Partial<Text> {
  return Object.fromEntries(entriesOf(edits).map(([field, edit]) => [field, edit[side]]));
}

/** The edits that `stored` does not have yet, or null. Those of the `accepted` fields now begin from it. */
export function remaining(edits: Edits, stored: Text, accepted: readonly string[] = []): Edits | null {
  const left = entriesOf(edits)
    .filter(([field, { now }]) => !same(now, stored[field]))
    .map(([field, edit]) => [field, accepted.includes(field) ? { ...edit, was: stored[field] } : edit]);
  return left.length > 0 ? Object.fromEntries(left) : null;
}

/** The edited fields that someone else has changed too. */
export function conflictsOf(edits: Edits, stored: Text): (keyof Text)[] {
  return entriesOf(edits).flatMap(([field, { was }]) => (same(was, stored[field]) ? [] : field));
}
