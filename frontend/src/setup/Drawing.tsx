/** The airframe from above, nose up and to scale, as far as the form's figures go. */

import type { Values } from "../forms/fields";

export const ROTORS = ["Front right", "Rear left", "Front left", "Rear right"];
const SIDE = 300;

const numberOf = (value: unknown) => (typeof value === "number" && Number.isFinite(value) ? value : 0);

export function Drawing({ airframe, marked }: { airframe: Values; marked?: number }) {
  const { positions, reversed } = (airframe.rotors ?? {}) as Values;
  const places = (Array.isArray(positions) ? positions : []).map(
    (place) => [numberOf(place?.[0]), numberOf(place?.[1])] as const,
  );
  const radius = Math.max(numberOf((airframe.guards as Values | undefined)?.radius), 0);
  const half = Math.max(...places.flat().map(Math.abs), 1e-3) + radius;
  const scale = (0.4 * SIDE) / half;
  const across = `${(2 * half).toPrecision(3)} m across`;
  return (
    <svg
      class="drawing"
      viewBox={`${-SIDE / 2} ${-SIDE / 2} ${SIDE} ${SIDE}`}
      role="img"
      aria-label={`The airframe from above, ${across}`}
    >
      {places.map(([ahead, left], index) => {
        const [x, y] = [-left * scale, -ahead * scale];
        return (
          <g key={index} class={index === marked ? "marked" : undefined}>
            <line x2={x} y2={y} />
            <circle cx={x} cy={y} r={radius * scale || 4} />
            <text x={x} y={y - 6}>
              {ROTORS[index]}
            </text>
            <text x={x} y={y + 12}>
              {index < 2 !== !!reversed ? "anticlockwise" : "clockwise"}
            </text>
          </g>
        );
      })}
      <path d="M0 -22 L11 10 L0 4 L-11 10 Z" />
      <text y={-0.45 * SIDE}>forward</text>
      <text y={0.47 * SIDE}>{across}</text>
    </svg>
  );
}
