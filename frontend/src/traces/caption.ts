import type { ContactFacts } from "../api/schema";
import { peak } from "../ui/format";

/** What a clipped accelerometer cuts short. */
const CLIPPABLE = /^(force|accel|impact_force)\b/;

/**
 * The line under a plot. The force trace is filtered, and an impact's peak is measured apart from it,
 * so where one is in view the line gives that peak, as the summary does, in place of the trace's range.
 */
export function captionOf(
  plot: string,
  range: string,
  extremes: readonly number[],
  impacts: readonly Pick<ContactFacts, "peak_force" | "clipped">[],
): string {
  const clipped = CLIPPABLE.test(plot) && impacts.some((impact) => impact.clipped);
  const hardest = impacts.reduce((most, { peak_force }) => Math.max(most, peak_force ?? 0), 0);
  const isWhole = plot === "force" || plot === "force.norm";
  const isPeak = isWhole && hardest > 0 && extremes.every((value) => Math.abs(value) <= hardest * 1.001);
  return `${isPeak ? `Impact peak ${peak(hardest, clipped, "N")}` : range}${clipped ? ", clipped" : ""}`;
}
