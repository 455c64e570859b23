/** A scene on screen: its camera, the gestures that move it, and drawing only when something changed. */

import { signal } from "@preact/signals";
import { type Bounds, moved, type Vec2, type Vec3 } from "../data/geometry";
import { palette, theme } from "../ui/theme";
import { Camera } from "./camera";
import type { Frame } from "./figures";
import { gridStep, type Renderer } from "./renderer";

export type CameraMode = "Orbit" | "Top" | "Follow";

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLOP = 5;
const FOLLOW_SPAN = 1.3;
const KEY_MOVES: Record<string, Vec2> = {
  ArrowLeft: [30, 0],
  ArrowRight: [-30, 0],
  ArrowUp: [0, 30],
  ArrowDown: [0, -30],
};

export class Viewport {
  readonly camera = new Camera();
  readonly gridStep = signal(1);
  /** Rounded to a power of two, so that what is sized by it is seldom built again. */
  readonly metresPerPixel = signal(0.01);
  onClick: (pixel: Vec2) => void = () => {};

  private frame: Frame = { figures: [], bodies: [], time: 0 };
  private bounds: Bounds | null = null;
  private framed: Bounds | null = null;
  private steered = false;
  private followed: Vec3 | null = null;
  private mode: CameraMode = "Orbit";
  private renderer: Renderer | null = null;
  private surface: HTMLElement | null = null;
  private readonly pointers = new Map<number, Vec2>();
  private dragged = 0;
  private waiting = false;
  private drawnAt = 0;
  private drawn: { look: string; figures: Frame["figures"] } | null = null;

  /** Draws into `surface` until the function returned is called. */
  attach(surface: HTMLElement, renderer: Renderer, mode: CameraMode): () => void {
    Object.assign(this, { surface, renderer, mode, drawn: null });
    this.camera.flat = mode === "Top";
    surface.append(renderer.canvas);
    const measure = () => {
      this.camera.width = Math.max(surface.clientWidth, 1);
      this.camera.height = Math.max(surface.clientHeight, 1);
      this.framed = null;
      this.redraw();
    };
    const observer = new ResizeObserver(measure);
    observer.observe(surface);
    measure();
    this.fit();
    return () => {
      observer.disconnect();
      renderer.canvas.remove();
      renderer.clear();
      this.renderer = this.surface = null;
    };
  }

  show(frame: Frame, bounds: Bounds, followed: Vec3 | null): void {
    Object.assign(this, { frame, bounds, followed });
    this.redraw();
  }

  /** Frames the scene, and keeps it framed until the user moves the camera. */
  fit(): void {
    this.steered = false;
    this.framed = null;
    if (this.mode === "Follow") this.camera.span = FOLLOW_SPAN;
    this.redraw();
  }

  /** Stops the framing from moving the scene, as it must while the user points at things. */
  holdStill(): void {
    this.steered = true;
  }

  pixelOf({ clientX, clientY }: MouseEvent): Vec2 {
    const box = this.surface?.getBoundingClientRect();
    return [clientX - (box?.left ?? 0), clientY - (box?.top ?? 0)];
  }

  readonly gestures = {
    onPointerDown: (event: PointerEvent) => {
      this.surface?.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, this.pixelOf(event));
      this.dragged = this.pointers.size > 1 || event.button !== 0 ? Infinity : 0;
    },
    onPointerMove: (event: PointerEvent) => this.drag(event),
    onPointerUp: (event: PointerEvent) => {
      if (this.pointers.delete(event.pointerId) && this.dragged < CLICK_SLOP)
        this.onClick(this.pixelOf(event));
    },
    onPointerCancel: (event: PointerEvent) => void this.pointers.delete(event.pointerId),
    onContextMenu: (event: Event) => event.preventDefault(),
    onWheel: (event: WheelEvent) => {
      event.preventDefault();
      this.steer(() => this.camera.zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0015))));
    },
    onKeyDown: (event: KeyboardEvent) => {
      const [move, factor] = [KEY_MOVES[event.key], { "+": 0.8, "=": 0.8, "-": 1.25 }[event.key]];
      if (move) this.turnOrPan(move, event.shiftKey);
      if (factor) this.steer(() => this.camera.zoom(factor));
      if (move || factor) event.preventDefault();
    },
  };

  private drag(event: PointerEvent): void {
    const [before, now] = [this.pointers.get(event.pointerId), this.pixelOf(event)];
    if (!before) return;
    const move: Vec2 = [now[0] - before[0], now[1] - before[1]];
    this.pointers.set(event.pointerId, now);
    this.dragged += Math.hypot(...move);
    if (this.dragged < CLICK_SLOP) return;
    const finger = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (finger) {
      const apart = ([x, y]: Vec2) => Math.max(Math.hypot(x - finger[0], y - finger[1]), 1);
      this.camera.zoom(apart(before) / apart(now));
      this.turnOrPan([move[0] / 2, move[1] / 2], true);
    } else this.turnOrPan(move, event.shiftKey || event.buttons > 1);
  }

  private turnOrPan(move: Vec2, pan: boolean): void {
    this.steer(() => (pan || this.camera.flat ? this.camera.pan(move) : this.camera.orbit(move)));
  }

  private steer(change: () => void): void {
    this.steered = true;
    change();
    this.redraw();
  }

  private redraw(): void {
    if (this.waiting || !this.renderer) return;
    this.waiting = true;
    const request = () => requestAnimationFrame(() => this.draw());
    const wait = this.drawnAt + this.renderer.interval - performance.now();
    if (wait > 0) setTimeout(request, wait);
    else request();
  }

  private draw(): void {
    this.waiting = false;
    if (!this.renderer) return;
    this.aim();
    const { figures, bodies, time } = this.frame;
    const look = JSON.stringify([bodies, time, this.camera, theme.peek(), devicePixelRatio]);
    const { drawn } = this;
    if (
      drawn?.look !== look ||
      drawn.figures.length !== figures.length ||
      figures.some((figure, index) => figure !== drawn.figures[index])
    ) {
      this.renderer.draw(this.frame, this.camera, palette.peek());
      this.drawn = { look, figures };
      this.drawnAt = performance.now();
    }
    this.placePins();
    this.gridStep.value = gridStep(this.camera);
    this.metresPerPixel.value = 2 ** Math.round(Math.log2(this.camera.metresPerPixel));
  }

  private aim(): void {
    const { bounds, framed } = this;
    if (this.mode === "Follow") this.camera.target = this.followed ?? this.camera.target;
    else if (bounds && !this.steered && !(framed && holds(framed, bounds))) {
      // The margin lets a growing map grow for a while before the camera must move again.
      const size = moved(bounds.max, bounds.min, -1);
      this.framed = { min: moved(bounds.min, size, -0.06), max: moved(bounds.max, size, 0.06) };
      this.camera.fit(this.framed);
    }
  }

  /** Labels and handles are HTML laid over the picture, so they are sharp and can be read aloud. */
  private placePins(): void {
    for (const pin of this.surface?.parentElement?.querySelectorAll<HTMLElement>("[data-at]") ?? []) {
      const pixel = this.camera.project(JSON.parse(pin.dataset.at ?? ""));
      pin.style.visibility = pixel ? "visible" : "hidden";
      if (pixel) pin.style.translate = `${Math.round(pixel[0])}px ${Math.round(pixel[1])}px`;
    }
  }
}

function holds(outer: Bounds, inner: Bounds): boolean {
  return ([0, 1, 2] as const).every(
    (axis) => outer.min[axis] <= inner.min[axis] && inner.max[axis] <= outer.max[axis],
  );
}
