"""Slow straight flight that ends at the first touch."""

from collections.abc import Generator
from enum import Enum, auto
from math import atan2, copysign, dist, inf, pi, radians, sqrt

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.arena import Fence
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.vectors import (
    Vec3,
    add,
    add_scaled,
    blend,
    clamp,
    dot,
    rotate,
    scale,
    subtract,
    unit,
    wrap_angle,
)
from carom_onboard.planning.floor import FENCE_MARGIN

from ..flight import Flight, Moves
from ..moves import resting_target, stop
from ..target import Target

_ACCELERATION = 0.8  # m/s²; gentle, so that the force estimate stays quiet
_RATING_SHARE = 0.7  # of the airframe's impact rating, which sweeping and sliding stay under
HELD_BACK = 0.25  # m behind its target: something holds it that was not sensed
_PARTING_DISTANCE = 0.25  # m
_KNOWN_AXIS = 0.01  # rad


class Reached(Enum):
    SURFACE = auto()
    FENCE = auto()
    END = auto()


def room_ahead(fence: Fence | None, position: Vec3, direction: Vec3) -> float:
    """How far the vehicle may go in this direction before the fence's margin."""
    room = inf
    if fence is not None:
        for here, way, low, high in zip(
            position[:2], direction, fence.min, fence.max, strict=False
        ):
            if abs(way) > 1e-6:
                limit = high - FENCE_MARGIN if way > 0 else low + FENCE_MARGIN
                room = min(room, (limit - here) / way)
    return max(room, 0.0)


def safe_speed(speed: float, airframe: Airframe, limits: Parameters) -> float:
    return min(speed, _RATING_SHARE * airframe.impact_rating, limits.max_speed)


def touched_spot(flight: Flight) -> Vec3:
    """About where the last contact was, had it been made from here."""
    state, airframe = flight.state, flight.airframe
    if airframe.guards is None or not state.contact_arm:
        return add_scaled(state.position, state.contact_normal, -0.9 * airframe.reach)
    rotor = rotate(state.attitude, airframe.rotors.positions[state.contact_arm - 1])
    return add_scaled(add(state.position, rotor), state.contact_normal, -airframe.guards.radius)


def shift_to(flight: Flight, goal: Vec3, seconds: float) -> Moves:
    """A short, smooth move through space that is known to be free, whatever is sensed."""
    state = flight.state
    start, begun, yaw = state.position, state.time, state.yaw
    way = subtract(goal, start)
    while (share := (state.time - begun) / seconds) < 1.0:
        place = blend(start, goal, share * share * (3.0 - 2.0 * share))
        velocity = scale(way, 6.0 * share * (1.0 - share) / seconds)
        acceleration = scale(way, (6.0 - 12.0 * share) / seconds**2)
        yield Target(place, yaw, velocity, acceleration, trimming=False)
    yield Target(goal, yaw, trimming=False)
    return None


def search_distance(flight: Flight) -> float:
    """How far to look for a surface: to the fence, where there is one."""
    return inf if flight.arena.fence else flight.parameters.search_distance


def widest_yaw(flight: Flight, heading: float) -> float:
    """The nearest yaw that puts a guard in front and one to each side: the widest sweep."""
    airframe, yaw = flight.airframe, flight.state.yaw
    if airframe.guards is None:
        return heading
    if airframe.probe is not None:
        return heading + pi  # its flat shield would catch where a ring slides
    yaws = [heading - atan2(y, x) for x, y, _ in airframe.rotors.positions]
    return min(yaws, key=lambda candidate: abs(wrap_angle(candidate - yaw)))


def telling_yaw(flight: Flight, heading: float) -> float:
    """As `widest_yaw`, but a quarter turn further until a crooked thrust has been told from wind.

    Nothing is learnt in contact, so the turn goes before one in which the heading may change.
    """
    state, yaw = flight.state, widest_yaw(flight, heading)
    if state.model.axis_sigma < _KNOWN_AXIS or flight.airframe.probe is not None:
        return yaw
    return yaw + copysign(pi / 2, wrap_angle(yaw - state.yaw))


def feel_ahead(
    flight: Flight,
    direction: Vec3,
    distance: float,
    speed: float,
    yaw: float,
    z: float | None = None,
    clear: float = 0.0,
) -> Generator[Target, None, Reached]:
    """Flies along a unit direction for `distance`, turning to `yaw`, at height `z` if given.

    Over the first `clear` metres it may go as fast as a survey.
    """
    state, limits = flight.state, flight.parameters
    fastest = max(safe_speed(limits.survey_speed, flight.airframe, limits), speed)
    start = resting_target(flight)
    if z is not None:
        start.position = (*start.position[:2], z)
    room = room_ahead(flight.arena.fence, start.position, direction)
    length, heading = min(distance, room), start.yaw
    turn_rate = radians(flight.parameters.turn_rate_deg)
    flown, pace = 0.0, clamp(dot(state.velocity, direction), 0.0, speed)
    # A surface that the vehicle is leaving does not count, nor does a ceiling that it skims.
    while not (
        state.contact_part
        and dot(state.contact_normal, direction) < (0.3 if state.wall_contact else -0.3)
    ):
        if flown >= length:
            return Reached.FENCE if room < distance else Reached.END
        dt = state.dt
        allowed = min(sqrt(speed**2 + 2.0 * _ACCELERATION * max(clear - flown, 0.0)), fastest)
        pace = min(allowed, pace + _ACCELERATION * dt, sqrt(2.0 * _ACCELERATION * (length - flown)))
        flown = min(flown + max(pace, 0.02) * dt, length)
        heading += clamp(2.0 * wrap_angle(yaw - heading), -turn_rate, turn_rate) * dt
        place = add_scaled(start.position, direction, flown)
        if dot(subtract(place, state.position), direction) > HELD_BACK:
            break
        yield Target(place, heading, scale(direction, pace))
    return Reached.SURFACE


def feel_to(
    flight: Flight, goal: Vec3, speed: float, yaw: float | None = None
) -> Generator[Target, None, Reached]:
    start = resting_target(flight)
    direction, yaw = unit(subtract(goal, start.position)), start.yaw if yaw is None else yaw
    length = dist(goal, start.position)
    return (yield from feel_ahead(flight, direction, length, speed, yaw))


def part(flight: Flight, z: float) -> Moves:
    """Backs off the surface last touched, as far as there is room."""
    state, away = flight.state, unit((*flight.state.contact_normal[:2], 0.0))
    flight.enter("leaving_contact")
    yield from stop(flight)
    here = (*state.position[:2], z)
    flight.target = Target(here, state.yaw)
    room = min(_PARTING_DISTANCE, room_ahead(flight.arena.fence, here, away))
    # The estimate outlasts the contact, so nothing is sensed for until it has died away.
    yield from shift_to(flight, add_scaled(here, away, 0.4 * room), 0.5)
    reached = yield from feel_ahead(flight, away, 0.6 * room, 0.4, state.yaw, z)
    if reached is Reached.SURFACE:
        middle = Target(add_scaled(here, away, 0.5 * dist(here, state.position)), state.yaw)
        until = state.time + 0.8
        while state.time < until:
            yield middle
    return (yield from stop(flight))


def take_in(flight: Flight) -> Moves:
    """Hovers until what has just been touched is among the known obstacles."""
    target = resting_target(flight)
    flight.touched.conclude()
    while flight.touched.busy:
        yield target
    return None
