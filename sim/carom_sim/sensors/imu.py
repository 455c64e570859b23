"""The accelerometer and gyro at the hub.

The accelerometer gives the mean since its last reading, as an autopilot's integrating IMU does, so
an impact shorter than its period is smeared but never missed.
"""

from math import sqrt

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import GRAVITY, Vec3, add, clamp, rotate_back

from .. import realism
from ..flaws import Flaws
from ..noise import gaussian, generator
from ..physics.dynamics import Dynamics
from ..timing import Cadence
from .vibration import Vibration


class Imu:
    def __init__(self, dynamics: Dynamics, airframe: Airframe, seed: int, flaws: Flaws) -> None:
        rate = airframe.sensor_rates.imu
        self._dynamics, self._cadence = dynamics, Cadence(rate)
        self._accel_noise = gaussian(seed, "accel", realism.ACCEL_NOISE)
        self._gyro_noise = gaussian(seed, "gyro", realism.GYRO_NOISE)
        self._bias = (generator(seed, "bias").uniform(-1, 1, 3) * realism.ACCEL_BIAS).tolist()
        self._velocity, self._elapsed = dynamics.velocity, 0.0
        self._tones = Vibration(airframe.weight / 4, rate, seed, flaws) if flaws.vibration else None
        self._thrusts, self._gyro_bias = dynamics.data.act[:4], flaws.gyro_bias
        self._wander = gaussian(seed, "gyro wander", flaws.gyro_wander / sqrt(60.0 * rate))

    def sense(self, readings: Readings) -> None:
        self._elapsed += TICK
        if not self._cadence.due():
            return
        truth, dt, (ux, uy, uz) = self._dynamics, self._elapsed, self._velocity
        vx, vy, vz = self._velocity = truth.velocity
        self._elapsed = 0.0
        sensed = ((vx - ux) / dt, (vy - uy) / dt, (vz - uz) / dt + GRAVITY)
        (x, y, z), (bx, by, bz) = rotate_back(truth.attitude, sensed), self._bias
        if self._tones is not None:
            x, y, z = add((x, y, z), self._tones.mean(self._thrusts.tolist(), dt))
        noise = self._accel_noise
        readings.accel = _clipped(
            x + bx + noise(), y + by + noise(), z + bz + noise(), realism.ACCEL_RANGE
        )
        (bx, by, bz), wander = self._gyro_bias, self._wander
        self._gyro_bias = bias = (bx + wander(), by + wander(), bz + wander())
        (x, y, z), noise = add(truth.rates, bias), self._gyro_noise
        readings.gyro = _clipped(x + noise(), y + noise(), z + noise(), realism.GYRO_RANGE)


def _clipped(x: float, y: float, z: float, most: float) -> Vec3:
    if x * x + y * y + z * z < most * most:
        return (x, y, z)
    return (clamp(x, -most, most), clamp(y, -most, most), clamp(z, -most, most))
