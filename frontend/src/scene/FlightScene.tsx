/** One moment of a flight in the scene. Flying and replay both show it. */

import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import type { Airframe, Fence, World } from "../api/schema";
import { eventsOf, latest, waypointsOf } from "../data/events";
import { attitudeFrom, EMPTY_MAP, type FlightData, vectorFrom } from "../data/flight";
import { boundsOf, moved, type Quaternion, type Vec3 } from "../data/geometry";
import { centreOf, footprintOf, heightsOf, type Obstacle } from "../data/obstacles";
import { IconButton } from "../ui/controls";
import { fixed } from "../ui/format";
import { useShortcuts } from "../ui/shortcuts";
import { palette } from "../ui/theme";
import { partsOf, type Reading } from "./content/airframe";
import {
  cornersOf,
  FRAMED_HEIGHT,
  fenceFigures,
  obstacleFigures,
  plumbLine,
  predictionFigures,
} from "./content/arena";
import { correctedPoints, trackFigures, uncertaintyRing } from "./content/drift";
import { forceScale, freeFigures, outlineFigures, sizeOf, stampFigures, touchFigures } from "./content/map";
import { type Body, closed, type Figure, raised } from "./figures";
import { Legend } from "./Legend";
import { Pin, SceneView } from "./SceneView";
import { Viewport } from "./Viewport";

const showTruth = signal(true);
const NO_OBSTACLES: Obstacle[] = [];
const SMALLEST_ARROW = 0.35; // N
/** Metres for each pixel, past which the vehicle is too small to see and gets a ring. */
const MARKED_BEYOND = 0.04;
const MOST_NAMES = 12;

export interface Pose {
  position: Vec3;
  attitude: Quaternion;
}

interface Props {
  flight: FlightData | null;
  time: number;
  read: Reading;
  airframe: Airframe | null;
  world: World | null;
  /** These two stand in for the flight's own, for a vehicle that has moved on since. */
  pose?: Pose | null;
  arena?: { fence?: Fence | null; obstacles?: Obstacle[] } | null;
  extra?: { figures: readonly Figure[]; bodies?: readonly Body[]; points?: readonly Vec3[] };
  level?: number;
  onPick?: ((point: Vec3) => void) | null;
  children?: ComponentChildren;
}

export function FlightScene({
  flight,
  time,
  read,
  airframe,
  world,
  extra,
  onPick,
  children,
  ...props
}: Props) {
  const viewport = useMemo(() => new Viewport(), []);
  const colours = palette.value;
  const [events, map] = [flight?.events.value ?? [], flight?.map.value ?? EMPTY_MAP];
  const arena = props.arena ?? latest(events, "arena", time)?.data;
  const [fence, known] = [arena?.fence, arena?.obstacles ?? NO_OBSTACLES];
  const truth = (showTruth.value && world?.obstacles) || NO_OBSTACLES;
  const distant = viewport.metresPerPixel.value > MARKED_BEYOND;
  const trail = flight?.trail;
  const drifts = !!flight?.odometry.points.length;
  const correction = latest(events, "correction", Infinity)?.data;
  const recorded = vectorFrom(read, "position");
  const [corrected] =
    recorded && correction
      ? correctedPoints({ points: [recorded], times: [time] }, correction.knots)
      : [recorded];
  const position = props.pose?.position ?? corrected ?? null;
  const sigma = drifts && !props.pose ? read("position.sigma") : 0;
  const [step, plan] = [latest(events, "step_started", time), latest(events, "plan", time)];
  const outlines = map.outlines.filter(({ start }) => start <= time);
  const stamps = map.stamps.filter(({ t }) => t <= time);
  const growth = outlines.some(({ end }) => time < end) ? Math.floor(time * 2) / 2 : Infinity;
  const toggleTruth = () => {
    showTruth.value = !showTruth.value;
  };
  useShortcuts({ w: toggleTruth });

  const figures = [
    useMemo(() => freeFigures(map, colours), [map.free, colours]),
    useMemo(() => obstacleFigures(truth, colours.truth, 0.08), [truth, colours]),
    useMemo(
      () => [...fenceFigures(fence, colours), ...obstacleFigures(known, colours.known)],
      [fence, known, colours],
    ),
    useMemo(() => stampFigures(stamps, colours), [flight, stamps.length, colours]),
    useMemo(() => touchFigures(map, colours), [map.points, colours]),
    useMemo(
      () => outlines.flatMap((outline) => outlineFigures(outline, map, growth, colours)),
      [map.outlines, outlines.length, growth, colours],
    ),
    useMemo(() => {
      const points = waypointsOf(step?.data.step);
      const route: Figure[] = [
        {
          kind: "line",
          points: step?.data.step?.closed ? closed(points) : points,
          colour: colours.planned,
          width: 1.5,
          dashed: true,
        },
        { kind: "dots", points: points.length > 20 ? [] : points, colours: colours.planned, size: 7 },
      ];
      return plan ? [...route, ...predictionFigures(plan.data, colours.planned)] : route;
    }, [step, plan, colours]),
    useMemo(
      () => (flight ? trackFigures(flight.trail, flight.odometry, correction, colours) : []),
      [trail, trail?.times.at(-1), flight?.odometry, correction, colours],
    ),
    useMemo(
      () => (position && sigma > 0 ? [uncertaintyRing(position, sigma, colours)] : []),
      [position?.join(), sigma || 0, colours],
    ),
    useMemo((): Figure[] => {
      const marks = eventsOf(events, "contact").flatMap(({ t, data }) =>
        data.position && data.kind !== "touchdown" ? { t, at: data.position } : [],
      );
      return [
        {
          kind: "dots",
          points: marks.map(({ at }) => at),
          times: marks.map(({ t }) => t),
          colours: colours.contact,
          size: 13,
          hollow: true,
        },
      ];
    }, [flight?.events.value, colours]),
    useMemo((): Figure[] => {
      if (!position) return [];
      const marker: Figure = {
        kind: "dots",
        points: distant ? [position] : [],
        colours: colours.outline,
        size: 14,
        hollow: true,
      };
      return [plumbLine(position, colours.text), marker];
    }, [position?.join(), distant, colours]),
    extra?.figures ?? [],
  ].flat();

  const bodies = [...(extra?.bodies ?? [])];
  const force = props.pose ? null : vectorFrom(read, "force");
  const strength = force ? Math.hypot(...force) : 0;
  // An arrow that grows with the logarithm shows a 1 N touch and a 100 N blow in one picture.
  const tip =
    position && force && strength > SMALLEST_ARROW
      ? moved(position, force, (0.25 + 0.12 * Math.log1p(strength)) / strength)
      : null;
  if (position) {
    bodies.push({
      position,
      attitude: props.pose?.attitude ?? attitudeFrom(read),
      parts: partsOf(airframe, read, colours),
    });

    if (tip) bodies.push(arrow(position, moved(tip, position, -1), colours.force));
  }

  const still = useMemo(() => {
    const touched = map.outlines.flatMap(({ points, z }) => raised(points, z));
    const fenced = fence ? [fence.min, [fence.max[0], fence.max[1], fence.min[2]] as Vec3] : [];
    return boundsOf([
      ...(trail?.points ?? []),
      ...touched,
      ...fenced,
      ...cornersOf([...known, ...truth]),
      ...(extra?.points ?? []),
    ]);
  }, [trail?.times.at(-1), map.outlines, fence, known, truth, extra?.points]);
  const centre = position ?? still?.min ?? [0, 0, 0];
  const around: Vec3[] = [
    moved(centre, [0.7, 0.7, 0.3]),
    [centre[0] - 0.7, centre[1] - 0.7, Math.min(centre[2], 0)],
  ];
  const bounds = boundsOf(still ? [still.min, still.max, ...around] : around) as NonNullable<typeof still>;
  const named = known.filter(({ name }) => name);

  return (
    <SceneView
      {...{ viewport, bounds, onPick }}
      frame={{ figures, bodies, time }}
      followed={position}
      level={props.level ?? position?.[2] ?? 0}
      tools={
        world && (
          <IconButton
            icon="eye"
            label="Show the true world"
            pressed={showTruth.value}
            onClick={toggleTruth}
          />
        )
      }
    >
      {outlines
        .filter(({ closed, end }) => closed && end <= time)
        .slice(0, MOST_NAMES)
        .map((outline) => (
          <Pin
            key={`${outline.name} ${outline.z}`}
            at={[...centreOf(outline.points), outline.z]}
            kind="outline"
          >
            {sizeOf(outline)}
          </Pin>
        ))}
      {named.length <= MOST_NAMES &&
        named.map((obstacle) => (
          <Pin key={obstacle.name} at={labelPlace(obstacle)} kind="above">
            {obstacle.name}
          </Pin>
        ))}
      {tip && (
        <Pin key="force" at={tip} kind="force">
          {fixed(strength, 1, "N")}
        </Pin>
      )}
      <Legend
        forceScale={useMemo(() => forceScale(map), [map.points])}
        shown={{
          trail: !!trail,
          odometry: drifts,
          closure: drifts,
          planned: !!plan || waypointsOf(step?.data.step).length > 1,
          outline: map.outlines.length > 0,
          free: map.free.length > 0,
          fence: !!fence,
          known: known.length > 0,
          truth: truth.length > 0,
        }}
      />
      {children}
    </SceneView>
  );
}

/** At the obstacle's edge, where it hides neither the vehicle nor a hit. */
function labelPlace(obstacle: Obstacle): Vec3 {
  const footprint = footprintOf(obstacle);
  return [
    centreOf(footprint)[0],
    Math.max(...footprint.map(([, y]) => y)),
    Math.min(heightsOf(obstacle).top, FRAMED_HEIGHT),
  ];
}

function arrow(position: Vec3, tip: Vec3, colour: string): Body {
  const neck = moved(tip, tip, -0.09 / Math.hypot(...tip));
  return {
    position,
    attitude: [1, 0, 0, 0],
    parts: [
      { kind: "rod", from: [0, 0, 0], to: neck, radius: 0.009, colour },
      { kind: "cone", from: neck, to: tip, radius: 0.03, colour },
    ],
  };
}
