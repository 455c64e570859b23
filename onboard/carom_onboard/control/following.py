"""Flies along a guiding field: its reference is carried by the field (Eqs. 16 and 17)."""

from math import dist, sqrt

from ..model.vectors import add_scaled, clamp, limited, scale
from ..planning.field import GuidingField
from ..planning.limits import after_drag
from ..planning.potential_field import PotentialField
from .flight import Flight, Moves
from .guidance import ATTITUDE_LAG, Facing
from .moves import resting_target
from .target import Target

_SLACK, _LEASH = 0.3, 0.8  # m of lag at which the reference begins to wait, and stops
_ARRIVED = 0.01  # m
_SMOOTHING = 0.02  # s, of the acceleration that is fed forward
_HARDEST_DROP = 3.0  # m/s²
_LOOK_AHEAD = 0.2  # s, for the heading


def follow(flight: Flight, field: GuidingField, end: int, turning: bool = True) -> Moves:
    """From rest to sample `end` of the route."""
    state, route, fence = flight.state, field.route, flight.arena.fence
    facing, position = Facing(flight), resting_target(flight).position
    # The reference's `speed` lags the `asked` one as the vehicle's tilt lags its setpoint.
    asked = speed = push = 0.0
    count, lap, braking = len(route), float(route.left[0]), route.braking
    most, lowest = route.limits.acceleration, flight.airframe.standing_height
    index = -1 << 62
    while True:
        direction = field.direction(position, speed, end - 1)
        if field.index != index:
            index, row = field.index, field.index % count
            step = max(float(route.lengths[row]), 0.01)
            soon = min(index + int(speed * ATTITUDE_LAG / step), end - 1) % count
            allowed = float(min(route.speeds[row], route.speeds[soon]))
            left = float(route.left[row]) + lap * ((end - 1) // count - index // count)
            bx, by, bz = route.bends[soon].tolist()
            ahead = route.directions[min(index + int(speed * _LOOK_AHEAD / step), end - 1) % count]
            hx, hy, hz = ahead.tolist()
        if left - field.along < _ARRIVED:
            return None
        dt = max(state.dt, 1e-6)
        waiting = clamp((_LEASH - dist(position, state.position)) / (_LEASH - _SLACK), 0.0, 1.0)
        room = max(left - field.along - speed * ATTITUDE_LAG, 0.0)
        wanted = min(allowed * waiting, sqrt(2.0 * braking * room))
        forward = min(most, after_drag(route.limits.push, state.model.drag, asked))
        change = clamp((wanted - asked) / dt, -most, forward)
        asked += change * dt
        speed += (asked - speed) * dt / (ATTITUDE_LAG + dt)
        push += (change - push) * min(dt / _SMOOTHING, 1.0)
        x, y, z = add_scaled(position, direction, speed * dt)
        position = (x, y, max(z, lowest))
        if fence is not None:
            position = fence.nearest_inside(position)
        if turning:
            facing.turn((hx, hy, hz), dt)
        ax, ay, az = limited(add_scaled(scale(direction, push), (bx, by, bz), speed**2), 1.2 * most)
        pull = (ax, ay, max(az, -_HARDEST_DROP))
        yield Target(position, facing.yaw, scale(direction, speed), pull, facing.rate)


def follow_potential(flight: Flight, field: PotentialField, end: int) -> Moves:
    """As the paper does: the reference moves at full speed from the start, and never waits.

    The paper's field knows no floor, and points straight down below a contact. So the reference
    sinks no faster than lets it stop at `lowest_detour`.
    """
    state, speed = flight.state, field.route.limits.speed
    facing, position = Facing(flight), resting_target(flight).position
    while field.index < end - 1:
        direction = field.direction(position, end - 1)
        room = max(position[2] - flight.parameters.lowest_detour, 0.0)
        u, v, w = scale(direction, speed)
        velocity = (u, v, max(w, -sqrt(2.0 * _HARDEST_DROP * room)))
        position = flight.arena.nearest_allowed(add_scaled(position, velocity, state.dt))
        facing.turn(direction, state.dt)
        yield Target(position, facing.yaw, velocity, yaw_rate=facing.rate)
    return None
