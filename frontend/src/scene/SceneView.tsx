import { signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { type Bounds, distance, midpoint, toCentimetre, type Vec3 } from "../data/geometry";
import { IconButton, Segmented } from "../ui/controls";
import { fixed } from "../ui/format";
import { useShortcuts } from "../ui/shortcuts";
import { palette } from "../ui/theme";
import type { Figure, Frame } from "./figures";
import { FlatRenderer } from "./flat/FlatRenderer";
import type { CameraMode, Viewport } from "./Viewport";
import { loadSolidRenderer, solidRenderer } from "./webgl";

const MODES: CameraMode[] = ["Orbit", "Top", "Follow"];
const chosenMode = signal<CameraMode>("Orbit");

interface Props {
  viewport: Viewport;
  frame: Frame;
  bounds: Bounds;
  followed?: Vec3 | null;
  /** The height at which a click lands. */
  level: number;
  onPick?: ((point: Vec3) => void) | null;
  topOnly?: boolean;
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function SceneView({
  viewport,
  frame,
  bounds,
  followed,
  level,
  onPick,
  topOnly,
  tools,
  children,
}: Props) {
  const surface = useRef<HTMLDivElement>(null);
  const flat = useMemo(() => new FlatRenderer(), []);
  const solid = topOnly ? "missing" : solidRenderer.value;
  const mode = solid === "missing" ? "Top" : chosenMode.value;
  const renderer = mode === "Top" ? flat : typeof solid === "string" ? null : solid;
  const ruler = useSignal<Vec3[] | null>(null);
  const [ends, colours] = [ruler.value, palette.value];

  useEffect(() => {
    if (mode !== "Top") void loadSolidRenderer();
  }, [mode]);
  useLayoutEffect(() => {
    if (surface.current && renderer) return viewport.attach(surface.current, renderer, mode);
  }, [viewport, renderer, mode]);
  useLayoutEffect(() => {
    const measured: Figure[] = ends
      ? [
          { kind: "line", points: ends, colour: colours.outline, width: 1.5 },
          { kind: "dots", points: ends, colours: colours.outline, size: 7 },
        ]
      : [];
    viewport.show({ ...frame, figures: [...frame.figures, ...measured] }, bounds, followed ?? null);
  }, [viewport, frame, bounds, followed, ends, colours]);

  viewport.onClick = (pixel) => {
    const point = viewport.camera.pick(pixel, level);
    if (!point || !(ends || onPick)) return;
    viewport.holdStill();
    if (ends) ruler.value = ends.length === 1 ? [...ends, point] : [point];
    else onPick?.(point.map(toCentimetre) as Vec3);
  };
  const toggleRuler = () => {
    ruler.value = ends ? null : [];
  };
  const choose = (next: CameraMode) => {
    chosenMode.value = next;
  };
  useShortcuts({
    c: () => choose(MODES[(MODES.indexOf(mode) + 1) % MODES.length] ?? "Orbit"),
    f: () => viewport.fit(),
    m: toggleRuler,
  });

  const [from, to] = ends ?? [];
  return (
    <section class={mode === "Top" ? "scene flat" : "scene"} aria-label="Scene">
      <div
        ref={surface}
        class={`surface ${ends || onPick ? "picking" : ""}`}
        role="application"
        aria-label={mode === "Top" ? "Top view" : "3D view"}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: arrow keys move the camera
        tabIndex={0}
        {...viewport.gestures}
      />
      {children}
      {from && to && (
        <Pin at={midpoint(from, to)} kind="ruler">
          {fixed(distance(from, to), 2, "m")}
        </Pin>
      )}
      <div class="scene-tools floating">
        {solid !== "missing" && <Segmented label="Camera" options={MODES} value={mode} onChange={choose} />}
        {solid === "missing" && !topOnly && <span class="hint">Top view: this browser has no WebGL</span>}
        <IconButton icon="fit" label="Fit the scene" onClick={() => viewport.fit()} />
        <IconButton icon="ruler" label="Ruler" pressed={ends !== null} onClick={toggleRuler} />
        {tools}
      </div>
      {ends && !to && (
        <div class="scene-prompt floating">Click two points at {fixed(level, 2, "m")} height</div>
      )}
      <div class="scene-scale floating">Grid {viewport.gridStep} m</div>
    </section>
  );
}

/** A label that stays over a point of the world. */
export function Pin({ at, kind, children }: { at: Vec3; kind?: string; children: ComponentChildren }) {
  return (
    <div class={`pin ${kind ?? ""}`} data-at={JSON.stringify(at)}>
      {children}
    </div>
  );
}
