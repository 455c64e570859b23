"""Plain moves that steps are put together from, with `yield from`."""

from collections.abc import Generator
from math import dist, hypot, radians, sqrt

from ..model.jobs import Job, Result
from ..model.vectors import (
    ZERO,
    Vec3,
    add_scaled,
    clamp,
    dot,
    norm,
    scale,
    subtract,
    unit,
    wrap_angle,
)
from ..planning.limits import after_drag
from .flight import Flight, Moves
from .target import Target

_AT_REST = 0.15  # m/s
_SAME_PLACE = 0.1  # m
_BRAKING = 4.0  # m/s²


def resting_target(flight: Flight) -> Target:
    """The last target where the vehicle rests near it, so that chained steps don't creep."""
    state, last = flight.state, flight.target
    if last is not None and dist(last.position, state.position) < _SAME_PLACE:
        same_yaw = abs(wrap_angle(last.yaw - state.yaw)) < 0.2
        return Target(last.position, last.yaw if same_yaw else state.yaw)
    return Target(state.position, state.yaw)


def stop(flight: Flight) -> Moves:
    """Brakes along the present velocity. It takes no time if the vehicle is at rest."""
    state = flight.state
    speed, direction = norm(state.velocity), unit(state.velocity)
    if speed < _AT_REST:
        return None
    position, yaw, braking = state.position, state.yaw, scale(direction, -_BRAKING)
    while speed > 0.0:
        position = add_scaled(position, direction, speed * state.dt)
        yield Target(position, yaw, scale(direction, speed), braking, trimming=False)
        speed -= _BRAKING * state.dt
    yield Target(position, yaw)
    return None


def hover(flight: Flight, seconds: float, target: Target | None = None) -> Moves:
    target = target or resting_target(flight)
    end = flight.state.time + seconds
    while flight.state.time < end:
        yield target
    return None


def wait_for(flight: Flight, job: Job[Result]) -> Generator[Target, None, Result]:
    """Hovers until the job is done, and gives its result."""
    target = resting_target(flight)
    while not job.done:
        yield target
    return job.result()


def line_duration(length: float, speed: float, acceleration: float, drag: float = 0.0) -> float:
    """From rest to rest along a straight line."""
    forward = after_drag(acceleration, drag, min(speed, sqrt(length * acceleration)) / 2)
    mean = 2.0 / (1.0 / forward + 1.0 / acceleration)
    peak = min(speed, sqrt(length * mean))
    return length / peak + peak / mean if peak > 0.0 else 0.0


def fly_to(
    flight: Flight, goal: Vec3, speed: float, yaw: float | None = None, settle: bool = True
) -> Moves:
    """A straight line from rest to rest, turning to `yaw` on the way."""
    state, parameters = flight.state, flight.parameters
    yield from stop(flight)
    start = resting_target(flight)
    heading, yaw = start.yaw, start.yaw if yaw is None else yaw
    direction, left = unit(subtract(goal, start.position)), dist(goal, start.position)
    most, turn_rate = parameters.cruise_acceleration, radians(parameters.turn_rate_deg)
    pace = clamp(dot(state.velocity, direction), 0.0, speed)
    while left > 0.0 or abs(wrap_angle(yaw - heading)) > 1e-6:
        dt = max(state.dt, 1e-6)
        faster = pace + after_drag(most, state.model.drag, pace * hypot(*direction[:2])) * dt
        wanted = min(speed, faster, sqrt(2.0 * most * left))
        change = clamp((wanted - pace) / dt, -most, most)
        pace, left = wanted, max(left - wanted * dt, 0.0)
        turning = clamp(wrap_angle(yaw - heading) / dt, -turn_rate, turn_rate)
        heading = wrap_angle(heading + turning * dt)
        yield Target(
            add_scaled(goal, direction, -left),
            heading,
            scale(direction, pace),
            scale(direction, change) if left else ZERO,
            turning,
        )
    if settle:
        yield from settle_at(flight, goal, yaw)
    return None


def settle_at(flight: Flight, goal: Vec3, yaw: float) -> Moves:
    state, target = flight.state, Target(goal, yaw)
    yield target
    while (
        dist(state.position, goal) > flight.parameters.arrival_distance
        or norm(state.velocity) > _AT_REST
        or abs(wrap_angle(yaw - state.yaw)) > 0.1
    ):
        yield target
    return None


def leave_contact(flight: Flight, leaves_floor: bool = True) -> Moves:
    """Backs off the surface that the vehicle leans on, or else just stops."""
    state = flight.state
    x, y, z = state.contact_normal if state.contact_part else ZERO
    away = unit((x, y, z if leaves_floor else min(z, 0.0)))
    if away == ZERO:
        return (yield from stop(flight))
    flight.target = Target(state.position, state.yaw)  # the last one may lie inside the surface
    clear = add_scaled(state.position, away, flight.parameters.retreat_distance)
    clear = flight.arena.nearest_allowed(clear)
    return (yield from fly_to(flight, clear, 0.4, settle=False))
