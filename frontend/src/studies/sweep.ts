/** A sweep as it is typed, and as the station takes it. */

import { parseList, parseNumber } from "../forms/parsing";

export interface SweepRow {
  name: string;
  values: string;
}

function parseValue(text: string): unknown {
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : parseNumber(text);
}

/** Rows that are quite empty are left out. Throws where one is half filled, or repeats a name. */
export function sweepOf(rows: readonly SweepRow[]): Record<string, unknown[]> {
  const sweep = new Map<string, unknown[]>();
  for (const row of rows) {
    const [name, values] = [row.name.trim(), parseList(row.values, parseValue)];
    if (!name && !values) continue;
    if (!name || !values) throw new Error("Each swept name needs values, and each list of values a name.");
    if (sweep.has(name)) throw new Error(`${name} is swept twice. Put its values in one list.`);
    sweep.set(name, values);
  }
  return Object.fromEntries(sweep);
}

export function settingsIn(rows: readonly SweepRow[]): number {
  return rows.reduce((count, { values }) => count * (parseList(values, String)?.length ?? 1), 1);
}

export function describeSetting(setting: object): string {
  return (
    Object.entries(setting)
      .map(([name, value]) => `${name} = ${value}`)
      .join(", ") || "As given"
  );
}
