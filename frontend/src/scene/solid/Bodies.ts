/** Draws vehicles from a pool of unit shapes, so that a moving arm builds no geometry. */

import {
  type BufferGeometry,
  CircleGeometry,
  ConeGeometry,
  CylinderGeometry,
  DoubleSide,
  Group,
  LatheGeometry,
  Mesh,
  MeshLambertMaterial,
  Quaternion,
  SphereGeometry,
  Vector2,
  Vector3,
} from "three";
import { distance, midpoint, moved } from "../../data/geometry";
import type { Body, Part } from "../figures";

const UP = new Vector3(0, 0, 1);
const RING_SECTION = [
  [0.93, -0.5],
  [1, -0.5],
  [1, 0.5],
  [0.93, 0.5],
  [0.93, -0.5],
];

const SHAPES: Record<Part["kind"], BufferGeometry> = {
  rod: new CylinderGeometry(1, 1, 1, 12).rotateX(Math.PI / 2),
  cone: new ConeGeometry(1, 1, 12).rotateX(Math.PI / 2),
  ring: new LatheGeometry(
    RING_SECTION.map(([x, y]) => new Vector2(x, y)),
    28,
  ).rotateX(Math.PI / 2),
  disc: new CircleGeometry(1, 20),
  ball: new SphereGeometry(1, 12, 8),
};

export class Bodies extends Group {
  private readonly pool: Mesh<BufferGeometry, MeshLambertMaterial>[] = [];
  private readonly paints = new Map<string, MeshLambertMaterial>();

  show(bodies: readonly Body[]): void {
    let used = 0;
    for (const { position, attitude, parts } of bodies) {
      const turn = new Quaternion(attitude[1], attitude[2], attitude[3], attitude[0]);
      for (const part of parts) {
        const mesh = this.pool[used++] ?? this.grow();
        mesh.geometry = SHAPES[part.kind];
        mesh.material = this.paint(part.colour, part.kind === "disc");
        mesh.renderOrder = 10;
        shape(mesh, part);
        mesh.position.applyQuaternion(turn).add(new Vector3(...position));
        mesh.quaternion.premultiply(turn);
      }
    }
    this.pool.forEach((mesh, index) => {
      mesh.visible = index < used;
    });
  }

  private grow() {
    const mesh = new Mesh(SHAPES.rod, this.paint("#ffffff", false));
    this.pool.push(mesh);
    this.add(mesh);
    return mesh;
  }

  private paint(colour: string, faint: boolean): MeshLambertMaterial {
    const key = `${colour} ${faint}`;
    const veil = {
      transparent: true,
      opacity: 0.3,
      depthWrite: false,
      side: DoubleSide,
      forceSinglePass: true,
    };
    const paint = this.paints.get(key) ?? new MeshLambertMaterial({ color: colour, ...(faint && veil) });
    this.paints.set(key, paint);
    return paint;
  }
}

function shape(mesh: Mesh, part: Part): void {
  if ("at" in part) {
    mesh.position.set(...part.at);
    mesh.quaternion.identity();
    mesh.scale.set(part.radius, part.radius, part.kind === "ring" ? part.height : part.radius);
  } else {
    mesh.position.set(...midpoint(part.from, part.to));
    mesh.quaternion.setFromUnitVectors(UP, new Vector3(...moved(part.to, part.from, -1)).normalize());
    mesh.scale.set(part.radius, part.radius, Math.max(distance(part.from, part.to), 1e-4));
  }
}
