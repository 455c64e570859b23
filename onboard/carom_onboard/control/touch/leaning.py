"""Holds a set force on a wall, a ceiling or a floor. World frame.

The force is fed forward, and its estimate trims the rest. The position loop only damps motion into
the surface, and holds the spot along it.
"""

from collections.abc import Generator, Iterator
from math import copysign

from carom_onboard.model.vectors import (
    Vec3,
    add_scaled,
    blend,
    clamp,
    dot,
    scale,
    subtract,
    unit,
    wrap_angle,
)

from ..flight import Flight
from ..target import Target

_RISE = 12.0  # N/s
_SETTLING = 0.5  # s after the touch before the estimate is believed
_RESTING = 0.3  # m/s²
_TRIM_RATE = 1.5  # 1/s
_LARGEST_TRIM = 0.3  # of the force
_AIM_RATE = 2.0  # 1/s at which the push turns square to a wall
_YAW_SLACK = 0.1  # rad
_GIVEN_WAY = 0.2  # m past the touch at which the surface is gone
_CLEARANCE = {False: 0.038, True: 0.1}  # m, from a wall and from a level surface
_PARTING = 1.6  # s until the estimate has let go of the touch, and learns again
_PARTING_RATE = 2.0  # m/s³ at which it pulls harder, while a ceiling holds it
_WALL_SPEED = 0.06  # m/s
_TARE_TIME = 4.5  # s beside a wall
_CLOSING = 0.8  # 1/s at which the gap to a level surface is closed
_SLOWEST = 0.008  # m/s


def touched_spot(flight: Flight, height: float) -> Generator[Target, None, tuple[Vec3, Vec3]]:
    """Rests on the surface just touched. Gives the centre's place there, and the way into it.

    That way is level for a wall, which is touched at `height`, and otherwise straight up or down.
    """
    state, yaw, until = flight.state, flight.state.yaw, flight.state.time + _SETTLING
    spot, push = state.position, state.contact_normal
    while True:
        x, y, z = push
        way = (0.0, 0.0, -copysign(1.0, z)) if z * z > x * x + y * y else unit((-x, -y, 0.0))
        spot = add_scaled(spot, way, max(dot(subtract(state.position, spot), way), 0.0))
        spot = spot if way[2] else (spot[0], spot[1], height)
        if state.time >= until:
            return spot, way
        yield Target(spot, yaw, acceleration=scale(way, _RESTING), trimming=False)
        if state.contact_part:
            push = add_scaled(push, state.contact_normal, state.dt / _SETTLING)


def tare(flight: Flight, spot: Vec3, way: Vec3) -> Iterator[Target]:
    """Flies just clear of a surface that it touched at `spot`, and ends at it again.

    A wall or a ceiling draws the rotors toward it. In contact no sensor tells that pull from the
    surface's push, so it is measured here.
    """
    state, yaw, upright = flight.state, flight.state.yaw, bool(way[2])
    gap, pull, until = _CLEARANCE[upright], 0.0, state.time + _PARTING
    while state.time < until:
        stuck = upright and dot(subtract(spot, state.position), way) < 0.1 * gap
        pull = min(pull + _PARTING_RATE * state.dt, 3.0) if stuck else 0.0
        away = scale(way, -pull)
        yield Target(add_scaled(spot, way, -gap), yaw, acceleration=away, trimming=False)
    until += 0.0 if upright else _TARE_TIME
    while gap > 0.0:
        speed = max(_CLOSING * gap, _SLOWEST) if upright else _WALL_SPEED * (state.time > until)
        gap -= speed * state.dt
        yield Target(add_scaled(spot, way, -gap), yaw, scale(way, speed))
        if state.contact_part:
            return


def lean(flight: Flight, force: float, spot: Vec3, way: Vec3) -> Generator[Target, None, None]:
    """Starts at `spot`, and ends only if the surface gives way or the vehicle slips off."""
    state, trim = flight.state, 0.0
    yaw, begun = state.yaw, state.time
    while (depth := dot(subtract(state.position, spot), way)) < _GIVEN_WAY:
        (fx, fy, _), dt, sensed = state.force, state.dt, -dot(state.force, way)
        wanted = min(force, 0.5 * min(force, 2.0) + _RISE * (state.time - begun))
        if state.time - begun > _SETTLING + force / _RISE and sensed > 0.5 * force:
            most = _LARGEST_TRIM * force
            trim = clamp(trim + _TRIM_RATE * clamp(force - sensed, -most, most) * dt, -most, most)
            if not way[2]:
                way = unit(blend(way, unit((-fx, -fy, 0.0)), _AIM_RATE * dt))
        yaw = state.yaw + clamp(wrap_angle(yaw - state.yaw), -_YAW_SLACK, _YAW_SLACK)
        place = add_scaled(spot, way, depth)
        yield Target(place, yaw, force=scale(way, wanted + trim), trimming=False)
