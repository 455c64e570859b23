"""Moving air, and what nearby surfaces do to the rotors.

A surface below or above a rotor raises its thrust by 1 / (1 - (R / 4z)²), Cheeseman and Bennett's
image of a rotor of radius R at a distance z. A wall draws the rotor toward it.
"""

from itertools import combinations
from math import cos, dist, exp, hypot, inf, sin, sqrt, tau
from typing import Any

import mujoco
import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.vectors import Vec3

from .. import realism
from ..flaws import Flaws
from ..noise import gaussian, generator
from .worlds.geometry import FLOOR_GEOM

AIR_TICKS = 4  # between two updates
_GUST_MEMORY = 1.0  # s
_SUCTION_RANGE = 0.1  # m from the guard
_SURFACE_RANGE = 5.0  # rotor radii, where the effect is a quarter of a percent
_NEAREST = 0.5  # rotor radii; the formula does not hold closer in
_ROTOR_SHARE = 0.9  # of the room that its guard or its neighbour leaves it
_LOOK_AGAIN = 0.1  # m of travel


class Air:
    """`forces` is the air's share of MuJoCo's `qfrc_applied`."""

    def __init__(self, airframe: Airframe, model: Any, data: Any, seed: int, flaws: Flaws) -> None:
        self._model, self._data, self._flaws = model, data, flaws
        strength, heading = generator(seed, "draught").random(2) * (realism.STRONGEST_DRAUGHT, tau)
        self.draught: Vec3 = (
            float(strength * cos(heading)) + airframe.weight * flaws.draught[0],
            float(strength * sin(heading)) + airframe.weight * flaws.draught[1],
            0.0,
        )
        self.forces = np.zeros(model.nv)
        self.forces[:3] = self.draught
        self.still = not (flaws.gusts or flaws.wall_suction or flaws.surface_effect)
        self._noise = gaussian(seed, "gusts", airframe.weight * flaws.gusts)
        self._gust = (self._noise(), self._noise())
        spacing = min(dist(a, b) for a, b in combinations(airframe.rotors.positions, 2))
        self._rim = airframe.guards.radius if airframe.guards else spacing / 2
        self._radius = _ROTOR_SHARE * min(self._rim, spacing / 2)
        self._range = max(_SURFACE_RANGE * self._radius, self._rim + _SUCTION_RANGE)
        self._rotors = [model.geom(f"rotor{number}").id for number in (1, 2, 3, 4)]
        self._gains = model.actuator_gainprm[:4, 0]
        self._free_gains = self._gains.tolist()
        self._low, self._high = _bounds(model, data, self._range + airframe.rotor_distance)
        self._near: list[int] = []
        self._looked_from: Vec3 = (inf, inf, inf)
        self._line, self._force, self._no_torque = np.zeros(6), np.zeros(3), np.zeros(3)
        self._thrusts = data.act[:4]
        self._seats = [(data.geom_xpos[r], int(model.geom_bodyid[r])) for r in self._rotors]

    def update(self, position: Vec3) -> None:
        keep, (x, y) = exp(-AIR_TICKS * TICK / _GUST_MEMORY), self._gust
        fresh = sqrt(1.0 - keep * keep)
        self._gust = x, y = keep * x + fresh * self._noise(), keep * y + fresh * self._noise()
        self.forces.fill(0.0)
        self.forces[0], self.forces[1] = self.draught[0] + x, self.draught[1] + y
        if dist(position, self._looked_from) > _LOOK_AGAIN:
            inside = ((self._low < position) & (position < self._high)).all(axis=1)
            self._looked_from, self._near = position, np.flatnonzero(inside).tolist()
            self._gains[:] = self._free_gains
        if self._near:
            for index, rotor in enumerate(self._rotors):
                self._feel_surfaces(index, rotor)

    def _feel_surfaces(self, index: int, rotor: int) -> None:
        model, data, line = self._model, self._data, self._line
        below = above = inf
        pull_x = pull_y = 0.0
        for geom in self._near:
            distance = mujoco.mj_geomDistance(model, data, rotor, geom, self._range, line)
            if not 0.0 < distance < self._range:
                continue
            ax, ay, az, bx, by, bz = line.tolist()
            level = hypot(bx - ax, by - ay)
            if abs(bz - az) > level:
                below, above = (
                    (min(below, distance), above) if bz < az else (below, min(above, distance))
                )
            elif (share := min(1.0 - (distance - self._rim) / _SUCTION_RANGE, 1.0)) > 0.0:
                # A wall that is built of several pieces pulls no harder than one.
                x, y = (bx - ax) / level, (by - ay) / level
                more = max(share - max(pull_x * x + pull_y * y, 0.0), 0.0)
                pull_x, pull_y = pull_x + more * x, pull_y + more * y
        extra = self._extra_thrust(below) + self._extra_thrust(above)
        gain = self._free_gains[index] * (1.0 + self._flaws.surface_effect * extra)
        self._gains[index] = gain
        if pull_x or pull_y:
            size, force = self._flaws.wall_suction * gain * self._thrusts.item(index), self._force
            force[0], force[1] = size * pull_x, size * pull_y
            mujoco.mj_applyFT(model, data, force, self._no_torque, *self._seats[index], self.forces)

    def _extra_thrust(self, distance: float) -> float:
        if distance == inf:
            return 0.0
        image = (0.25 / max(distance / self._radius, _NEAREST)) ** 2
        return image / (1.0 - image)


def _bounds(model: Any, data: Any, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """For each of the world's geoms, the box outside which no rotor can feel it."""
    count = int(model.body_geomnum[0])
    turns, boxes = data.geom_xmat[:count].reshape(count, 3, 3), model.geom_aabb[:count]
    centres = data.geom_xpos[:count] + np.einsum("nij,nj->ni", turns, boxes[:, :3])
    halves = np.einsum("nij,nj->ni", np.abs(turns), boxes[:, 3:])
    centres[FLOOR_GEOM], halves[FLOOR_GEOM] = 0.0, (inf, inf, 0.0)
    return centres - halves - reach - _LOOK_AGAIN, centres + halves + reach + _LOOK_AGAIN
