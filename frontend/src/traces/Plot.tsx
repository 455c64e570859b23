import { signal } from "@preact/signals";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { channelInfo } from "../api/catalogue";
import { impactsIn, parametersAt, primitiveBands } from "../data/events";
import type { FlightData } from "../data/flight";
import type { Envelope } from "../data/series";
import { IconButton } from "../ui/controls";
import { label, reading } from "../ui/format";
import { lineColour, palette } from "../ui/theme";
import { Chart } from "./Chart";
import { captionOf } from "./caption";
import { channelsOf, groupOf } from "./plots";
import type { Stretch } from "./TimeWindow";

/** A second flight, whose clock reads `offset` seconds more than the first's. */
export interface Overlay {
  flight: FlightData;
  offset: number;
}

interface Props {
  name: string;
  flight: FlightData;
  overlay?: Overlay | null;
  stretch: Stretch;
  end: number;
  /** The moment whose values stand beside the plot. */
  moment: number;
  first: boolean;
  last: boolean;
  onRemove?: () => void;
}

/** The parameter that is drawn across a plot, on both sides of zero where the channel is signed. */
const THRESHOLDS: Record<string, { parameter: string; signs: number[] }> = {
  force: { parameter: "contact_force", signs: [-1, 1] },
  "force.norm": { parameter: "contact_force", signs: [1] },
  "probe.force": { parameter: "probe_hit_force", signs: [1] },
};
/** The agent adapts its contact threshold, and records it. Where it has not, the parameter stands in. */
const FORCE_THRESHOLD = "touch.threshold";
/** A touch of 1 N and a blow of 100 N share the force plot, so its axis starts out logarithmic. */
const logarithmicForce = signal(true);
const LEAST_FORCE_RANGE = 3; // N

export function Plot({
  name,
  flight,
  overlay,
  stretch: [from, to],
  end,
  moment,
  first,
  last,
  onRemove,
}: Props) {
  const host = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart | null>(null);
  const [[width, height], setSize] = useState<[number, number]>([0, 0]);
  const [colours, events] = [palette.value, flight.events.value];
  const channels = channelsOf(name, flight.channels.value);
  const sources = [{ flight, offset: 0 }, ...(overlay ? [overlay] : [])];
  const unit = channelInfo(channels[0] ?? name)?.unit ?? "";
  const isForce = groupOf(name) === "force" || name === "force.norm";
  const revision = sources.map((source) => source.flight.revision.value).join();
  const logarithmic = isForce && logarithmicForce.value;
  const rule = THRESHOLDS[groupOf(name)];
  const recorded = isForce && flight.channels.value.includes(FORCE_THRESHOLD);
  const measured = recorded ? flight.series(FORCE_THRESHOLD, from, to) : undefined;
  const threshold = rule && !recorded ? parametersAt(events, moment)[rule.parameter] : undefined;
  const thresholdNow = recorded ? (flight.valueAt(FORCE_THRESHOLD, moment) ?? Number.NaN) : threshold;
  const limitSigns = (recorded && rule?.signs) || [];
  const look = [colours, channels.join(), sources.length, last, logarithmic, recorded];

  const lines = useMemo(
    () =>
      sources.flatMap(({ flight, offset }) =>
        channels.map((channel): Envelope => {
          const series = flight.series(channel, from + offset, to + offset);
          const [times, values] = series?.envelope(from + offset, to + offset, Math.max(width, 100)) ?? [
            [],
            [],
          ];
          return [times.map((time) => time - offset), values];
        }),
      ),
    [flight, overlay?.flight, overlay?.offset, channels.join(), from, to, width, revision],
  );

  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return;
    const strokes = sources.flatMap((_, other) =>
      channels.map((_, index) => ({ colour: lineColour(index), dashed: other > 0 })),
    );
    const limits = limitSigns.map(() => ({ colour: colours.text, dashed: true }));
    const made = new Chart(element, [...strokes, ...limits], last, logarithmic, colours);
    chart.current = made;
    const observer = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, look);

  useLayoutEffect(() => {
    const all = primitiveBands(events);
    const names = [...new Set(all.map((band) => band.name))].filter((each) => each !== "hover");
    const bands = all.map((band) => ({
      ...band,
      to: Math.min(band.to, end),
      colour: band.name === "hover" ? colours.text : lineColour(names.indexOf(band.name) + 1),
      text: label(band.name),
    }));
    const thresholds =
      typeof threshold === "number" ? (rule?.signs.map((sign) => sign * threshold) ?? []) : [];
    const [times, above] = measured?.envelope(from, to, Math.max(width / 4, 100)) ?? [[], []];
    const limits = limitSigns.map((sign): Envelope => [times, above.map((value) => value && sign * value)]);
    if (width > 0) chart.current?.resize(width, height);
    chart.current?.show({
      from,
      to,
      lines: [...lines, ...limits],
      bands: first ? bands : [],
      thresholds,
      leastRange: isForce ? LEAST_FORCE_RANGE : 0,
    });
  }, [...look, lines, events, threshold, first, height]);

  const extremes = useMemo(
    () => channels.flatMap((channel) => flight.series(channel, from, to)?.extremes(from, to) ?? []),
    [lines],
  );
  const range =
    extremes.length > 0
      ? `${reading(Math.min(...extremes))} to ${reading(Math.max(...extremes), unit)}`
      : "no samples";
  return (
    <figure class="plot" aria-label={`${name} plot`}>
      <figcaption>
        <div class="row">
          <b>{name}</b>
          <span class="hint grow">{unit}</span>
          {isForce && (
            <button
              type="button"
              class="chip"
              title="Logarithmic axis"
              aria-pressed={logarithmic}
              onClick={() => {
                logarithmicForce.value = !logarithmic;
              }}
            >
              log
            </button>
          )}
          {onRemove && <IconButton icon="close" label={`Remove ${name}`} onClick={onRemove} />}
        </div>
        <ul class={channels.length > 4 ? "many" : ""}>
          {channels.map((channel, index) => (
            <li key={channel}>
              <i class="swatch line" style={{ color: lineColour(index) }} />
              <span class="grow">{channel.slice(name.length + 1)}</span>
              {sources.map(({ flight, offset }, other) => (
                <span key={flight.id} class={other ? "value hint" : "value"}>
                  {reading(flight.valueAt(channel, moment + offset))}
                </span>
              ))}
            </li>
          ))}
          {typeof thresholdNow === "number" && (
            <li class="hint" title="The contact threshold">
              <i class="swatch dashed" />
              <span class="grow clip">threshold</span>
              <span class="value">{reading(thresholdNow)}</span>
            </li>
          )}
        </ul>
      </figcaption>
      <small class="range">{captionOf(name, range, extremes, impactsIn(events, from, to))}</small>
      <div class="chart" ref={host} role="img" aria-label={`${name}: ${range}`} />
    </figure>
  );
}
