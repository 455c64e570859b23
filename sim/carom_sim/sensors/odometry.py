"""Visual-inertial odometry: a pose that comes seldom and late, and drifts from the world's frame.

It starts at the true pose. Each step of the true path is then scaled, turned by the heading's
error and added up, with a random walk on top. Gravity keeps roll and pitch from drifting.
"""

from collections import deque
from math import dist, inf, radians, sqrt

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    GRAVITY,
    Quat,
    Vec3,
    add_scaled,
    from_yaw,
    multiply,
    norm,
    normalised,
    rotate,
    subtract,
    unit,
)

from .. import realism
from ..noise import factors, gaussian, generator
from ..physics.dynamics import Dynamics
from ..timing import Cadence

# All assumed.
RATE = 30.0  # Hz
DELAY = 0.030  # s
_SCALE_SPREAD = 0.01
_WANDER = 0.02  # m on each axis, for the root of each metre flown
_HEADING_WANDER = radians(0.2)  # for the root of each second
_JARRING = 5.0 * GRAVITY
_LARGEST_JUMP = 0.05  # m
_SAME_IMPACT = 0.1  # s


class Odometry:
    def __init__(self, dynamics: Dynamics, seed: int) -> None:
        self.tracking = True  # False blinds the camera
        self._dynamics, self._cadence = dynamics, Cadence(RATE)
        self._scale = factors(seed, "odometry scale", _SCALE_SPREAD)[0]
        self._normal, self._jumps = (
            gaussian(seed, "odometry", 1.0),
            generator(seed, "odometry jumps"),
        )
        self._position = self._true_position = dynamics.position
        self._heading_error, self._time, self._jarred_at = 0.0, -TICK, -inf
        self._on_the_way: deque[tuple[float, Vec3, Quat]] = deque()

    def sense(self, readings: Readings) -> None:
        self._time += TICK
        if norm(self._dynamics.force) > _JARRING * self._dynamics.mass:
            if self._time - self._jarred_at > _SAME_IMPACT:
                self._jump()
            self._jarred_at = self._time
        if self._cadence.due():
            self._advance()
            if self.tracking:
                self._on_the_way.append((self._time + DELAY, self._position, self._attitude()))
        if self._on_the_way and self._on_the_way[0][0] < self._time + TICK / 2:
            _, readings.position, readings.pose_attitude = self._on_the_way.popleft()
            readings.pose_age = DELAY

    def _advance(self) -> None:
        was, now, normal = self._true_position, self._dynamics.position, self._normal
        self._true_position = now
        self._heading_error += _HEADING_WANDER * sqrt(1.0 / RATE) * normal()
        step = rotate(from_yaw(self._heading_error), subtract(now, was))
        moved = add_scaled(self._position, step, self._scale)
        wander = (normal(), normal(), normal())
        self._position = add_scaled(moved, wander, _WANDER * sqrt(dist(now, was)))

    def _attitude(self) -> Quat:
        x, y, z = (self._normal() * realism.POSE_ANGLE_NOISE / 2 for _ in range(3))
        drifted = multiply(from_yaw(self._heading_error), self._dynamics.attitude)
        return normalised(multiply(drifted, (1.0, x, y, z)))

    def _jump(self) -> None:
        x, y, z = self._jumps.normal(size=3).tolist()
        length = self._jumps.uniform(0.0, _LARGEST_JUMP)
        self._position = add_scaled(self._position, unit((x, y, z)), length)
