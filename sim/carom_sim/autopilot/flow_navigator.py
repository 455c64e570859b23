"""The autopilot's estimate with no pose and no compass: the IMU, optical flow and a range.

Level velocity has a scalar Kalman filter. Its corrections also right the tilt and the gyro's level
bias. Nothing observes the level position or the heading, so they drift. A sudden change of range is
taken for a step in the ground.
"""

from collections import deque

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    GRAVITY,
    ZERO,
    Quat,
    Vec3,
    add_scaled,
    body_up,
    from_rotation_vector,
    limited,
    multiply,
    norm,
    normalised,
    rotate,
    rotate_back,
    scale,
    subtract,
)

from ..sensors import optical_flow
from ..sensors.optical_flow import Flow, OpticalFlow
from .navigator import Navigator

_VELOCITY_WALK = 0.003  # (m/s)² for each second
_SHOCK, _SHOCK_UNCERTAINTY = 3.5 * GRAVITY, 0.3  # m/s², and of the velocity that it adds
_LEAST_NOISE = 0.03  # m/s
_TILT_RATE, _BIAS_RATE = 0.5, 0.12  # 1/s
_LARGEST_EVIDENCE = 0.03  # m/s for each frame; more is an impact, and no tilt
_HEIGHT_GAINS = (0.2, 0.5, 0.3)  # of a range's error: to height, to climb (1/s), to bias (1/s²)
_STEP = 0.06  # m
_LEAST_UPRIGHT = 0.7
_LONGEST_BLIND = 2.0  # s without flow, after which it has no position
_AGE = optical_flow.DELAY + 0.5 / optical_flow.RATE


class FlowNavigator(Navigator):
    """It is told where it starts, as a vehicle is stood on a mark."""

    def __init__(self, sensor: OpticalFlow, position: Vec3, attitude: Quat) -> None:
        super().__init__(optical_flow.RATE)
        self.position, self.attitude, self.located = position, attitude, True
        self._sensor, self._variance, self._blind = sensor, 1.0, 0.0
        self._gyro_bias, self._lift_bias, self._ground, self._steps = ZERO, 0.0, 0.0, 0
        self._gained = ZERO  # the sum of the velocity that the accelerometer has added
        self._past = deque([(ZERO, attitude)], maxlen=round(_AGE / TICK) + 1)
        self._ticks = 0

    def update(self, readings: Readings, dt: float) -> None:
        if readings.gyro is not None and readings.accel is not None:
            self._predict(readings.gyro, readings.accel, dt)
        self._past.append((self._gained, self.attitude))
        sensor, self._blind = self._sensor, self._blind + TICK
        upright = body_up(self.attitude)[2]
        if upright > _LEAST_UPRIGHT:
            if sensor.range is not None:
                self._fuse_range(sensor.range * upright)
            if sensor.flow is not None and sensor.flow.valid:
                self._fuse_flow(sensor.flow, (self.position[2] - self._ground) / upright)
        self.located = self._blind < _LONGEST_BLIND

    def report(self, readings: Readings) -> None:
        self._ticks += 1
        if self.located and self._ticks % round(1.0 / (optical_flow.RATE * TICK)) == 1:
            readings.position, readings.velocity = self.position, self.velocity

    def _predict(self, gyro: Vec3, accel: Vec3, dt: float) -> None:
        turn = from_rotation_vector(scale(subtract(gyro, self._gyro_bias), dt))
        self.attitude = normalised(multiply(self.attitude, turn))
        change = scale(
            subtract(rotate(self.attitude, accel), (0, 0, GRAVITY + self._lift_bias)), dt
        )
        self.position = add_scaled(self.position, add_scaled(self.velocity, change, 0.5), dt)
        self.velocity = add_scaled(self.velocity, change, 1.0)
        self._gained = add_scaled(self._gained, change, 1.0)
        self._variance += _VELOCITY_WALK * dt
        if norm(accel) > _SHOCK:
            self._variance += (_SHOCK_UNCERTAINTY * norm(change)) ** 2

    def _fuse_flow(self, flow: Flow, distance: float) -> None:
        gained, attitude = self._past[0]
        u, v, _ = rotate_back(attitude, subtract(self.velocity, subtract(self._gained, gained)))
        forward, left = flow.gyro[1] - flow.rate[1], flow.rate[0] - flow.gyro[0]
        x, y, _ = rotate(attitude, (forward * distance - u, left * distance - v, 0.0))
        noise = max(optical_flow.NOISE * distance, _LEAST_NOISE) ** 2
        share = self._variance / (self._variance + noise)
        self._variance *= 1.0 - share
        change = (share * x, share * y, 0.0)
        self.velocity = add_scaled(self.velocity, change, 1.0)
        # The error of velocity has been adding up in the position.
        self.position = add_scaled(self.position, (x, y, 0.0), 1.0 / optical_flow.RATE)
        self.position = add_scaled(self.position, change, self._blind / 2)
        x, y, _ = limited(change, _LARGEST_EVIDENCE)
        tilt = scale((-y, x, 0.0), _TILT_RATE / GRAVITY)
        self.attitude = multiply(from_rotation_vector(tilt), self.attitude)
        x, y, _ = rotate_back(self.attitude, tilt)
        self._gyro_bias = add_scaled(self._gyro_bias, (x, y, 0.0), -_BIAS_RATE)
        self._blind = 0.0

    def _fuse_range(self, height: float) -> None:
        (x, y, z), (vx, vy, vz) = self.position, self.velocity
        error = height + self._ground - z
        self._steps = self._steps + 1 if abs(error) > _STEP else 0
        if self._steps > 1:
            ground = z - height
            self._ground, self._steps = (ground if abs(ground) > _STEP else 0.0), 0
        elif not self._steps:
            near, quick, steady = _HEIGHT_GAINS
            self.position, self.velocity = (x, y, z + near * error), (vx, vy, vz + quick * error)
            self._lift_bias -= steady * error
