"""The specific force that a model of flight leaves unexplained. World frame, m/s².

A steady Kalman filter on position, velocity and disturbance. The model drives it, so poses show
the disturbance three times more quietly than an accelerometer in flight does. The accelerometer
makes it quicker, and stands alone when there are no poses.
"""

from math import hypot, inf

from ..model.readings import Readings
from ..model.vectors import ZERO, Vec3
from .estimate import Estimate

# Optimal for 1 mm poses at 120 Hz beside 0.8 m/s² at 250 Hz, in powers of the bandwidth.
_POSE_GAINS = (1.83, 1.71, 0.8)
_ACCEL_GAINS = (0.2, 0.21)
_LONE_ACCEL_GAIN = 0.55
_POSE_GAP = 0.06  # s without a pose, after which the accelerometer stands alone
_JUMP = 0.012  # m; a pose this far off follows an impact or a reset, and shows no steady force


class DisturbanceFilter:
    def __init__(self) -> None:
        self.value = self._position = self._velocity = ZERO
        self._pose_time = -inf

    def update(
        self, state: Estimate, readings: Readings, expected: Vec3, surprise: Vec3, bandwidth: float
    ) -> Vec3:
        """`expected` is the model's acceleration; `surprise` the accelerometer's, less `value`."""
        dt, (x, y, z), (sx, sy, sz) = state.dt, self.value, surprise
        gap = state.time - self._pose_time
        if gap > _POSE_GAP:
            share = dt / (dt + 1.0 / (_LONE_ACCEL_GAIN * bandwidth))
            self.value = (x + sx * share, y + sy * share, z + sz * share)
            if readings.position is not None:
                self._restart(state)
            return self.value
        (px, py, pz), (vx, vy, vz), (ax, ay, az) = self._position, self._velocity, expected
        trust, share = _ACCEL_GAINS[0], _ACCEL_GAINS[1] * bandwidth * dt
        ax, ay, az = (
            (ax + x + trust * sx) * dt,
            (ay + y + trust * sy) * dt,
            (az + z + trust * sz) * dt,
        )
        px, py, pz = px + (vx + ax / 2) * dt, py + (vy + ay / 2) * dt, pz + (vz + az / 2) * dt
        vx, vy, vz = vx + ax, vy + ay, vz + az
        x, y, z = x + sx * share, y + sy * share, z + sz * share
        if readings.position is not None:
            (mx, my, mz), age = readings.position, readings.pose_age
            ex, ey, ez = mx - px + vx * age, my - py + vy * age, mz - pz + vz * age
            if not hypot(ex, ey, ez) < _JUMP:
                self._restart(state)
                self.value = (x, y, z)
                return self.value
            step = bandwidth * gap / (1.0 + 0.5 * bandwidth * gap)
            a, b, c = _POSE_GAINS
            a, b, c = a * step, b * step * bandwidth, c * step * bandwidth * bandwidth
            px, py, pz = px + a * ex, py + a * ey, pz + a * ez
            vx, vy, vz = vx + b * ex, vy + b * ey, vz + b * ez
            x, y, z = x + c * ex, y + c * ey, z + c * ez
            self._pose_time = state.time
        self._position, self._velocity, self.value = (px, py, pz), (vx, vy, vz), (x, y, z)
        return self.value

    def _restart(self, state: Estimate) -> None:
        self._position, self._velocity, self._pose_time = state.position, state.velocity, state.time
