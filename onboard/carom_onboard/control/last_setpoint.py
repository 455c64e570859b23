"""Bounds that make any setpoint survivable if it is the last.

An autopilot flies its last setpoint for `coast_time` seconds before its own failsafe begins.
"""

from math import atan2

from ..model.vectors import GRAVITY, clamp

_MOST_SPEED_GAINED = 3.5  # m/s sideways
_FASTEST_CLIMB = 2.5  # m/s
_GENTLE_SINK, _FASTEST_SINK = 1.0, 3.0  # m/s
_CATCHING_TIME = 0.6  # s that the autopilot's failsafe needs to stop a descent


def steepest_tilt(coast_time: float) -> float:
    return atan2(_MOST_SPEED_GAINED, GRAVITY * coast_time)


def lift_range(coast_time: float, height: float, climb: float) -> tuple[float, float]:
    """The least and greatest upward specific force, in m/s², that may be held."""
    sink = clamp(height / (coast_time + _CATCHING_TIME), _GENTLE_SINK, _FASTEST_SINK)
    return GRAVITY - (sink + climb) / coast_time, GRAVITY + (_FASTEST_CLIMB - climb) / coast_time
