"""Attitude from the gyro and a late pose, or the autopilot's own estimate where it gives one."""

from collections import deque
from math import inf

from ..model.readings import Readings
from ..model.vectors import (
    LEVEL,
    Quat,
    conjugate,
    from_rotation_vector,
    multiply,
    norm,
    normalised,
    scale,
    to_rotation_vector,
)
from .estimate import Estimate

_AUTOPILOT_SILENCE = 0.2  # s, after which the pose takes over
_QUIET_GAIN = 0.05  # for each pose
_SURPRISE = 0.03  # rad; an error above this comes from a clipped gyro, and is taken at once
_HISTORY = 150  # ticks


class AttitudeFilter:
    def __init__(self) -> None:
        self._autopilot_time = -inf
        # The attitude is `offset` times the gyro's plain integral, so history needs no rewriting.
        self._offset: Quat | None = None
        self._history: deque[tuple[float, Quat]] = deque([(-inf, LEVEL)], _HISTORY)

    def update(self, state: Estimate, readings: Readings, prefer_pose: bool) -> Quat:
        """`prefer_pose` suits an agent that sends body rates, and so needs no shared frame."""
        if readings.attitude is not None and not (prefer_pose and self._offset is not None):
            self._autopilot_time = state.time
            if not prefer_pose:
                self._offset = None
                return readings.attitude
        turn = from_rotation_vector(scale(state.rate, state.dt))
        if not prefer_pose and state.time - self._autopilot_time < _AUTOPILOT_SILENCE:
            return normalised(multiply(state.attitude, turn))
        integral = multiply(self._history[-1][1], turn)
        self._history.append((state.time, integral))
        if readings.pose_attitude is not None:
            self._fuse(state.time - readings.pose_age, readings.pose_attitude)
        if self._offset is None:
            return readings.attitude or normalised(multiply(state.attitude, turn))
        return normalised(multiply(self._offset, integral))

    def _fuse(self, time: float, measured: Quat) -> None:
        then = next((q for t, q in reversed(self._history) if t < time + 1e-3), self._history[0][1])
        offset = multiply(measured, conjugate(then))
        if self._offset is not None:
            error = to_rotation_vector(multiply(offset, conjugate(self._offset)))
            if norm(error) < _SURPRISE:
                offset = multiply(from_rotation_vector(scale(error, _QUIET_GAIN)), self._offset)
        self._offset = offset
