/** The top view on which a mission is drawn. */

import { type Signal, useSignal } from "@preact/signals";
import { useMemo, useRef } from "preact/hooks";
import type { MissionPlan, World } from "../api/schema";
import { drawable, drawableFence, fenceGrips, type Grip, gripsOf } from "../arena/drawing";
import { Sketch, SketchTools } from "../arena/Sketch";
import { waypointsOf } from "../data/events";
import { boundsOf, toCentimetre, type Vec2, type Vec3 } from "../data/geometry";
import {
  cornersOf,
  fenceFigures,
  headingFigures,
  headingTip,
  obstacleFigures,
  predictionFigures,
} from "../scene/content/arena";
import { closed, type Figure } from "../scene/figures";
import { Legend } from "../scene/Legend";
import { Pin, SceneView } from "../scene/SceneView";
import { Viewport } from "../scene/Viewport";
import { IconButton } from "../ui/controls";
import { label } from "../ui/format";
import { useShortcuts } from "../ui/shortcuts";
import { palette } from "../ui/theme";
import { edit, type MissionDraft, past, undo } from "./draft";
import { addStep } from "./StepList";
import { headingsOf, heightAfter, placeField, stepGrips, withPlace } from "./steps";

const MOST_HANDLES = 150;
const NUDGE = 0.05; // m
const NUDGES: Record<string, Vec2> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
const LEAST_VIEW: Vec3[] = [
  [-2, -2, 0],
  [3, 2, 0],
];

interface Props {
  mission: MissionDraft;
  /** The world of the preview, drawn for reference. */
  world: World | null;
  plan: MissionPlan | null;
  selected: Signal<number | null>;
}

export function Board({ mission, world, plan, selected }: Props) {
  const viewport = useMemo(() => new Viewport(), []);
  const sketch = useMemo(() => new Sketch(), []);
  const placing = useSignal(false);
  const colours = palette.value;
  const { steps, obstacles = [] } = mission;
  const [fence, known, truth] = [
    drawableFence(mission.fence),
    obstacles.filter(drawable),
    world?.obstacles ?? [],
  ];
  const start = world?.start ?? [0, 0, 0];
  const route = [
    start,
    ...steps.flatMap((step) => (step.closed ? closed(waypointsOf(step)) : waypointsOf(step))),
  ];
  const headings = headingsOf(steps, start).slice(0, MOST_HANDLES);
  const figures: Figure[] = [
    ...obstacleFigures(truth, colours.truth),
    ...obstacleFigures(known, colours.known),
    ...fenceFigures(fence, colours),
    { kind: "line", points: route, colour: colours.planned, width: 1.6, dashed: true },
    { kind: "dots", points: [start], colours: colours.predicted, size: 10 },
    ...(plan?.steps.flatMap((step) => predictionFigures(step, colours.predicted)) ?? []),
    ...headings.flatMap(({ origin, heading }) => headingFigures(origin, heading, colours.planned)),
    ...sketch.figures(colours.outline),
  ];
  const bounds = boundsOf([
    ...LEAST_VIEW,
    ...route,
    ...cornersOf([...known, ...truth]),
    ...(fence ? [fence.min, fence.max] : []),
  ]);

  const index = selected.value;
  const chosen = index === null ? undefined : steps[index];
  const addsWaypoints = placing.value && !sketch.prompt;
  const onPick = (point: Vec3) => {
    if (sketch.prompt) {
      const drawn = sketch.click(mission, point);
      if (drawn) edit(drawn);
      placing.value = false;
    } else if (addsWaypoints) {
      selected.value = addStep(mission, { type: "goto", position: [point[0], point[1], heightAfter(steps)] });
    } else if (chosen && index !== null) {
      const height = heightAfter(steps.slice(0, index + 1));
      edit({ ...mission, steps: steps.with(index, withPlace(chosen, [point[0], point[1], height])) });
    }
  };
  const putDown = () => {
    sketch.choose(null);
    placing.value = false;
  };
  useShortcuts({ Escape: putDown, u: undo });

  const handles = [
    ...steps.flatMap((step, place) =>
      stepGrips(step).map((grip, order) => ({
        ...grip,
        name: `Step ${place + 1} ${grip.name}`,
        step: place,
        text: order === 0 ? String(place + 1) : "",
        movedTo: (to: Vec2) => ({ ...mission, steps: steps.with(place, grip.movedTo(to)) }),
      })),
    ),
    ...obstacles.flatMap((obstacle, place) =>
      (drawable(obstacle) ? gripsOf(obstacle) : []).map((grip) => ({
        ...grip,
        name: `Obstacle ${place + 1} ${grip.name}`,
        movedTo: (to: Vec2) => ({ ...mission, obstacles: obstacles.with(place, grip.movedTo(to)) }),
      })),
    ),
    ...(fence ? fenceGrips(fence) : []).map((grip) => ({
      ...grip,
      name: `Fence ${grip.name}`,
      movedTo: (to: Vec2) => ({ ...mission, fence: grip.movedTo(to) }),
    })),
  ];
  const prompt = sketch.prompt ?? (addsWaypoints ? "Click to add waypoints; Esc to stop" : null);
  return (
    <SceneView
      topOnly
      viewport={viewport}
      frame={{ figures, bodies: [], time: 0 }}
      bounds={bounds ?? { min: start, max: start }}
      level={0}
      onPick={prompt || (chosen && placeField(chosen.type)) ? onPick : null}
    >
      <Pin at={start} kind="goal">
        Start
      </Pin>
      {headings.map(({ index, origin, heading }) => (
        <Pin key={index} at={headingTip(origin, heading)} kind="above">
          {index + 1}. {label(steps[index]?.type ?? "")}
        </Pin>
      ))}
      {!prompt &&
        handles
          .slice(0, MOST_HANDLES)
          .map((grip) => <Handle key={grip.name} {...{ grip, viewport, selected }} />)}
      <div class="scene-corner floating">
        <IconButton
          icon="goto"
          label="Add waypoints"
          pressed={addsWaypoints}
          onClick={() => {
            placing.value = !addsWaypoints;
            sketch.choose(null);
          }}
        />
        <SketchTools sketch={sketch} />
        <IconButton icon="undo" label="Undo" disabled={past.value.length === 0} onClick={undo} />
      </div>
      {prompt && <div class="scene-prompt floating">{prompt}</div>}
      <Legend
        forceScale={null}
        shown={{
          planned: true,
          predicted: !!plan,
          fence: !!fence,
          known: known.length > 0,
          truth: truth.length > 0,
        }}
      />
    </SceneView>
  );
}

interface HandleProps {
  grip: Grip<MissionDraft> & { step?: number; text?: string };
  viewport: Viewport;
  selected: Signal<number | null>;
}

function Handle({ grip, viewport, selected }: HandleProps) {
  const drag = useRef<{ moved: boolean } | null>(null);
  const moveTo = ([x = 0, y = 0]: number[], continued: boolean) => {
    viewport.holdStill();
    edit(grip.movedTo([toCentimetre(x), toCentimetre(y)]), continued);
  };
  return (
    <button
      type="button"
      class={`handle ${grip.text ? "numbered" : ""}`}
      data-at={JSON.stringify([...grip.at, 0])}
      aria-label={grip.name}
      aria-current={!!grip.text && grip.step === selected.value}
      title={`${grip.name}: drag, or use the arrow keys`}
      onFocus={() => {
        selected.value = grip.step ?? null;
      }}
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        drag.current = { moved: false };
      }}
      onPointerMove={(event) => {
        const point = viewport.camera.pick(viewport.pixelOf(event), 0);
        if (!drag.current || !point) return;
        moveTo(point, drag.current.moved);
        drag.current.moved = true;
      }}
      onLostPointerCapture={() => {
        drag.current = null;
      }}
      onKeyDown={(event) => {
        const nudge = NUDGES[event.key];
        if (!nudge) return;
        event.preventDefault();
        moveTo([grip.at[0] + nudge[0] * NUDGE, grip.at[1] + nudge[1] * NUDGE], event.repeat);
      }}
    >
      {grip.text}
    </button>
  );
}
