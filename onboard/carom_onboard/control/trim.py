"""Learns what the model leaves out: a wrong mass or thrust, a draught, a tilted autopilot.

It compares the velocity with what the commands should have made of it. Unlike an integrator it
does not see the tracking error, so a step causes no overshoot. World frame.
"""

from math import hypot, inf

from ..model.vectors import GRAVITY, UP, ZERO, Vec3, blend, body_up, clamp
from ..perception.estimate import Estimate

_FOLLOWING = 10.0  # 1/s, at which the expected velocity is drawn to the real one
_LARGEST_SURPRISE = 0.15  # m/s; more than this is an impact and not a bias
_LARGEST_SIDEWAYS = 2.0  # m/s²
_THRUST_GAINS = (0.65, 1.45)
_THRUST_LAG = 0.03  # s
_TILT_LAG = 0.13  # s
_LONGEST_GAP = 0.05  # s without a command, after which the comparison starts anew
_AFTER_CONTACT = 0.15  # s
_BRISK = 0.15  # rad between the tilt asked for and the one expected, which halves the learning
_THRUST_SHARE_IN_CONTACT = 0.1  # enough to follow a draining battery


class Trim:
    def __init__(self, drag: float) -> None:
        self.sideways = (0.0, 0.0)  # m/s² that push the vehicle
        self.thrust_gain = 1.0  # the acceleration that it gets, over what it asks for
        self._drag = drag
        self._time = self._touched = -inf
        self._expected, self._up, self._lift = ZERO, UP, GRAVITY

    def update(self, state: Estimate, up: Vec3, lift: float, rate: float, free: bool) -> None:
        """`up` and `lift` (m/s², before the trim) are what has just been commanded."""
        dt, self._time = state.time - self._time, state.time
        vx, vy, vz = state.velocity
        if dt > _LONGEST_GAP or not state.airborne or state.hit is not None:
            self._expected, self._up, self._lift = state.velocity, body_up(state.attitude), lift
            return
        if not free:
            self._touched = state.time
        self._lift += (lift - self._lift) * dt / (dt + _THRUST_LAG)
        ux, uy, _ = self._up = blend(self._up, up, dt / (dt + _TILT_LAG))
        (x, y, z), (sx, sy), drag = self._expected, self.sideways, self._drag
        thrust = self._lift * self.thrust_gain
        x += (thrust * ux + sx - drag * vx + _FOLLOWING * (vx - x)) * dt
        y += (thrust * uy + sy - drag * vy + _FOLLOWING * (vy - y)) * dt
        z += (
            thrust * body_up(state.attitude)[2] - GRAVITY - drag * vz + _FOLLOWING * (vz - z)
        ) * dt
        step, most = rate * _FOLLOWING * dt, _LARGEST_SURPRISE
        if state.time - self._touched > _AFTER_CONTACT:
            gain = step / (1.0 + (hypot(up[0] - ux, up[1] - uy, hypot(ux, uy) / 2) / _BRISK) ** 4)
            limit = _LARGEST_SIDEWAYS
            self.sideways = (
                clamp(sx + gain * clamp(vx - x, -most, most), -limit, limit),
                clamp(sy + gain * clamp(vy - y, -most, most), -limit, limit),
            )
        else:
            x, y = vx, vy
        if state.contact or state.vertical_contact:
            step *= _THRUST_SHARE_IN_CONTACT
        change = 2.0 * step * clamp(vz - z, -most, most) / GRAVITY
        self.thrust_gain = clamp(self.thrust_gain + change, *_THRUST_GAINS)
        self._expected = (x, y, z)
