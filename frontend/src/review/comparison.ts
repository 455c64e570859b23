import type { Flight } from "../api/documents";

export function firstContact({ contacts }: Flight): number | null {
  return contacts.find(({ kind }) => kind !== "touchdown")?.t ?? null;
}

/** What to add to `flight`'s clock to get `other`'s, so that their first contacts coincide. */
export function alignment(flight: Flight, other: Flight): number | null {
  const [mine, theirs] = [firstContact(flight), firstContact(other)];
  return mine === null || theirs === null ? null : theirs - mine;
}

export function peakForce({ contacts }: Flight): number | null {
  const peaks = contacts.flatMap(({ kind, peak_force }) => (kind === "touchdown" ? [] : (peak_force ?? [])));
  return peaks.length > 0 ? peaks.reduce((a, b) => Math.max(a, b)) : null;
}
