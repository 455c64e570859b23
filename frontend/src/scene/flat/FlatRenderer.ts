/** The top view, on a 2D canvas. It needs no WebGL. */

import { moved, rotated, type Vec2, type Vec3 } from "../../data/geometry";
import type { Palette } from "../../ui/theme";
import type { Camera } from "../camera";
import { type Body, type Figure, type Frame, pointsShown, raised, type Surface } from "../figures";
import { gridStep, type Renderer } from "../renderer";

type Pen = CanvasRenderingContext2D;

export class FlatRenderer implements Renderer {
  readonly canvas = document.createElement("canvas");
  readonly interval = 40;

  draw(frame: Frame, camera: Camera, palette: Palette): void {
    const [width, height] = [camera.width, camera.height].map((size) => Math.round(size * devicePixelRatio));
    if (this.canvas.width !== width || this.canvas.height !== height)
      Object.assign(this.canvas, { width, height });
    const pen = this.canvas.getContext("2d", { alpha: false });
    if (!pen) return;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.lineJoin = "round";
    pen.fillStyle = palette.unknown;
    pen.fillRect(0, 0, camera.width, camera.height);
    const drawAll = (figures: Figure[]) => {
      for (const figure of figures) {
        pen.save();
        drawFigure(pen, camera, figure, frame.time);
        pen.restore();
      }
    };
    drawAll(frame.figures.filter((figure) => figure.kind === "tiles"));
    drawGrid(pen, camera, palette);
    drawAll(frame.figures.filter((figure) => figure.kind !== "tiles"));
    for (const body of frame.bodies) drawBody(pen, camera, body);
  }

  clear(): void {
    this.canvas.width = 0;
  }
}

function pixel(camera: Camera, point: Vec3): Vec2 {
  return camera.project(point) ?? [0, 0];
}

function trace(pen: Pen, camera: Camera, points: readonly Vec3[]): void {
  pen.beginPath();
  for (const point of points) pen.lineTo(...pixel(camera, point));
}

function drawGrid(pen: Pen, camera: Camera, palette: Palette): void {
  const step = gridStep(camera);
  const [left, bottom] = camera.pick([0, camera.height], 0) ?? [0, 0];
  const [right, top] = camera.pick([camera.width, 0], 0) ?? [0, 0];
  pen.font = "10px Inter, sans-serif";
  const name = (metres: number) => String(Number(metres.toFixed(3))).replace("-", "−");
  for (let index = Math.ceil(left / step); index * step < right; index++) {
    const x = Math.round(pixel(camera, [index * step, 0, 0])[0]);
    pen.fillStyle = palette.grid;
    pen.fillRect(x, 0, index === 0 ? 2 : 1, camera.height);
    pen.fillStyle = palette.text;
    if (index % 2 === 0) pen.fillText(name(index * step), x + 4, camera.height - 5);
  }
  for (let index = Math.ceil(bottom / step); index * step < top; index++) {
    const y = Math.round(pixel(camera, [0, index * step, 0])[1]);
    pen.fillStyle = palette.grid;
    pen.fillRect(0, y, camera.width, index === 0 ? 2 : 1);
    pen.fillStyle = palette.text;
    if (index % 2 === 0 && y < camera.height - 20) pen.fillText(name(index * step), 4, y - 4);
  }
}

function drawFigure(pen: Pen, camera: Camera, figure: Figure, time: number): void {
  switch (figure.kind) {
    case "curtain":
      return;
    case "prism":
      trace(pen, camera, raised(figure.footprint, 0));
      pen.closePath();
      pen.strokeStyle = pen.fillStyle = figure.colour;
      pen.stroke();
      pen.globalAlpha = figure.opacity * 1.5;
      pen.fill();
      return;
    case "surface":
      drawSurface(pen, camera, figure);
      return;
    case "line":
      if (figure.depthCue) return;
      trace(pen, camera, figure.points.slice(0, pointsShown(figure, time)));
      pen.setLineDash(figure.dashed ? [7, 5] : []);
      pen.globalAlpha = figure.opacity ?? 1;
      pen.strokeStyle = figure.colour;
      pen.lineWidth = figure.width;
      pen.stroke();
      return;
    case "tiles": {
      const side = Math.ceil(figure.size / camera.metresPerPixel) + 1;
      pen.fillStyle = figure.colour;
      for (const point of figure.points.slice(0, pointsShown(figure, time))) {
        const [x, y] = pixel(camera, point);
        pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
      }
      return;
    }
    case "dots":
      pen.lineWidth = 2;
      figure.points.slice(0, pointsShown(figure, time)).forEach((point, index) => {
        const colour = typeof figure.colours === "string" ? figure.colours : (figure.colours[index] ?? "");
        pen.strokeStyle = pen.fillStyle = colour;
        pen.beginPath();
        pen.arc(...pixel(camera, point), figure.size / 2, 0, 2 * Math.PI);
        if (figure.hollow) pen.stroke();
        else pen.fill();
      });
  }
}

/** Steep faces are lines, and the others shade the floor. */
function drawSurface(pen: Pen, camera: Camera, { corners, colour, opacity }: Surface): void {
  const [shade, walls] = [new Path2D(), new Path2D()];
  for (let index = 0; index < corners.length; index += 3) {
    const [a, b, c] = corners.slice(index, index + 3).map((at) => pixel(camera, at)) as [Vec2, Vec2, Vec2];
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    const path =
      Math.abs(area) < Math.hypot(b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]) ? walls : shade;
    // All go the same way round, so that none cancels another that it covers.
    path.moveTo(...a);
    for (const corner of area > 0 ? [b, c, a] : [c, b, a]) path.lineTo(...corner);
  }
  pen.strokeStyle = pen.fillStyle = colour;
  pen.stroke(walls);
  pen.globalAlpha = opacity * 1.5;
  pen.fill(shade);
}

function drawBody(pen: Pen, camera: Camera, { position, attitude, parts }: Body): void {
  const place = (point: Vec3) => pixel(camera, moved(position, rotated(point, attitude)));
  pen.save();
  pen.lineCap = "round";
  for (const part of parts) {
    const radius = Math.max(part.radius / camera.metresPerPixel, 0.6);
    pen.strokeStyle = pen.fillStyle = part.colour;
    pen.globalAlpha = part.kind === "disc" ? 0.25 : 1;
    pen.lineWidth = part.kind === "rod" ? 2 * radius : 1.5;
    pen.beginPath();
    if ("at" in part) {
      pen.arc(...place(part.at), radius, 0, 2 * Math.PI);
    } else {
      const [[x, y], tip] = [place(part.from), place(part.to)];
      const angle = Math.atan2(tip[1] - y, tip[0] - x);
      const side = part.kind === "cone" ? radius : 0;
      pen.moveTo(x + side * Math.sin(angle), y - side * Math.cos(angle));
      pen.lineTo(...tip);
      pen.lineTo(x - side * Math.sin(angle), y + side * Math.cos(angle));
    }
    if (part.kind === "rod" || part.kind === "ring") pen.stroke();
    else pen.fill();
  }
  pen.restore();
}
