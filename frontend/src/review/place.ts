/** What a link to a replay holds: the moment, the stretch in view, the plots and a compared flight. */

import type { Stretch } from "../traces/TimeWindow";

export interface Place {
  time: number | null;
  stretch: Stretch | null;
  plots: string[] | null;
  other: string | null;
}

/** As fine as the station's times. Any coarser, and a link could open on the sample before. */
const seconds = (time: number) => String(Number(time.toFixed(7)));

export function queryOf({ time, stretch, plots, other }: Place): Record<string, string> {
  return {
    ...(time !== null && { t: seconds(time) }),
    ...(other && { vs: other }),
    ...(stretch && { from: seconds(stretch[0]), to: seconds(stretch[1]) }),
    ...(plots && { plots: plots.join() }),
  };
}

export function placeIn(query: URLSearchParams): Place {
  const [time, from, to] = ["t", "from", "to"].map((name) => Number.parseFloat(query.get(name) ?? "")) as [
    number,
    number,
    number,
  ];
  return {
    time: Number.isFinite(time) ? time : null,
    stretch: Number.isFinite(to - from) && from < to ? [from, to] : null,
    plots: query.get("plots")?.split(",") ?? null,
    other: query.get("vs"),
  };
}
