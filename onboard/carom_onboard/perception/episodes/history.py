"""The last few seconds of flight, and how much the accelerometer usually shakes."""

from collections import deque
from dataclasses import dataclass
from math import hypot, inf

from carom_onboard.model.vectors import GRAVITY, ZERO, Quat, Vec3

from ..estimate import Estimate

MEMORY = 6.0  # s; an autopilot may take this long to declare that it has landed
_MOMENT = 0.025  # s
_MEAN_TIME = 0.1  # s
_VIBRATION_TIME = 0.7  # s
_RINGING = 2.0  # s
_FALLING, _SURE_FALL = 0.4 * GRAVITY, 1.0  # m/s² of specific force; m/s
_READINGS_TO_LEARN = 10
# An impact is no vibration, so one reading counts for no more than this.
_OUTLIER_FACTOR, _OUTLIER_MARGIN = 2.0, 3.0  # and m/s²


@dataclass(slots=True)
class Moment:
    """The motion at the start of a short interval, and the largest jolt within it."""

    time: float
    position: Vec3 | None
    velocity: Vec3 | None
    attitude: Quat
    vibration: float
    jolt: float = 0.0
    jolt_time: float = 0.0
    accel: float = 0.0


class History:
    def __init__(self) -> None:
        self.moments: deque[Moment] = deque(maxlen=round(MEMORY / _MOMENT))
        self.change = ZERO  # m/s², body: the latest reading less the recent mean
        self.jolt = 0.0  # the size of `change`
        self.vibration = inf  # m/s², the mean jolt before this one; infinite until learned
        self.last_fall = (-inf, 0.0)  # until when it fell freely, and the speed that it gained
        self._reading: Vec3 | None = None
        self._mean = ZERO
        self._mean_jolt = 0.0
        self._count, self._fall = 0, 0.0  # m/s gained in free fall
        self._before_impact, self._ringing_until = 0.0, -inf
        self._read_at = self._next_moment = -inf

    def update(self, state: Estimate) -> None:
        time, reading = state.time, state.accel
        if time >= self._next_moment:
            self._next_moment = time + _MOMENT
            position, velocity = (state.position, state.velocity) if state.located else (None, None)
            self.moments.append(Moment(time, position, velocity, state.attitude, self.vibration))
        if reading is self._reading:
            return
        x, y, z = reading
        mean_x, mean_y, mean_z = self._mean if self._count else reading
        self.change = dx, dy, dz = x - mean_x, y - mean_y, z - mean_z
        self.jolt = jolt = hypot(dx, dy, dz)
        moment = self.moments[-1]
        if jolt > moment.jolt:
            moment.jolt, moment.jolt_time, moment.accel = jolt, time, hypot(x, y, z)

        elapsed, usual = time - self._read_at, self._mean_jolt
        self._reading, self._read_at = reading, time
        if hypot(x, y, z) < (GRAVITY if self._fall else _FALLING):
            self._fall += (GRAVITY - z) * min(elapsed, _MEAN_TIME) * (1.0 if self._fall else 0.5)
        else:
            self._fall = 0.0
        if self._fall > _SURE_FALL:
            self.last_fall = (time, self._fall)
        self._count += 1
        # The caps keep a slow log, or the reading after a gap, from wiping out the past.
        share = elapsed / _MEAN_TIME if elapsed < 0.3 * _MEAN_TIME else 0.3
        if self._count > _READINGS_TO_LEARN:
            self.vibration = usual
            limit = _OUTLIER_FACTOR * usual + _OUTLIER_MARGIN
            if jolt > limit:
                share, jolt = share * limit / jolt, limit
            learning = elapsed / _VIBRATION_TIME if elapsed < 0.1 * _VIBRATION_TIME else 0.1
            if time < self._ringing_until and jolt < usual > self._before_impact:
                learning = share
        else:
            learning = 1.0 / self._count
        self._mean = (mean_x + share * dx, mean_y + share * dy, mean_z + share * dz)
        self._mean_jolt = usual + learning * (jolt - usual)

    def expect_ringing(self, time: float) -> None:
        """What an impact adds to the vibration is forgotten quickly, so the next stands out."""
        if time > self._ringing_until:
            self._before_impact = self._mean_jolt
        self._ringing_until = time + _RINGING

    def at(self, time: float) -> Moment:
        """The last moment that began by `time`, or else the oldest."""
        return next((m for m in reversed(self.moments) if m.time <= time), self.moments[0])
