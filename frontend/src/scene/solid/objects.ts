/** Builds the three.js object of each figure. */

import {
  BufferGeometry,
  Color,
  DoubleSide,
  EdgesGeometry,
  ExtrudeGeometry,
  Float32BufferAttribute,
  LineBasicMaterial,
  LineSegments,
  type Material,
  Mesh,
  MeshBasicMaterial,
  type Object3D,
  Points,
  Shape,
  Vector2,
} from "three";
import { distance, moved } from "../../data/geometry";
import type { Curtain, Dots, Figure, Line, Prism, Surface, Tiles } from "../figures";
import { dotMaterial, ribbonMaterial } from "./materials";

export type Drawn = Object3D & { geometry: BufferGeometry; material: Material };

/** Everything is blended in this order, which costs less than sorting and never flickers. */
export const ORDER = { tiles: 1, grid: 2, prism: 3, surface: 3, curtain: 4, dots: 5, line: 6 };

const VEIL = { transparent: true, depthWrite: false, side: DoubleSide, forceSinglePass: true } as const;

export function build(figure: Figure): Drawn {
  const object = objectOf(figure);
  object.traverse((each) => {
    each.renderOrder = ORDER[figure.kind];
    each.frustumCulled = false;
  });
  return object;
}

export function dispose(object: Drawn): void {
  object.removeFromParent();
  object.geometry.dispose();
  object.material.dispose();
  for (const child of [...object.children]) dispose(child as Drawn);
}

/** How many vertices draw a figure's first `points` points. */
export function verticesFor(figure: Line | Dots | Tiles, points: number): number {
  return { line: 6 * Math.max(points - 1, 0), dots: points, tiles: 6 * points }[figure.kind];
}

function objectOf(figure: Figure): Drawn {
  switch (figure.kind) {
    case "line":
      return ribbon(figure);
    case "dots":
      return dots(figure);
    case "tiles":
      return tiles(figure);
    case "prism":
      return prism(figure);
    case "surface":
      return glass(geometryOf({ position: [figure.corners.flat(), 3] }), figure);
    case "curtain":
      return curtain(figure);
  }
}

export function geometryOf(attributes: Record<string, [values: number[], size: number]>): BufferGeometry {
  const geometry = new BufferGeometry();
  for (const [name, [values, size]] of Object.entries(attributes)) {
    geometry.setAttribute(name, new Float32BufferAttribute(values, size));
  }
  return geometry;
}

/** Two triangles, as the corners of a unit square. */
const QUAD = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0],
  [1, 1],
  [0, 1],
] as const;

function ribbon({ points, colour, width, opacity, dashed }: Line): Drawn {
  const [position, direction, place]: [number[], number[], number[]] = [[], [], []];
  let along = 0;
  points.slice(1).forEach((to, index) => {
    const from = points[index] ?? to;
    const [step, length] = [moved(to, from, -1), distance(from, to)];
    for (const [end, side] of QUAD) {
      position.push(...(end ? to : from));
      direction.push(...step);
      place.push(2 * side - 1, along + end * length);
    }
    along += length;
  });
  const geometry = geometryOf({ position: [position, 3], direction: [direction, 3], place: [place, 2] });
  return new Mesh(geometry, ribbonMaterial(colour, width, opacity ?? 1, dashed ?? false));
}

function dots({ points, colours, size, hollow }: Dots): Drawn {
  const known = new Map<string, number[]>();
  const color = points.flatMap((_, index) => {
    const name = typeof colours === "string" ? colours : (colours[index] ?? "");
    if (!known.has(name)) known.set(name, new Color(name).toArray());
    return known.get(name) ?? [];
  });
  const geometry = geometryOf({ position: [points.flat(), 3], color: [color, 3] });
  return new Points(geometry, dotMaterial(size, hollow ?? false));
}

function tiles({ points, size, colour }: Tiles): Drawn {
  const position = points.flatMap(([x, y]) =>
    QUAD.flatMap(([u, v]) => [x + (u - 0.5) * size, y + (v - 0.5) * size, 0]),
  );
  return new Mesh(geometryOf({ position: [position, 3] }), new MeshBasicMaterial({ color: colour, ...VEIL }));
}

function prism(figure: Prism): Drawn {
  const shape = new Shape(figure.footprint.map(([x, y]) => new Vector2(x, y)));
  const geometry = new ExtrudeGeometry(shape, { depth: figure.top - figure.base, bevelEnabled: false });
  return glass(geometry.translate(0, 0, figure.base), figure);
}

function glass(geometry: BufferGeometry, { kind, colour, opacity }: Prism | Surface): Drawn {
  // A mesh may be an open sheet, with no side that is its outside.
  const sides = kind === "surface" ? { ...VEIL, opacity: opacity / 2 } : {};
  const faces = new Mesh(
    geometry,
    new MeshBasicMaterial({ color: colour, opacity, transparent: true, depthWrite: false, ...sides }),
  );
  const edges = new LineBasicMaterial({
    color: colour,
    opacity: Math.min(5 * opacity, 0.8),
    transparent: true,
    depthWrite: false,
  });
  return faces.add(new LineSegments(new EdgesGeometry(geometry, 20), edges));
}

function curtain({ points, colour }: Curtain): Drawn {
  const [position, color]: [number[], number[]] = [[], []];
  const rgb = new Color(colour).toArray();
  points.slice(1).forEach((to, index) => {
    for (const [end, high] of QUAD) {
      const [x, y, z] = end ? to : (points[index] ?? to);
      position.push(x, y, high * z);
      color.push(...rgb, high ? 0.26 : 0.03);
    }
  });
  const geometry = geometryOf({ position: [position, 3], color: [color, 4] });
  return new Mesh(geometry, new MeshBasicMaterial({ vertexColors: true, ...VEIL }));
}
