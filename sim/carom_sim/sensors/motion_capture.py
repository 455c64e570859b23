"""Motion capture: a noisy pose of the markers that arrives late, unevenly, and sometimes not."""

from collections import deque
from math import inf

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    Quat,
    Vec3,
    add,
    add_scaled,
    from_rotation_vector,
    multiply,
    normalised,
    rotate,
)

from .. import realism
from ..flaws import Flaws
from ..noise import gaussian, generator
from ..physics.dynamics import Dynamics
from ..timing import Cadence, Delay

_DROPOUT_PERIOD = 3.0  # s, on average


class MotionCapture:
    def __init__(self, dynamics: Dynamics, rate: float, seed: int, flaws: Flaws) -> None:
        self.tracking = True  # False hides the markers
        self._dynamics, self._cadence, self._flaws = dynamics, Cadence(rate), flaws
        self._noise = gaussian(seed, "position", realism.POSE_NOISE)
        self._half_angle_noise = gaussian(seed, "attitude", realism.POSE_ANGLE_NOISE / 2)
        self._delay = Delay(realism.POSE_DELAY, (dynamics.position, dynamics.attitude))
        for ticks_ago in range(round(realism.POSE_DELAY / TICK), 0, -1):
            then = add_scaled(dynamics.position, dynamics.velocity, -ticks_ago * TICK)
            self._delay.shift((then, dynamics.attitude))
        self._marker_turn = from_rotation_vector(flaws.marker_turn)
        self._jitter, self._gaps = generator(seed, "pose jitter"), generator(seed, "pose gaps")
        self._time = -TICK
        self._next_gap = self._gaps.exponential(_DROPOUT_PERIOD) if flaws.pose_dropout else inf
        self._on_the_way: deque[tuple[float, Vec3, Quat]] = deque()

    def sense(self, readings: Readings) -> None:
        self._time += TICK
        position, attitude = self._delay.shift((self._dynamics.position, self._dynamics.attitude))
        if self._time > self._next_gap + self._flaws.pose_dropout:
            self._next_gap = self._time + self._gaps.exponential(_DROPOUT_PERIOD)
        if self._cadence.due() and self.tracking and self._time <= self._next_gap:
            self._capture(position, attitude)
        # In order, so a slow pose holds up those behind it.
        while self._on_the_way and self._on_the_way[0][0] < self._time + TICK / 2:
            _, readings.position, readings.pose_attitude = self._on_the_way.popleft()
            readings.pose_age = realism.POSE_DELAY if self._flaws.capture_times else 0.0

    def _capture(self, position: Vec3, attitude: Quat) -> None:
        flaws, noise, turn = self._flaws, self._noise, self._half_angle_noise
        x, y, z = add(position, rotate(attitude, flaws.marker_offset))
        marked = multiply(attitude, self._marker_turn)
        self._on_the_way.append(
            (
                self._time + flaws.pose_jitter * self._jitter.random(),
                (x + noise(), y + noise(), z + noise()),
                normalised(multiply(marked, (1.0, turn(), turn(), turn()))),
            )
        )
