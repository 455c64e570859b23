import type { Signal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import type { Vehicle } from "../api/documents";
import { type ArenaDraft, drawable, drawableFence } from "../arena/drawing";
import type { Sketch } from "../arena/Sketch";
import { waypointsOf } from "../data/events";
import { axesOf } from "../data/flight";
import { degrees, type Vec3 } from "../data/geometry";
import { headingOf, placeField } from "../plan/steps";
import { headingFigures, headingTip, plumbLine, predictionFigures } from "../scene/content/arena";
import { FlightScene } from "../scene/FlightScene";
import type { Figure } from "../scene/figures";
import { Readout } from "../scene/Readout";
import { Pin } from "../scene/SceneView";
import { fixed, label } from "../ui/format";
import { palette } from "../ui/theme";
import type { Intent } from "./Intent";
import type { LiveFlight } from "./LiveFlight";
import { isStale } from "./staleness";

interface Props {
  vehicle: Vehicle;
  flight: LiveFlight | null;
  intent: Intent | null;
  sketch: Sketch | null;
  draft: Signal<ArenaDraft | null>;
}

export function LiveScene({ vehicle, flight, intent, sketch, draft }: Props) {
  const colours = palette.value;
  const streaming =
    flight?.revision.value && vehicle.armed && vehicle.flight_id === flight.id ? flight : null;
  const reported = useMemo(() => statusReader(vehicle), [restingPose(vehicle)]);
  const read = streaming ? (channel: string) => either(streaming.read(channel), reported(channel)) : reported;
  const [step, plan] = [intent?.step.value, intent?.plan.value];
  const goals = waypointsOf(step);

  const drafted = useMemo(
    () =>
      draft.value && {
        fence: drawableFence(draft.value.fence),
        obstacles: draft.value.obstacles?.filter(drawable),
      },
    [draft.value],
  );
  const proposal = useMemo(
    (): Figure[] => [
      ...(plan && plan !== "waiting"
        ? plan.steps.flatMap((each) => predictionFigures(each, colours.predicted))
        : []),
      { kind: "dots", points: goals, colours: colours.predicted, size: 10 },
      ...goals.slice(-1).map((goal) => plumbLine(goal, colours.predicted)),
    ],
    [step, plan, colours],
  );
  const heading = step && headingOf(step, vehicle.yaw);
  const origin: Vec3 | null = intent &&
    vehicle.position && [vehicle.position[0], vehicle.position[1], intent.level(vehicle.position[2])];
  const aim = origin && heading != null ? { origin, heading } : null;
  const arrow = useMemo(
    () => (aim ? headingFigures(aim.origin, aim.heading, colours.predicted) : []),
    [aim && restingPose(vehicle), aim && origin?.[2].toFixed(1), heading?.toFixed(1), step, colours],
  );
  const picksGoal = intent && (placeField(intent.type) || aim);
  const level =
    intent && picksGoal
      ? intent.level(Number(vehicle.position?.[2].toFixed(2) ?? 0))
      : sketch?.prompt
        ? 0
        : undefined;
  const draw = (point: Vec3) => {
    draft.value = sketch?.click<ArenaDraft>(draft.value ?? vehicle.arena, point) ?? draft.value;
  };
  const prompt =
    sketch?.prompt ??
    (intent?.needsPlace ? `Click to pick a goal at ${fixed(level, 2, "m")} height` : aim && "Click to aim");
  const goal = goals.at(-1);
  return (
    <FlightScene
      {...{ flight, read, level }}
      time={Number.MAX_VALUE}
      airframe={vehicle.airframe_document}
      world={vehicle.world}
      arena={drafted ?? (streaming ? null : vehicle.arena)}
      extra={{ figures: [...proposal, ...arrow, ...(sketch?.figures(colours.outline) ?? [])] }}
      onPick={picksGoal ? (point) => intent.place(point, vehicle.position) : sketch?.prompt ? draw : null}
    >
      <Readout read={read} stale={isStale(vehicle) || (!!streaming && !streaming.fresh.value)} />
      {goal && (
        <Pin at={goal} kind="goal">
          Goal
        </Pin>
      )}
      {aim && intent && (
        <Pin at={headingTip(aim.origin, aim.heading)} kind="goal">
          {label(intent.type)} {fixed(degrees(aim.heading), 0)}°
        </Pin>
      )}
      {prompt && <div class="scene-prompt floating">{prompt}</div>}
    </FlightScene>
  );
}

const either = (value: number, otherwise: number) => (Number.isNaN(value) ? otherwise : value);

/** Rounded past the sensors' noise, so that a vehicle that stands still is not drawn again and again. */
function restingPose({ position, attitude, stiffness }: Vehicle): string {
  return (
    [...(position ?? []), ...(attitude ?? [])].map((value) => Math.round(value * 40 + 0.25)).join() +
    stiffness
  );
}

/** Between flights there are no samples, and the status stands in for their channels. */
function statusReader({ position, velocity, attitude, stiffness }: Vehicle): (channel: string) => number {
  const values = new Map<string, number | undefined>([
    ...axesOf("position").map((channel, axis) => [channel, position?.[axis]] as const),
    ...axesOf("velocity").map((channel, axis) => [channel, velocity?.[axis]] as const),
    ...axesOf("attitude", "wxyz").map((channel, axis) => [channel, attitude?.[axis]] as const),
    ["lock", Number(stiffness === "rigid")],
  ]);
  return (channel) => values.get(channel) ?? Number.NaN;
}
