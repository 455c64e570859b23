/** The 3D view. The page makes one and lends it to each view, so it holds one WebGL context for life. */

import {
  Color,
  DirectionalLight,
  HemisphereLight,
  LineBasicMaterial,
  LineSegments,
  PerspectiveCamera,
  Scene,
  WebGLRenderer,
} from "three";
import type { Palette } from "../../ui/theme";
import { type Camera, FIELD_OF_VIEW } from "../camera";
import { type Figure, type Frame, pointsShown } from "../figures";
import { gridStep, type Renderer } from "../renderer";
import { Bodies } from "./Bodies";
import { screen } from "./materials";
import { build, type Drawn, dispose, geometryOf, ORDER, verticesFor } from "./objects";

/** With no graphics card every picture is taken from the processor that also runs the station. */
const SOFTWARE_INTERVAL = 200;
const GRID_CELLS = 22;

export class SolidRenderer implements Renderer {
  readonly interval: number;
  private readonly webgl: WebGLRenderer;
  private readonly scene = new Scene();
  private readonly lens = new PerspectiveCamera((FIELD_OF_VIEW * 180) / Math.PI);
  private readonly bodies = new Bodies();
  private readonly grid = fadingGrid();
  private readonly built = new Map<Figure, Drawn>();
  private size = "";

  constructor(
    readonly canvas: HTMLCanvasElement,
    context: WebGL2RenderingContext,
  ) {
    this.webgl = new WebGLRenderer({ canvas, context });
    this.interval = drawsInSoftware(context) ? SOFTWARE_INTERVAL : 0;
    const sky = new HemisphereLight(0xffffff, 0x556070, 1.9);
    const sun = new DirectionalLight(0xffffff, 1.4);
    sky.position.set(0, 0, 1);
    sun.position.set(-1, -2, 3);
    this.lens.up.set(0, 0, 1);
    this.scene.add(sky, sun, this.grid, this.bodies);
  }

  draw(frame: Frame, camera: Camera, palette: Palette): void {
    this.look(camera);
    this.webgl.setClearColor(new Color(palette.unknown));
    this.grid.material.color.set(palette.text);
    this.bodies.show(frame.bodies);
    for (const figure of frame.figures) {
      const object = this.built.get(figure) ?? build(figure);
      if (!object.parent) this.scene.add(object);
      this.built.set(figure, object);
      if ("times" in figure)
        object.geometry.setDrawRange(0, verticesFor(figure, pointsShown(figure, frame.time)));
    }
    // What has left is freed only after the picture, so that its shader program passes to its successor.
    const wanted = new Set(frame.figures);
    const gone = [...this.built].filter(([figure]) => !wanted.has(figure));
    for (const [, object] of gone) object.visible = false;
    this.webgl.render(this.scene, this.lens);
    this.free(gone);
  }

  clear(): void {
    this.free([...this.built]);
  }

  private free(entries: [Figure, Drawn][]): void {
    for (const [figure, object] of entries) {
      dispose(object);
      this.built.delete(figure);
    }
  }

  private look(camera: Camera): void {
    const ratio = this.interval ? 1 : Math.min(devicePixelRatio, 2);
    const size = `${camera.width} ${camera.height} ${ratio}`;
    if (size !== this.size) this.webgl.setDrawingBufferSize(camera.width, camera.height, ratio);
    this.size = size;
    Object.assign(this.lens, {
      aspect: camera.width / camera.height,
      near: camera.distance / 50,
      far: camera.distance * 200,
    });
    this.lens.position.set(...camera.eye);
    this.lens.lookAt(...camera.target);
    this.lens.updateProjectionMatrix();
    screen.pixelSlope.value = camera.metresPerPixel / camera.distance;
    screen.pixelRatio.value = ratio;
    screen.dashLength.value = camera.metresPerPixel * 12;
    const step = gridStep(camera);
    const [x, y] = camera.target;
    this.grid.position.set(Math.round(x / step) * step, Math.round(y / step) * step, 0);
    this.grid.scale.setScalar(step);
  }
}

function drawsInSoftware(context: WebGL2RenderingContext): boolean {
  const details = context.getExtension("WEBGL_debug_renderer_info");
  return /swiftshader|llvmpipe|software/i.test(
    context.getParameter(details?.UNMASKED_RENDERER_WEBGL ?? context.RENDERER),
  );
}

function fadingGrid() {
  const [position, color]: [number[], number[]] = [[], []];
  for (let line = -GRID_CELLS; line <= GRID_CELLS; line++) {
    // A cell at a time, because some renderers drop a line that passes behind the eye.
    for (let along = -GRID_CELLS; along < GRID_CELLS; along++) {
      if (Math.hypot(line, along + 0.5) > GRID_CELLS) continue;
      for (const [x = 0, y = 0] of [
        [line, along],
        [line, along + 1],
        [along, line],
        [along + 1, line],
      ]) {
        position.push(x, y, 0);
        color.push(1, 1, 1, 0.24 * Math.max(1 - Math.hypot(x, y) / GRID_CELLS, 0));
      }
    }
  }
  const paint = new LineBasicMaterial({ vertexColors: true, transparent: true, depthWrite: false });
  const grid = new LineSegments(geometryOf({ position: [position, 3], color: [color, 4] }), paint);
  grid.renderOrder = ORDER.grid;
  return grid;
}
