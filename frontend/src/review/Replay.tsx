/** A stored flight, on its own clock. Nothing here can reach a vehicle. */

import { effect, useSignal } from "@preact/signals";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import { connection } from "../api/live";
import { attitudeFrom, vectorFrom } from "../data/flight";
import { partsOf } from "../scene/content/airframe";
import { FlightScene } from "../scene/FlightScene";
import { closed, type Figure, raised } from "../scene/figures";
import { Readout } from "../scene/Readout";
import { linkTo, noteInAddress, type Route, route } from "../shell/router";
import type { Overlay } from "../traces/Plot";
import { TimeWindow } from "../traces/TimeWindow";
import { Traces } from "../traces/Traces";
import { Empty } from "../ui/notices";
import { palette } from "../ui/theme";
import { useLoaded } from "../ui/useLoaded";
import { alignment } from "./comparison";
import { Details } from "./Details";
import { Player } from "./Player";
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
  const player = useMemo(() => {
    const made = new Player(flight.end);
    made.seek(Number(query.get("t") ?? flight.end));
    return made;
  }, [flight]);
  const window = useMemo(() => new TimeWindow(), [flight]);
  const overlay = useMemo(
    () => other && { flight: other, offset: alignment(flight.summary, other.summary) ?? 0 },
    [flight, other],
  );
  const address = (time: number, vs = query.get("vs")) => ({ t: time.toFixed(4), ...(vs && { vs }) });

  useLayoutEffect(() => {
    if (query.has("t")) player.stopAt(Number(query.get("t")));
    let timer = 0;
    const opened = player.time.peek();
    const stop = effect(() => {
      const time = player.time.value;
      const stretch = window.chosen.peek();
      if (stretch && (time < stretch[0] || time > stretch[1])) {
        const width = stretch[1] - stretch[0];
        window.choose(time - 0.25 * width, width, flight.end);
      }
      if (timer === 0 && time === opened) return;
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (route.peek().query === query && location.hash.startsWith(linkTo("flights", route.peek().subject)))
          noteInAddress("flights", flight.id, address(time));
      }, ADDRESS_DELAY);
    });
    return () => {
      stop();
      clearTimeout(timer);
      player.pause();
    };
  }, [player, query]);

  return (
    <main class="replay">
      <ReplayBar
        {...{ flight, other }}
        linkWith={(vs) => linkTo("flights", flight.id, address(player.time.peek(), vs))}
      />
      <Moment {...{ flight, overlay, player, window }} fault={fault} />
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
  fault?: string;
}

function Moment({ flight, overlay, player, window, fault }: MomentProps) {
  const [time, colours] = [player.time.value, palette.value];
  const ahead = player.playing.value ? Math.max(player.speed.value, 1) : 0;
  flight.revision.value;
  overlay?.flight.revision.value;
  const read = flight.reader(time, ahead);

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
    const readOther = overlay.flight.reader(
      Math.min(Math.max(time + overlay.offset, 0), overlay.flight.end),
      ahead,
    );
    const position = vectorFrom(readOther, "position");
    const parts = partsOf(overlay.flight.summary.airframe_document, readOther, {
      ...colours,
      frame: colours.other,
      trail: colours.other,
    });
    if (position) bodies.push({ position, attitude: attitudeFrom(readOther), parts });
  }
  const trouble = fault ?? flight.fault.value;
  const placed = flight.trail.points.length > 0;
  return (
    <>
      <FlightScene
        {...{ flight, time, read }}
        airframe={flight.summary.airframe_document}
        world={flight.summary.world}
        extra={{ ...traces, bodies }}
        pose={placed ? null : { position: [0, 0, 0.3], attitude: attitudeFrom(read) }}
      >
        <Readout read={read} />
        {trouble ? (
          <div class="scene-prompt floating problem" role="alert">
            {trouble}
          </div>
        ) : (
          !placed && (
            <div class="scene-prompt floating">
              This flight has no positions. The vehicle is drawn in one place.
            </div>
          )
        )}
      </FlightScene>
      <Traces
        {...{ flight, overlay, window }}
        end={flight.end}
        playhead={{ time, seek: (to) => player.seek(to) }}
      />
    </>
  );
}
