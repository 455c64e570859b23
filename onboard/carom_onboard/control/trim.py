"""Offsets what the flight model leaves over: a force, and a tilt that the autopilot can't hold.

It follows estimates and not the tracking error, so a step causes no overshoot. Against a surface
the force fades away, or it would press ever harder.
"""

from math import hypot, inf

from ..model.vectors import ZERO, Vec3, blend, limited, rotate_back, scale, subtract
from ..perception.estimate import Estimate

_LARGEST = 3.0  # m/s²
_AFTER_CONTACT = 0.3  # s in which the estimate dies away
_FADING = 3.0  # 1/s
_TILT_LAG = 0.13  # s in which the autopilot follows
_LARGEST_TILT = 0.15  # rad
_BRISK = 0.08  # rad between the tilt asked for and the one expected, which halves the learning


class Trim:
    def __init__(self, mass: float) -> None:
        self.acceleration: Vec3 = ZERO  # m/s² that push the vehicle
        self.tilt: Vec3 = ZERO  # body: the thrust's direction, less the one asked for
        self._mass, self._touched = mass, -inf
        self._expected: Vec3 | None = None

    def update(self, state: Estimate, actual: Vec3, up: Vec3, rate: float, free: bool) -> None:
        """`actual` is the direction of thrust, world, and `up` the one just asked for."""
        self._follow_tilt(state, actual, up, rate)
        if not (free and state.airborne) or state.contact_part or state.hit is not None:
            self._touched = state.time
        if state.time - self._touched < _AFTER_CONTACT:
            seen, rate = ZERO, _FADING
        else:
            seen = limited(scale(state.force, 1.0 / self._mass), _LARGEST)
        self.acceleration = blend(self.acceleration, seen, min(rate * state.dt, 1.0))

    def _follow_tilt(self, state: Estimate, actual: Vec3, up: Vec3, rate: float) -> None:
        dt = state.dt
        self._expected = expected = blend(self._expected or actual, up, dt / (_TILT_LAG + dt))
        if state.airborne and not state.contact_part:
            seen = limited(rotate_back(state.attitude, subtract(actual, expected)), _LARGEST_TILT)
            brisk = hypot(up[0] - expected[0], up[1] - expected[1]) / _BRISK
            self.tilt = blend(self.tilt, seen, min(rate * dt, 1.0) / (1.0 + brisk**4))
