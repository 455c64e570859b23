"""The retreat of Liu et al., section IV: a quintic from the present motion to rest at a goal."""

from math import dist, sqrt

from carom_onboard.model.vectors import Vec3, norm, subtract

from ..target import Target

_SHORTEST = 0.6  # s
_PEAK_FROM_REST = 5.78  # the greatest acceleration of a quintic, for unit distance and time
_CHECKS = (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9)
_GREATEST_JERK = 30.0  # m/s³ at the start; the rotors' torque can give little more
_STRETCH = 1.15
_MOST_STRETCHES = 8


class Retreat:
    """It lasts about as long as it must to keep within `acceleration`."""

    def __init__(self, start: Vec3, velocity: Vec3, goal: Vec3, acceleration: float) -> None:
        self._start, self._velocity, self._way = start, velocity, subtract(goal, start)
        from_rest = sqrt(_PEAK_FROM_REST * dist(start, goal) / acceleration)
        self.duration = max(_SHORTEST, 0.7 * from_rest, 1.5 * norm(velocity) / acceleration)
        for _ in range(_MOST_STRETCHES):
            smooth = norm(self._mix(60.0, -36.0)) <= _GREATEST_JERK * self.duration**3
            if smooth and all(norm(self._acceleration(s)) <= acceleration for s in _CHECKS):
                break
            self.duration *= _STRETCH

    def target(self, time: float, yaw: float) -> Target:
        span = self.duration
        s = min(time / span, 1.0)
        x, y, z = self._mix(
            s**3 * (10.0 + s * (6.0 * s - 15.0)), s * (1.0 + s * s * (s * (8.0 - 3.0 * s) - 6.0))
        )
        rise = 30.0 * (s * (1.0 - s)) ** 2
        coast = 1.0 + s * s * (s * (32.0 - 15.0 * s) - 18.0)
        jerk = (60.0 + 360.0 * s * (s - 1.0), s * (192.0 - 180.0 * s) - 36.0)
        return Target(
            (self._start[0] + x, self._start[1] + y, self._start[2] + z),
            yaw,
            self._mix(rise / span, coast / span),
            self._acceleration(s),
            jerk=self._mix(jerk[0] / span**3, jerk[1] / span**3),
        )

    def _acceleration(self, s: float) -> Vec3:
        scale = s / self.duration**2
        return self._mix(
            scale * (60.0 + s * (120.0 * s - 180.0)), scale * (s * (96.0 - 60.0 * s) - 36.0)
        )

    def _mix(self, of_way: float, of_coast: float) -> Vec3:
        """A sum of the way to the goal and of the way that the first velocity would coast."""
        (x, y, z), (u, v, w), coast = self._way, self._velocity, of_coast * self.duration
        return (x * of_way + u * coast, y * of_way + v * coast, z * of_way + w * coast)
