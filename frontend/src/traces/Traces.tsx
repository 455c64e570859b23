/** The stack of plots, with one cursor and one stretch of time for all. */

import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import type { FlightData } from "../data/flight";
import { clamp } from "../data/geometry";
import { Button, IconButton } from "../ui/controls";
import { clock, fixed } from "../ui/format";
import { useShortcuts } from "../ui/shortcuts";
import { ChannelSearch } from "./ChannelSearch";
import { AXIS_WIDTH, RIGHT_MARGIN } from "./Chart";
import { type Overlay, Plot } from "./Plot";
import { chosenPlots, MOST_PLOTS, plotsFor } from "./plots";
import type { Stretch, TimeWindow } from "./TimeWindow";

const LIVE_SPAN = 30; // s
const CLICK_SLOP = 4; // px

interface Props {
  flight: FlightData;
  overlay?: Overlay | null;
  window: TimeWindow;
  end: number;
  /** A replay's playhead. Without it the plots scroll with the flight's end. */
  playhead?: { time: number; seek: (time: number) => void };
}

export function Traces({ flight, overlay, window, end, playhead }: Props) {
  const chosen = window.chosen.value;
  const usual: Stretch = playhead
    ? [0, Math.max(end, 0.001)]
    : [Math.max(end - LIVE_SPAN, 0), Math.max(end, LIVE_SPAN)];
  const stretch = chosen ?? usual;
  const [from, to] = stretch;
  const plots = plotsFor(flight.channels.value);
  const cursor = window.cursor.value;
  const press = useRef<{ x: number; stretch: Stretch; pans: boolean } | null>(null);
  const selection = useSignal<Stretch | null>(null);

  const zoom = (factor: number, about = clamp(playhead?.time ?? end, from, to)) =>
    window.zoom(stretch, factor, about, end);
  const togglePause = () => {
    window.chosen.value = chosen ? null : usual;
  };
  useShortcuts({
    "]": () => zoom(0.5),
    "[": () => zoom(2),
    "0": () => window.reset(),
    p: playhead ? undefined : togglePause,
  });

  const boxOf = (event: Event) => (event.currentTarget as HTMLElement).getBoundingClientRect();
  const timeAt = (event: MouseEvent, x = event.clientX) =>
    from + clamp((x - boxOf(event).left) / boxOf(event).width, 0, 1) * (to - from);
  const gestures = {
    onPointerDown: (event: PointerEvent) => {
      (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
      press.current = { x: event.clientX, stretch, pans: event.shiftKey };
    },
    onPointerMove: (event: PointerEvent) => {
      window.cursor.value = timeAt(event);
      const start = press.current;
      if (!start || Math.abs(event.clientX - start.x) < CLICK_SLOP) return;
      const width = start.stretch[1] - start.stretch[0];
      if (start.pans)
        return window.choose(
          start.stretch[0] - ((event.clientX - start.x) / boxOf(event).width) * width,
          width,
          end,
        );
      // The plots must stand still under a selection.
      window.chosen.value = start.stretch;
      selection.value = [
        timeAt(event, Math.min(start.x, event.clientX)),
        timeAt(event, Math.max(start.x, event.clientX)),
      ];
    },
    onPointerUp: (event: PointerEvent) => {
      if (selection.value) window.choose(selection.value[0], selection.value[1] - selection.value[0], end);
      else if (press.current && !press.current.pans) playhead?.seek(timeAt(event));
      press.current = selection.value = null;
    },
    onPointerLeave: () => {
      press.current = selection.value = window.cursor.value = null;
    },
    onDblClick: () => window.reset(),
    onWheel: (event: WheelEvent) => {
      event.preventDefault();
      zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.05 : 0.002)), timeAt(event));
    },
  };
  const share = (time: number) => `${((time - from) / (to - from)) * 100}%`;
  const setPlots = (next: string[]) => {
    chosenPlots.value = [...new Set(next)];
  };
  const full = plots.length >= MOST_PLOTS;

  return (
    <section
      class={`traces panel ${plots.length > 2 ? "crowded" : ""}`}
      aria-label="Traces"
      style={{ "--plots": plots.length }}
    >
      <div class="toolbar">
        <h2>Traces</h2>
        {full ? (
          <span class="hint value">Remove a plot to add another</span>
        ) : (
          <ChannelSearch channels={flight.channels.value} onChoose={(plot) => setPlots([...plots, plot])} />
        )}
        <span class="hint grow">{overlay && "Dashed: the other flight"}</span>
        <span class="hint value">
          {cursor === null
            ? `${fixed(to - from, to - from < 10 ? 2 : 0, "s")} in view`
            : `Cursor ${clock(cursor, 3)}`}
        </span>
        <IconButton icon="minus" label="Zoom out" onClick={() => zoom(2)} />
        <IconButton icon="plus" label="Zoom in" onClick={() => zoom(0.5)} />
        {playhead ? (
          <IconButton icon="fit" label="Show the whole flight" onClick={() => window.reset()} />
        ) : (
          <Button icon={chosen ? "play" : "pause"} tone={chosen ? "warning" : "quiet"} onClick={togglePause}>
            {chosen ? "Follow live" : "Freeze"}
          </Button>
        )}
      </div>
      <div class="plots">
        {plots.map((name, index) => (
          <Plot
            key={name}
            {...{ name, flight, overlay, stretch, end }}
            moment={cursor ?? playhead?.time ?? Math.min(end, to)}
            first={index === 0}
            last={index === plots.length - 1}
            onRemove={plots.length > 1 ? () => setPlots(plots.filter((plot) => plot !== name)) : undefined}
          />
        ))}
        <div
          class="plots-glass"
          style={{ marginLeft: `${AXIS_WIDTH}px`, right: `${RIGHT_MARGIN}px` }}
          {...gestures}
        >
          {playhead && <i class="playhead" style={{ left: share(playhead.time) }} />}
          {cursor !== null && <i class="cursor" style={{ left: share(cursor) }} />}
          {selection.value && (
            <i
              class="selection"
              style={{
                left: share(selection.value[0]),
                width: share(from + selection.value[1] - selection.value[0]),
              }}
            />
          )}
        </div>
      </div>
    </section>
  );
}
