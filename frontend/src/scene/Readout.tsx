import { vectorFrom } from "../data/flight";
import { fixed } from "../ui/format";
import type { Reading } from "./content/airframe";

export function Readout({ read, stale }: { read: Reading; stale?: boolean }) {
  const size = (name: string) => Math.hypot(...(vectorFrom(read, name) ?? [Number.NaN]));
  const values = {
    Height: fixed(read("position.z"), 2, "m"),
    Speed: fixed(size("velocity"), 2, "m/s"),
    Force: fixed(size("force"), 1, "N"),
  };
  return (
    <dl class={`scene-corner readout floating ${stale ? "stale" : ""}`}>
      {Object.entries(values).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd class="value">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
