import { palette } from "../ui/theme";
import { FORCE_RAMP } from "./content/map";

const ENTRIES = [
  ["trail", "Flown", "line"],
  ["odometry", "Odometry alone", "line"],
  ["closure", "Closure, and 2σ of the position", "dashed"],
  ["planned", "Planned", "dashed"],
  ["predicted", "Predicted", "dashed"],
  ["fence", "Fence", "dashed"],
  ["outline", "Touched surface", "line"],
  ["outline", "Inferred surface", "dashed"],
  ["free", "Free", "area"],
  ["unknown", "Unknown", "area"],
  ["known", "Known obstacle", "area"],
  ["truth", "True world", "area"],
] as const;

interface Props {
  forceScale: number | null;
  shown: Partial<Record<(typeof ENTRIES)[number][0], boolean>>;
}

export function Legend({ forceScale, shown }: Props) {
  const entries = ENTRIES.filter(([key]) => shown[key === "unknown" ? "free" : key]);
  if (entries.length === 0) return null;
  return (
    <ul class="legend floating" aria-label="Legend">
      {entries.map(([key, text, kind]) => (
        <li key={text}>
          <i class={`swatch ${kind}`} style={{ color: palette.value[key] }} />
          {text}
        </li>
      ))}
      {forceScale !== null && (
        <li>
          Touched 0
          <i class="swatch ramp" style={{ background: `linear-gradient(90deg, ${FORCE_RAMP.join()})` }} />
          {forceScale} N
        </li>
      )}
    </ul>
  );
}
