"""A downward optical-flow sensor and rangefinder at the hub. Body frame.

Flow is the turn of the line of sight to the ground: the body's own rate, plus its speed over the
range. Both sensors see whatever is below, a table as much as the floor.
"""

from collections import deque
from dataclasses import dataclass

import mujoco
import numpy as np

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import ZERO, Vec2, Vec3, add, body_up, rotate_back, scale

from .. import realism
from ..noise import factors, gaussian, generator
from ..physics.dynamics import Dynamics
from ..timing import Cadence

# All assumed.
RATE, RANGE_RATE = 50.0, 30.0  # Hz
DELAY = 0.020  # s
NOISE = 0.1  # rad/s
_SCALE_SPREAD = 0.02
_OUTAGE, _OUTAGE_PERIOD = 0.5, 20.0  # s, and s between two on average
_RANGE_NOISE = 0.010  # m
_NEAREST, FARTHEST = 0.02, 8.0  # m
_TICKS = round(1.0 / (RATE * TICK))
_MOST_OWN_PARTS = 8  # that the ray passes through


@dataclass(frozen=True, slots=True)
class Flow:
    """Means over one period, which ended `DELAY` ago."""

    rate: Vec2  # rad/s about x and y
    gyro: Vec3  # rad/s, from the sensor's own gyro
    valid: bool


class OpticalFlow:
    """`flow` and `range` hold this tick's fresh readings, for an autopilot. The agent gets none."""

    def __init__(self, dynamics: Dynamics, seed: int) -> None:
        self.tracking = True  # False blinds the camera
        self.flow: Flow | None = None
        self.range: float | None = None
        self._dynamics, self._cadence = dynamics, Cadence(RANGE_RATE)
        self._scale = factors(seed, "flow scale", _SCALE_SPREAD)[0]
        self._normal, self._outages = gaussian(seed, "flow", 1.0), generator(seed, "flow outages")
        self._next_outage = self._outages.exponential(_OUTAGE_PERIOD)
        self._ticks, self._distance = 0, FARTHEST
        self._velocity = self._rates = ZERO
        self._on_the_way: deque[tuple[int, Flow]] = deque()
        self._geom = np.zeros(1, np.int32)

    def sense(self, readings: Readings) -> None:
        truth, self.flow, self.range = self._dynamics, None, None
        self._ticks += 1
        if self._cadence.due():
            self._distance = self._look_down()
            if self._distance < FARTHEST:
                self.range = max(self._distance + _RANGE_NOISE * self._normal(), _NEAREST)
        self._velocity = add(self._velocity, rotate_back(truth.attitude, truth.velocity))
        self._rates = add(self._rates, truth.rates)
        if self._ticks % _TICKS == 0:
            self._on_the_way.append((self._ticks + round(DELAY / TICK), self._frame()))
        if self._on_the_way and self._on_the_way[0][0] <= self._ticks:
            self.flow = self._on_the_way.popleft()[1]

    def _frame(self) -> Flow:
        time, normal, noise = self._ticks * TICK, self._normal, realism.GYRO_NOISE / _TICKS**0.5
        if time > self._next_outage + _OUTAGE:
            self._next_outage = time + self._outages.exponential(_OUTAGE_PERIOD)
        u, v, _ = scale(self._velocity, 1.0 / (_TICKS * self._distance))
        p, q, r = scale(self._rates, 1.0 / _TICKS)
        self._velocity = self._rates = ZERO
        return Flow(
            (self._scale * (p + v) + NOISE * normal(), self._scale * (q - u) + NOISE * normal()),
            (p + noise * normal(), q + noise * normal(), r + noise * normal()),
            self.tracking and time <= self._next_outage and self._distance < FARTHEST,
        )

    def _look_down(self) -> float:
        truth, model, distance = self._dynamics, self._dynamics.model, 0.0
        start, down = np.array(truth.position), -np.array(body_up(truth.attitude))
        for _ in range(_MOST_OWN_PARTS):
            origin = start + distance * down
            further = mujoco.mj_ray(model, truth.data, origin, down, None, 1, -1, self._geom)
            if further < 0.0:
                break
            distance += further + 1e-4
            if not model.body_weldid[model.geom_bodyid[self._geom[0]]]:
                return float(min(max(distance, _NEAREST), FARTHEST))
        return FARTHEST
