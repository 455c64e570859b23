/** Numbers, times and names as people read them. What is not known shows as a dash. */

export const UNKNOWN = "–";

export function fixed(value: number | null | undefined, digits: number, unit = ""): string {
  if (value == null || !Number.isFinite(value)) return UNKNOWN;
  const text = value
    .toFixed(digits)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return unit ? `${text} ${unit}` : text;
}

/** With as many decimals as a reading of that size needs. */
export function reading(value: number | null | undefined, unit = ""): string {
  const size = Math.abs(value ?? 0);
  return fixed(value, size >= 1000 ? 0 : size >= 100 ? 1 : size >= 0.1 || size === 0 ? 2 : 3, unit);
}

/** A sensor that clipped saw only part of a peak. */
export function peak(value: number | null | undefined, clipped: unknown, unit = ""): string {
  return `${clipped && value != null ? "≥ " : ""}${fixed(value, 1, unit)}`;
}

export function vector(values: readonly (number | null)[] | null | undefined, unit = "m"): string {
  return values ? `${values.map((value) => fixed(value, 2)).join(", ")} ${unit}`.trim() : UNKNOWN;
}

/** Minutes and seconds, such as 1:07.250. */
export function clock(seconds: number, digits = 0): string {
  const rounded = Number(Math.max(seconds, 0).toFixed(digits));
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}

export function duration(seconds: number | null | undefined): string {
  if (seconds == null || seconds < 120) return fixed(seconds, 1, "s");
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function dateTime(unixTime: number | null | undefined): string {
  return unixTime
    ? new Date(unixTime * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })
    : UNKNOWN;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}

const PHRASES: Record<string, string> = {
  takeoff: "Take off",
  goto: "Go to",
  astar: "A*",
  rrtstar: "RRT*",
};

/** An identifier such as `follow_path` or `heading_deg` as a label. */
export function label(identifier: string): string {
  const words = identifier.replace(/_deg$/, "").replaceAll("_", " ").toLowerCase();
  return PHRASES[identifier] ?? words.charAt(0).toUpperCase() + words.slice(1);
}

export function flightName({ name, vehicle }: { name: string; vehicle: string | null }): string {
  return visible(name) ?? (vehicle ? `Flight of ${vehicle}` : "Unnamed flight");
}

export function missionName({ name }: { name?: string | null }): string {
  return visible(name) ?? "Unnamed mission";
}

function visible(text: string | null | undefined): string | null {
  return text && /[^\s\p{Cf}]/u.test(text) ? text : null;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
