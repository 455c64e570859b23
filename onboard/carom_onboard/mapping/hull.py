"""The vehicle as level discs that lie inside it, and its feet, for any airframe. World frame."""

import math

import numpy as np

from ..model.airframes.airframe import Airframe
from .poses import ARMS, ATTITUDE, POSITION
from .sweep import Floats

UNKNOWN_RADIUS = 0.2  # m, of a vehicle whose log names no airframe
_CORE_SHARE = 0.28  # of the rotors' distance: the frame and battery between the guards
_TIP_RADIUS = 0.01  # m, of a rod's tip or a shield's edge
_FOOT_SPREAD = 0.7  # of the rotors' positions; an airframe's file does not say


class Hull:
    """The first `outer` discs can touch things; with guards, disc i is the guard of arm i + 1."""

    def __init__(self, airframe: Airframe | None) -> None:
        self._airframe = airframe
        discs = _outer_discs(airframe) if airframe else []
        self.outer = len(discs) or 1
        self.guarded = bool(airframe and airframe.guards)
        self.mass = airframe.mass if airframe else 1.0
        self.known = airframe is not None
        self.reach = airframe.reach if airframe else UNKNOWN_RADIUS
        self.rotor_distance = airframe.rotor_distance if airframe else UNKNOWN_RADIUS
        self.standing_height = airframe.standing_height if airframe else 0.0
        self.half_height = airframe.guards.height / 2 if airframe and airframe.guards else 0.02
        legged = airframe and airframe.guards and not (airframe.shell or airframe.caged)
        self.foot_depth = self.standing_height - _TIP_RADIUS if legged else 0.0
        rotors = airframe.rotors.positions if airframe and legged else ()
        self.feet = [(_FOOT_SPREAD * x, _FOOT_SPREAD * y, -self.foot_depth) for x, y, _ in rotors]
        if airframe is None:
            core = UNKNOWN_RADIUS
        elif airframe.shell:
            core = 0.75 * airframe.reach
        else:
            core = airframe.rotor_distance * (_CORE_SHARE if discs else 1.0)
        self._discs = np.array([*discs, (0.0, 0.0, 0.0, core)])
        guards = self._discs[: 4 * self.guarded, :2]
        self._outward = guards / np.hypot(*guards.T)[:, None]

    def discs_of(self, poses: Floats) -> Floats:
        return self.discs(poses[:, POSITION], poses[:, ATTITUDE], poses[:, ARMS])

    def discs(self, position: Floats, attitude: Floats, arms: Floats) -> Floats:
        """[sample, disc] rows of x, y, z, radius."""
        body = np.repeat(self._discs[None, :, :3], len(position), axis=0)
        self._deflect(body, np.where(np.isfinite(arms), arms, 0.0))
        w, i, j, k = attitude.T[:, :, None]
        x, y, z = body[:, :, 0], body[:, :, 1], body[:, :, 2]
        tx, ty, tz = 2.0 * (j * z - k * y), 2.0 * (k * x - i * z), 2.0 * (i * y - j * x)
        discs = np.empty((*x.shape, 4))
        discs[:, :, 0] = position[:, :1] + x + w * tx + j * tz - k * ty
        discs[:, :, 1] = position[:, 1:2] + y + w * ty + k * tx - i * tz
        # A shell's tips count at the centre's height, where its outlines are drawn.
        discs[:, :, 2] = position[:, 2:] + (z + w * tz + i * ty - j * tx) * self.guarded
        # A tilted ring is an ellipse from above, and only its short axis is sure to be swept.
        discs[:, :, 3] = self._discs[:, 3] * np.maximum(np.abs(1.0 - 2.0 * (i * i + j * j)), 0.2)
        return discs

    def _deflect(self, body: Floats, arms: Floats) -> None:
        if self._airframe is None or not self.guarded:
            return
        outward, arms = self._outward, arms[:, :, None]
        if hinge := self._airframe.hinged_arms:
            across = outward[:, ::-1] * (-1.0, 1.0)
            body[:, :4, :2] += hinge.length * ((np.cos(arms) - 1) * outward + np.sin(arms) * across)
        elif self._airframe.sliding_arms:
            body[:, :4, :2] -= arms * outward


def _outer_discs(airframe: Airframe) -> list[tuple[float, float, float, float]]:
    discs = []
    if airframe.guards:
        discs += [(*rotor, airframe.guards.radius) for rotor in airframe.rotors.positions]
    if airframe.shell:
        inside = [(v, 1.0 - _TIP_RADIUS / math.hypot(*v)) for v in airframe.shell.vertices]
        discs += [(x * k, y * k, z * k, _TIP_RADIUS) for (x, y, z), k in inside]
    if probe := airframe.probe:
        half = probe.shield[0] / 2 - _TIP_RADIUS
        edge = np.linspace(-half, half, 7).tolist()
        discs += [(probe.length - _TIP_RADIUS, y, 0.0, _TIP_RADIUS) for y in edge]
    return discs
