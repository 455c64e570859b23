import type { Flight } from "../api/documents";

export const GRAVITY = 9.81; // m/s²

export function firstContact({ contacts }: Flight): number | null {
  return contacts.find(({ kind }) => kind !== "touchdown")?.t ?? null;
}

/** What to add to `flight`'s clock to get `other`'s, so that their first contacts coincide. */
export function alignment(flight: Flight, other: Flight): number | null {
  const [mine, theirs] = [firstContact(flight), firstContact(other)];
  return mine === null || theirs === null ? null : theirs - mine;
}

/** The largest peak among the contacts. It is a lower bound if any was clipped, as that one may be larger. */
export function peakOf({ contacts }: Pick<Flight, "contacts">, measure: "peak_force" | "peak_accel") {
  const touches = contacts.filter((contact) => contact.kind !== "touchdown" && contact[measure] !== null);
  const peaks = touches.map((contact) => contact[measure] ?? 0);
  return {
    value: peaks.length > 0 ? peaks.reduce((a, b) => Math.max(a, b)) : null,
    clipped: touches.some(({ clipped }) => clipped),
  };
}
