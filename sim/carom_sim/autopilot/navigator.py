"""The autopilot's own estimate, from the IMU and the late pose.

The gyro is integrated by itself, and each pose corrects the turn between that integral as it was
when the pose was taken and the world. So the pose's delay costs nothing, even in a tumble.
"""

from collections import deque

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    GRAVITY,
    LEVEL,
    ZERO,
    Quat,
    Vec3,
    conjugate,
    from_rotation_vector,
    multiply,
    normalised,
    rotate,
)

from .. import realism

_GENTLE, _FIRM = 0.04, 0.5  # the share of an attitude error that one pose removes
_LOST = 0.9998  # cosine of half the error, 2.3°, that shows the gyro has clipped
_BANDWIDTH = 15.0  # rad/s


class Navigator:
    def __init__(self, pose_rate: float, pose_delay: float = realism.POSE_DELAY) -> None:
        self.attitude: Quat = LEVEL
        self.position: Vec3 = ZERO
        self.velocity: Vec3 = ZERO
        self.located = False
        self._integral, self._offset = LEVEL, LEVEL
        self._history = deque([LEVEL], maxlen=round(pose_delay / TICK) + 1)
        self._gain = min(_BANDWIDTH / pose_rate, 0.4)

    def update(self, readings: Readings, dt: float) -> None:
        """Call once a tick. `dt` is the time since the IMU's last reading."""
        gyro, accel = readings.gyro, readings.accel
        if gyro is not None:
            turn = from_rotation_vector((gyro[0] * dt, gyro[1] * dt, gyro[2] * dt))
            self._integral = multiply(self._integral, turn)
        self._history.append(self._integral)
        if readings.position is not None and readings.pose_attitude is not None:
            self._correct(readings.position, readings.pose_attitude, readings.pose_age)
        if accel is not None:
            self.attitude = multiply(self._offset, self._integral)
            ax, ay, az = rotate(self.attitude, accel)
            (x, y, z), (vx, vy, vz) = self.position, self.velocity
            self.velocity = (vx + ax * dt, vy + ay * dt, vz + (az - GRAVITY) * dt)
            self.position = (x + vx * dt, y + vy * dt, z + vz * dt)

    def report(self, readings: Readings) -> None:
        """Adds its position to the readings, where they hold no pose for the agent."""

    def _correct(self, position: Vec3, attitude: Quat, age: float) -> None:
        measured = multiply(attitude, conjugate(self._history[0]))
        if not self.located:
            self.located, self.position, self._offset = True, position, measured
            return
        (a, b, c, d), (w, x, y, z) = measured, self._offset
        agreement = a * w + b * x + c * y + d * z
        share = _GENTLE if abs(agreement) > _LOST else _FIRM
        keep = 1.0 - share if agreement > 0.0 else share - 1.0
        self._offset = normalised(
            (w * keep + a * share, x * keep + b * share, y * keep + c * share, z * keep + d * share)
        )
        (x, y, z), (vx, vy, vz) = self.position, self.velocity
        ex, ey, ez = (
            position[0] - x + vx * age,
            position[1] - y + vy * age,
            position[2] - z + vz * age,
        )
        near, fast = 1.6 * self._gain, _BANDWIDTH * self._gain
        self.position = (x + near * ex, y + near * ey, z + near * ez)
        self.velocity = (vx + fast * ex, vy + fast * ey, vz + fast * ez)
