/** A stored flight, on its own clock. Nothing here can reach a vehicle. */

import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import { connection } from "../api/live";
import { attitudeFrom, vectorFrom } from "../data/flight";
import { clamp } from "../data/geometry";
import { partsOf } from "../scene/content/airframe";
import { FlightScene } from "../scene/FlightScene";
import { closed, type Figure, raised } from "../scene/figures";
import { Readout } from "../scene/Readout";
import { linkTo, noteInAddress, type Route, route } from "../shell/router";
import type { Overlay } from "../traces/Plot";
import { chosenPlots } from "../traces/plots";
import { TimeWindow } from "../traces/TimeWindow";
import { Traces } from "../traces/Traces";
import { Button } from "../ui/controls";
import { clock } from "../ui/format";
import { Empty } from "../ui/notices";
import { palette } from "../ui/theme";
import { useLoaded } from "../ui/useLoaded";
import { alignment } from "./comparison";
import { Details } from "./Details";
import { Player } from "./Player";
import { placeIn, queryOf } from "./place";
import { RecordedFlight } from "./RecordedFlight";
import { ReplayBar } from "./ReplayBar";
import { Timeline } from "./Timeline";

/** Browsers limit how often the address may change, so it waits for the playhead to rest. */
const ADDRESS_DELAY = 250; // ms

type Other = Overlay & { flight: RecordedFlight };

function useFlight(id: string | null) {
  const attempt = useSignal(0);
  const loaded = useLoaded(id, () => RecordedFlight.load(id ?? ""), attempt.value);
  useEffect(() => {
    if (loaded.error && connection.value === "open") attempt.value++;
  }, [connection.value]);
  return loaded;
}

export function Replay({ id, query }: { id: string; query: Route["query"] }) {
  const { value: flight, error } = useFlight(id);
  const other = useFlight(query.get("vs"));
  if (flight)
    return <Loaded key={id} flight={flight} other={other.value ?? null} fault={other.error} query={query} />;
  return (
    <main class="single">
      <section class="panel">
        <Empty
          icon={error ? "alert" : "history"}
          title={error ? "This flight cannot be shown" : "Loading the flight…"}
        >
          {error && (
            <p>
              {error}. <a href={linkTo("flights")}>See all flights</a>
            </p>
          )}
        </Empty>
      </section>
    </main>
  );
}

interface Props {
  flight: RecordedFlight;
  other: RecordedFlight | null;
  fault?: string;
  query: Route["query"];
}

function Loaded({ flight, other, fault, query }: Props) {
  const linked = placeIn(query);
  const player = useMemo(() => {
    const made = new Player(flight.end);
    made.seek(linked.time ?? flight.end);
    return made;
  }, [flight]);
  const window = useMemo(() => new TimeWindow(), [flight]);
  const overlay = useMemo(
    () => other && { flight: other, offset: alignment(flight.summary, other.summary) ?? 0 },
    [flight, other],
  );
  const address = (compared: string | null) =>
    queryOf({
      time: player.time.peek(),
      stretch: window.chosen.peek(),
      plots: chosenPlots.peek(),
      other: compared,
    });

  useLayoutEffect(() => {
    if (linked.time !== null) player.stopAt(linked.time);
    if (linked.plots) chosenPlots.value = linked.plots;
    if (linked.stretch) window.choose(linked.stretch[0], linked.stretch[1] - linked.stretch[0], flight.end);
    let [timer, begun] = [0, false];
    const keepInView = (time: number) => {
      const stretch = window.chosen.peek();
      if (!begun || !stretch || (stretch[0] <= time && time <= stretch[1])) return;
      const width = stretch[1] - stretch[0];
      window.choose(time - 0.25 * width, width, flight.end);
    };
    const noteSoon = () => {
      if (!begun) return;
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (route.peek().query === query && location.hash.startsWith(linkTo("flights", route.peek().subject)))
          noteInAddress("flights", flight.id, address(linked.other));
      }, ADDRESS_DELAY);
    };
    const stops = [
      player.time.subscribe(keepInView),
      ...[player.time, window.chosen, chosenPlots].map((part) => part.subscribe(noteSoon)),
    ];
    begun = true;
    return () => {
      for (const stop of stops) stop();
      clearTimeout(timer);
      player.pause();
    };
  }, [player, query]);

  const linkWith = (compared: string | null) => linkTo("flights", flight.id, address(compared));
  return (
    <main class="replay">
      <ReplayBar {...{ flight, other, linkWith }} />
      <Moment {...{ flight, overlay, player, window }}>
        {fault && (
          <div class="scene-prompt floating problem" role="alert">
            The flight to compare with cannot be shown: {fault}.
            <Button onClick={() => location.replace(linkWith(null))}>Stop comparing</Button>
          </div>
        )}
      </Moment>
      <Timeline {...{ flight, player }} />
      <Details {...{ flight, other, player }} />
    </main>
  );
}

interface MomentProps {
  flight: RecordedFlight;
  overlay: Other | null;
  player: Player;
  window: TimeWindow;
  /** A message that comes before the scene's own. */
  children: ComponentChildren;
}

function Moment({ flight, overlay, player, window, children }: MomentProps) {
  const [time, colours] = [player.time.value, palette.value];
  flight.revision.value;
  overlay?.flight.revision.value;
  const read = flight.reader(time);

  const traces = useMemo(() => {
    if (!overlay) return { figures: [] };
    const { trail, map } = overlay.flight;
    const line = { kind: "line", colour: colours.other } as const;
    const figures: Figure[] = [
      { ...line, points: trail.points, times: trail.times.map((t) => t - overlay.offset), width: 2 },
      ...map.value.outlines.map((outline) => {
        const points = raised(outline.closed ? closed(outline.points) : outline.points, outline.z);
        return {
          ...line,
          points,
          times: points.map(() => outline.end - overlay.offset),
          width: 1.5,
          dashed: true,
        };
      }),
    ];
    return { figures, points: trail.points };
  }, [overlay, colours]);
  const bodies = [];
  if (overlay) {
    const readOther = overlay.flight.reader(clamp(time + overlay.offset, 0, overlay.flight.end));
    const position = vectorFrom(readOther, "position");
    const parts = partsOf(overlay.flight.summary.airframe_document, readOther, {
      ...colours,
      frame: colours.other,
      trail: colours.other,
    });
    if (position) bodies.push({ position, attitude: attitudeFrom(readOther), parts });
  }
  const trouble = flight.tiles.fault.value;
  const placed = flight.trail.points.length > 0;
  const unplaced = whyUnplaced(flight, time);
  return (
    <>
      <FlightScene
        {...{ flight, time, read }}
        airframe={flight.summary.airframe_document}
        world={flight.summary.world}
        extra={{ ...traces, bodies }}
        pose={placed ? null : { position: [0, 0, 0.3], attitude: attitudeFrom(read) }}
      >
        <Readout read={(channel) => flight.valueAt(channel, time) ?? Number.NaN} />
        {children ||
          (trouble ? (
            <div class="scene-prompt floating problem" role="alert">
              {trouble}
            </div>
          ) : (
            unplaced && <div class="scene-prompt floating">{unplaced}</div>
          ))}
      </FlightScene>
      <Traces
        {...{ flight, overlay, window }}
        end={flight.end}
        playhead={{ time, seek: (to) => player.seek(to) }}
      />
    </>
  );
}

function whyUnplaced(flight: RecordedFlight, time: number): string | null {
  const [first] = flight.trail.times;
  if (first === undefined) return "This flight has no positions. The vehicle is drawn in one place.";
  if (!Number.isNaN(flight.valueAt("position.x", time) ?? 0)) return null;
  return time < first
    ? `No position yet. The path begins at about ${clock(first)}.`
    : "No position was recorded at this moment.";
}
