"""Holds a set force on a surface. World frame.

The force is fed forward as a tilt, and its estimate trims the rest. The position loop only damps
motion into the surface, and holds the spot along it.
"""

from collections.abc import Iterator
from math import atan2, cos, hypot, sin

from carom_onboard.model.vectors import clamp, wrap_angle

from ..flight import Flight
from ..target import Target

_RISE = 12.0  # N/s
_SETTLING = 0.5  # s after the touch before the estimate is believed
_TRIM_RATE = 0.6  # 1/s
_LARGEST_TRIM = 0.3  # of the force
_AIM_RATE = 2.0  # 1/s at which the push turns square to the surface
_YAW_SLACK = 0.1  # rad
_GIVEN_WAY = 0.2  # m past the touch at which the surface is gone


def lean(flight: Flight, force: float, z: float) -> Iterator[Target]:
    """Starts at a touch, and ends only if the surface gives way or the vehicle slips off."""
    state = flight.state
    (x0, y0, _), yaw, begun = state.position, state.yaw, state.time
    aim, trim = atan2(-state.contact_normal[1], -state.contact_normal[0]), 0.0
    while True:
        (x, y, _), (fx, fy, _), dt = state.position, state.force, state.dt
        c, s, sensed = cos(aim), sin(aim), hypot(fx, fy)
        depth = (x - x0) * c + (y - y0) * s
        if depth > _GIVEN_WAY:
            return
        wanted = min(force, 0.5 * min(force, 2.0) + _RISE * (state.time - begun))
        if state.time - begun > _SETTLING + force / _RISE and sensed > 0.5 * force:
            most = _LARGEST_TRIM * force
            trim = clamp(trim + _TRIM_RATE * clamp(force - sensed, -most, most) * dt, -most, most)
            aim += _AIM_RATE * wrap_angle(atan2(-fy, -fx) - aim) * dt
        yaw = state.yaw + clamp(wrap_angle(yaw - state.yaw), -_YAW_SLACK, _YAW_SLACK)
        yield Target(
            (x0 + depth * c, y0 + depth * s, z),
            yaw,
            force=((wanted + trim) * c, (wanted + trim) * s, 0.0),
            trimming=False,
        )
