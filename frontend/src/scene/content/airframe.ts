/** A vehicle's shape, from the capabilities in its airframe file and what its sensors read. */

import type { Airframe } from "../../api/schema";
import { distance, moved, turned, type Vec3 } from "../../data/geometry";
import type { Palette } from "../../ui/theme";
import type { Part } from "../figures";

/** A channel's value at the moment drawn, or NaN. */
export type Reading = (channel: string) => number;
type Shape = Pick<Airframe, "rotors"> & Partial<Airframe>;

const CENTRE: Vec3 = [0, 0, 0];
const LOADED_HINGE = 0.15; // rad; a rotor's own torque bends its arm by less
const LOADED_SLIDE = 0.002; // m

/** For logs that do not say what flew. */
const PLAIN_QUADROTOR = {
  rotors: {
    positions: [
      [0.16, -0.16, 0],
      [-0.16, 0.16, 0],
      [0.16, 0.16, 0],
      [-0.16, -0.16, 0],
    ],
  },
} as Shape;

export function partsOf(airframe: Airframe | null, read: Reading, colours: Palette): Part[] {
  const shape = airframe ?? PLAIN_QUADROTOR;
  const span = Math.hypot(...shape.rotors.positions[0]);
  return [
    ...shape.rotors.positions.flatMap((rotor, index) =>
      arm(shape, rotor, read(`arm.${index + 1}`) || 0, read("touch.arm") === index + 1, colours),
    ),
    {
      kind: "rod",
      from: [0, 0, -0.12 * span],
      to: [0, 0, 0.16 * span],
      radius: 0.27 * span,
      colour: colours.hub,
    },
    {
      kind: "cone",
      from: [0, 0, 0.2 * span],
      to: [0.6 * span, 0, 0.2 * span],
      radius: 0.13 * span,
      colour: colours.trail,
    },
    ...lock(shape, span, read("lock"), colours),
    ...shell(shape, read, colours),
    ...probe(shape, read("probe.compression") || 0, colours),
  ];
}

function arm(
  { hinged_arms, sliding_arms, guards, caged }: Shape,
  rest: Vec3,
  deflection: number,
  touching: boolean,
  colours: Palette,
): Part[] {
  const span = Math.hypot(rest[0], rest[1]);
  const outward: Vec3 = [rest[0] / span, rest[1] / span, 0];
  let [joint, rotor, loaded] = [CENTRE, rest, false];
  if (hinged_arms) {
    joint = moved(rest, outward, -hinged_arms.length);
    rotor = moved(joint, [...turned([outward[0], outward[1]], deflection), 0], hinged_arms.length);
    loaded = Math.abs(deflection) > LOADED_HINGE;
  } else if (sliding_arms) {
    joint = moved(CENTRE, outward, 0.55 * span);
    rotor = moved(rest, outward, -deflection);
    loaded = deflection > LOADED_SLIDE;
  }
  const colour = loaded || touching ? colours.contact : colours.frame;
  const blades = guards ? 0.85 * guards.radius : 0.92 * Math.min(Math.abs(rest[0]), Math.abs(rest[1]));
  const top = moved(rotor, [0, 0, 0.1 * span]);
  const parts: Part[] = [
    { kind: "rod", from: joint, to: rotor, radius: 0.04 * span, colour },
    { kind: "rod", from: rotor, to: top, radius: 0.08 * span, colour: colours.hub },
    { kind: "disc", at: top, radius: blades, colour: rest[0] > 0 ? colours.trail : colours.frame },
  ];
  if (joint !== CENTRE)
    parts.push({ kind: "rod", from: CENTRE, to: joint, radius: 0.07 * span, colour: colours.hub });
  if (guards && caged) parts.push(...cage(rotor, guards.radius, colour));
  else if (guards && !guards.bare)
    parts.push({ kind: "ring", at: rotor, radius: guards.radius, height: guards.height ?? 0.04, colour });
  return parts;
}

/** A ball of wire: hoops at three heights, and ribs over them. */
function cage(centre: Vec3, radius: number, colour: string): Part[] {
  const at = (rib: number, level: number): Vec3 => {
    const latitude = (level * Math.PI) / 4;
    return moved(
      centre,
      [...turned([Math.cos(latitude), 0], (rib * Math.PI) / 2), Math.sin(latitude)],
      radius,
    );
  };
  const hoops = [-1, 0, 1].map((level): Part => {
    const [x, , z] = moved(at(0, level), centre, -1);
    return { kind: "ring", at: moved(centre, [0, 0, z]), radius: x, height: 0.005, colour };
  });
  const ribs = [0, 1, 2, 3].flatMap((rib) =>
    [-2, -1, 0, 1].map(
      (level): Part => ({ kind: "rod", from: at(rib, level), to: at(rib, level + 1), radius: 0.002, colour }),
    ),
  );
  return [...hoops, ...ribs];
}

function lock(shape: Shape, span: number, position: number, colours: Palette): Part[] {
  if (!shape.lock || !(position > 0.5)) return [];
  return [{ kind: "ring", at: CENTRE, radius: 0.42 * span, height: 0.15 * span, colour: colours.predicted }];
}

function shell({ shell }: Shape, read: Reading, colours: Palette): Part[] {
  if (!shell) return [];
  const tips = shell.rods.flat();
  const parts: Part[] = shell.rods.map(([from, to]) => ({
    kind: "rod",
    from,
    to,
    radius: 0.003,
    colour: colours.frame,
  }));
  tips.forEach((tip, index) => {
    const pressed = (read("switches") >> index) & 1;
    parts.push({
      kind: "ball",
      at: tip,
      radius: pressed ? 0.018 : 0.007,
      colour: pressed ? colours.contact : colours.frame,
    });
    // A string runs to the nearer tip of each rod that crosses this one.
    const nearest = tips
      .filter((_, other) => other >> 2 !== index >> 2)
      .sort((a, b) => distance(a, tip) - distance(b, tip));
    for (const to of nearest.slice(0, 4)) {
      if (tips.indexOf(to) > index)
        parts.push({ kind: "rod", from: tip, to, radius: 0.0008, colour: colours.text });
    }
  });
  return parts;
}

function probe({ probe }: Shape, compression: number, colours: Palette): Part[] {
  if (!probe) return [];
  const colour = compression > LOADED_SLIDE ? colours.contact : colours.frame;
  const [x, y, z] = [probe.length - compression, probe.shield[0] / 2, probe.shield[1] / 2];
  const slats = [-z, -z / 2, 0, z / 2, z].map(
    (height): Part => ({ kind: "rod", from: [x, -y, height], to: [x, y, height], radius: 0.004, colour }),
  );
  const posts = [-y, 0, y].map(
    (side): Part => ({ kind: "rod", from: [x, side, -z], to: [x, side, z], radius: 0.004, colour }),
  );
  return [
    { kind: "rod", from: CENTRE, to: [0.6 * probe.length, 0, 0], radius: 0.012, colour: colours.hub },
    { kind: "rod", from: CENTRE, to: [x, 0, 0], radius: 0.007, colour },
    ...slats,
    ...posts,
  ];
}
