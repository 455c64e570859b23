"""Where on the body each contact lies, and how sure that place is. World frame.

A level force is on the guard that perception names, unless it stops the vehicle with a moment that
puts it down at the feet. A vertical force lies where its moment says: r = z × torque / force.
"""

from dataclasses import dataclass
from math import hypot, isfinite

import numpy as np

from ..model.vectors import Quat, Vec3, add, rotate, rotate_back
from ..perception.estimate import LEVEL_NORMAL
from .document import BodyPart
from .hull import Hull
from .poses import ARM, ATTITUDE, FORCE, NORMAL, POSITION, TORQUE, T
from .sweep import Floats

# Standard deviations of a contact's place, m.
_SLIDING, PRESSED, _SUPPORT, _LOW, ROUGH = 0.005, 0.03, 0.02, 0.05, 0.1
_FOOT_SHARE = 0.55  # of the way down to the feet, below which a force is on them
_GUARD_LEVER = 1.1  # of a rotor's distance, beyond which a vertical force is on its guard
_SLIDING_SPEED = 0.06  # m/s
_FAINT = 0.6  # m/s²; so small a force may be the estimate's own error
_ACROSS = 0.5  # the share of its speed at which a sliding vehicle may move along the normal


@dataclass(frozen=True, slots=True)
class Contact:
    t: float
    position: Vec3
    normal: Vec3
    force: float
    part: BodyPart
    sigma: float
    slid: bool  # only that shows an outline
    speed: float
    height: float  # the vehicle's


def _lever_terms(attitude: Quat, force: Vec3, torque: Vec3) -> tuple[float, float]:
    """Sums of these two give, as their ratio, how far above the centre a level force acts."""
    x, y, _ = rotate_back(attitude, (force[0], force[1], 0.0))
    moment = torque[1] * x - torque[0] * y
    return (moment, x * x + y * y) if isfinite(moment) else (0.0, 0.0)


def _on_the_feet(hull: Hull, moment: float, square: float) -> bool:
    return hull.foot_depth > 0.0 and moment < -_FOOT_SHARE * hull.foot_depth * square


def place(hull: Hull, poses: Floats, velocities: Floats, around: Floats) -> list[Contact]:
    """`around` are the contacts of the moments about these poses, which steady the moment."""
    level = around[np.abs(around[:, NORMAL][:, 2]) < LEVEL_NORMAL].tolist()
    terms = [_lever_terms(row[ATTITUDE], row[FORCE], row[TORQUE]) for row in level]
    low = bool(terms) and _on_the_feet(hull, *np.sum(terms, axis=0))
    discs = hull.discs_of(poses)[:, : hull.outer].tolist()
    contacts = []
    for row, guards, velocity in zip(poses.tolist(), discs, velocities.tolist(), strict=True):
        nx, ny, nz = row[NORMAL]
        speed, across = hypot(*velocity[:2]), abs(velocity[0] * nx + velocity[1] * ny)
        slid = speed > _SLIDING_SPEED and across < _ACROSS * speed and abs(nz) < LEVEL_NORMAL
        if abs(nz) >= LEVEL_NORMAL:
            position, part, sigma = _vertical(hull, row)
        elif low and not slid:
            feet = [add(row[POSITION], rotate(row[ATTITUDE], foot)) for foot in hull.feet]
            position, part, sigma = min(feet, key=lambda p: p[0] * nx + p[1] * ny), "foot", _LOW
        else:
            position = _on_rim(hull, row, guards)
            part = "guard" if hull.guarded else "body"
            faint = hypot(*row[FORCE]) < _FAINT * hull.mass
            sigma = (_SLIDING if slid else PRESSED) if hull.known and not faint else ROUGH
        facts = (hypot(*row[FORCE]), part, sigma, slid, speed, row[POSITION][2])
        contacts.append(Contact(row[T], position, (nx, ny, nz), *facts))
    return contacts


def _on_rim(hull: Hull, row: list[float], discs: list[list[float]]) -> Vec3:
    """Only on the guard that bears it: another that is as far out may be over a gap."""
    x, y, _ = row[NORMAL]
    nx, ny, named = x / hypot(x, y), y / hypot(x, y), int(row[ARM]) - 1
    rims = [(x - radius * nx, y - radius * ny, z) for x, y, z, radius in discs]
    depths = [x * nx + y * ny for x, y, _ in rims]
    first = named if hull.guarded and 0 <= named < 4 else depths.index(min(depths))
    return rims[first]


def _vertical(hull: Hull, row: list[float]) -> tuple[Vec3, BodyPart, float]:
    (w, i, j, k), (px, py, pz), fz = row[ATTITUDE], row[POSITION], row[FORCE][2]
    (tx, ty, _), upward = row[TORQUE], row[NORMAL][2] > 0.0
    known = isfinite(tx + ty + fz) and fz != 0.0
    x, y = (-ty / fz, tx / fz) if known else (0.0, 0.0)
    part: BodyPart = "top"
    lever, sigma = hypot(x, y), _LOW
    if lever > _GUARD_LEVER * hull.rotor_distance:
        share = min(hull.reach / lever, 1.0)
        x, y, z = x * share, y * share, hull.half_height * (-1.0 if upward else 1.0)
        part = "guard" if hull.guarded else "body"
    elif upward:
        wide, long = hull.feet[0][:2] if hull.feet else (0.0, 0.0)
        x, y = max(-abs(wide), min(x, abs(wide))), max(-abs(long), min(y, abs(long)))
        z, part, sigma = -hull.standing_height, "foot" if hull.feet else "body", _SUPPORT
    else:
        z = hull.half_height
    position = add((px, py, pz), rotate((w, i, j, k), (x, y, z)))
    return position, part, sigma if known and hull.known else ROUGH
