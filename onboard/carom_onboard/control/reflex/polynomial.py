"""The retreat of Liu et al., section IV: a quintic from the present motion to rest at a goal."""

from math import dist, sqrt

from carom_onboard.model.vectors import ZERO, Vec3, add_scaled, norm, scale, subtract
from carom_onboard.planning.trajectory import Trajectory

_SHORTEST = 0.6  # s
_PEAK_FROM_REST = 5.78  # the greatest acceleration of a quintic, for unit distance and time
_CHECKS = (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9)
_GREATEST_JERK = 30.0  # m/s³ at the start; the rotors' torque can give little more
_STRETCH = 1.15
_MOST_STRETCHES = 8
# Its jerk, snap and crackle at the start, for unit time: of the way, and of the first velocity.
_DERIVATIVES = {3: (60.0, -36.0), 4: (-360.0, 192.0), 5: (720.0, -360.0)}


def plan_retreat(start: Vec3, velocity: Vec3, goal: Vec3, acceleration: float) -> Trajectory:
    """It lasts about as long as it must to keep within `acceleration`."""
    from_rest = sqrt(_PEAK_FROM_REST * dist(start, goal) / acceleration)
    span = max(_SHORTEST, 0.7 * from_rest, 1.5 * norm(velocity) / acceleration) / _STRETCH
    for _ in range(_MOST_STRETCHES + 1):
        span *= _STRETCH
        jerk, snap, crackle = (
            add_scaled(
                scale(subtract(goal, start), way / span**n), velocity, coast * span / span**n
            )
            for n, (way, coast) in _DERIVATIVES.items()
        )
        if norm(jerk) <= _GREATEST_JERK and all(
            t * norm(add_scaled(add_scaled(jerk, snap, t / 2), crackle, t * t / 6)) <= acceleration
            for t in (share * span for share in _CHECKS)
        ):
            break
    return Trajectory.of_pieces([0.0, span], [(start, velocity, ZERO, jerk, snap, crackle)])
