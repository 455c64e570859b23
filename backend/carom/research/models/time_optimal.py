"""Minimum-time motion of a double integrator along one axis, with or without one velocity jump.

Patnaik, Saravanakumaran and Zhang, "Tactile-based Exploration, Mapping and Navigation with
Collision-Resilient Aerial Vehicles", appendix G, Eqs. 13 to 17, for any acceleration limit. The
goal is the origin, at rest. In Eq. 13 the initial velocity stands outside the root.
"""

import math
from dataclasses import dataclass

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Jump:
    """The quickest way to the goal that meets the wall once."""

    duration: float  # s, start to rest at the goal
    impact_time: float  # s
    impact_speed: float  # m/s


def transfer_time(distance: float, start_speed: float, end_speed: float, limit: float) -> float:
    """Least time to cover a signed distance and end at a given velocity (Eq. 15)."""
    mean_square = (start_speed**2 + end_speed**2) / 2
    times = []
    for first_push in (1.0, -1.0):
        square = mean_square + first_push * limit * distance
        if square < -_ROUNDING:
            continue
        root = math.sqrt(max(square, 0.0))
        for switch_speed in (root, -root):
            first = first_push * (switch_speed - start_speed) / limit
            second = first_push * (switch_speed - end_speed) / limit
            if min(first, second) >= -_ROUNDING:
                times.append(first + second)
    return min(times)


def direct_time(position: float, velocity: float, limit: float) -> float:
    """Least time to come to rest at the origin without touching anything (Eq. 13)."""
    return transfer_time(-position, velocity, 0.0, limit)


def best_jump(
    position: float,
    velocity: float,
    wall: float,
    restitution: float,
    limit: float,
    max_impact_speed: float = math.inf,
) -> Jump | None:
    """The best single jump off a wall at `wall` > `position` (Eq. 17).

    None if the vehicle cannot slow to `max_impact_speed` before it gets there.
    """
    room = wall - position
    slowest = math.sqrt(max(0.0, velocity**2 - 2 * limit * room)) if velocity > 0 else 0.0
    fastest = min(max_impact_speed, math.sqrt(velocity**2 + 2 * limit * room))
    if slowest > fastest:
        return None

    def jump(speed: float) -> Jump:
        approach = transfer_time(room, velocity, speed, limit)
        return Jump(approach + direct_time(wall, -restitution * speed, limit), approach, speed)

    speeds = [slowest + (fastest - slowest) * step / 200 for step in range(201)]
    if restitution > 0:
        # The total has a cusp where the rebound lands on the switching curve; a grid misses it.
        cusp = math.sqrt(2 * limit * abs(wall)) / restitution
        speeds.append(min(max(cusp, slowest), fastest))
    return min(map(jump, speeds), key=lambda option: option.duration)
