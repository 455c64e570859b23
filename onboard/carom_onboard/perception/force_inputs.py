"""Gathers the readings of many ticks into one step of the force filter, and learns their noise.

World frame; forces are per kilogram.
"""

from dataclasses import dataclass
from math import hypot, inf, log, nan, sqrt

from ..model.airframes.airframe import Airframe
from ..model.readings import Readings
from ..model.vectors import ZERO, Quat, Vec3, add_scaled, clamp, rotate
from .estimate import Estimate
from .flight_model import voltage_under_load

_COMMAND_DELAY = 0.01  # s from the mixer to the motors
_VOLTAGE_MEMORY = 3.0  # s
_LEAST_COMMAND = 0.05  # of the weight
_POSE_NOISE = 0.001  # m, the least that is believed
_POSE_JITTER = 0.004  # s, until it has been measured
_ESTIMATE_NOISE = 0.02  # m, of a position that is an autopilot's estimate
_NOISE_LEARNING = 0.01  # for each pose
_LONGEST_POSE_GAP = 0.06  # s; further apart, two poses show motion and not noise
_YAW_SHARE = 0.3  # a late heading turns only the thrust's level part
_SPREAD_MEMORY = 0.03  # s
_BRISK = 0.3  # m/s, from which jitter outweighs a pose's noise


@dataclass(slots=True)
class Interval:
    """Means over one step."""

    dt: float
    attitude: Quat
    up: Vec3  # body z
    turning: float  # rad/s
    place: Vec3  # the estimate at its end, as is the velocity
    velocity: Vec3
    accel: Vec3 | None  # specific force
    command: float  # the lagged command to the power of the curve; NaN where none is known
    command_log: float  # its derivative by the curve, over itself
    command_rate: float  # 1/s
    voltage_log: float  # against the voltage at lift-off
    position: Vec3 | None
    position_age: float = 0.0
    position_variance: float = 0.0  # m²
    timing_variance: float = 0.0  # s²


class ForceInputs:
    def __init__(self, airframe: Airframe, drifting: bool = False) -> None:
        self._drifting = drifting
        self._hover = airframe.weight / 4
        self.motors: tuple[float, ...] | None = None
        self.command = self._delayed = self._asked = nan
        self._asked_log = self._command_log = 0.0
        self._spread = 1.0
        self._first_voltage = self._voltage = nan
        self._noise, self._jitter = _POSE_NOISE**2, _POSE_JITTER**2
        self._last_pose: tuple[float, Vec3] = (-inf, ZERO)
        self._filtered = False
        self.restart()

    def restart(self) -> None:
        self.elapsed = self._turning = self._pose_time = 0.0
        self._accel = self._up = self._pose = ZERO
        self._accels, self._poses = 0.0, 0
        self._command, self._command_before = 0.0, self.command

    def follow_rotors(self, state: Estimate, readings: Readings) -> None:
        """Call on every tick, on the ground too."""
        model, dt = state.model, state.dt
        if (known := readings.hindsight) is not None:
            load = max(known.command, _LEAST_COMMAND)
            self.command = self._command_before = load**model.curve
            self._command_log = log(load)
            return
        if readings.thrust is not None and readings.thrust >= 0.0:
            hover, curve = self._hover, model.curve
            self.motors = readings.motors or self.motors
            a, b, c, d = readings.motors or (readings.thrust / 4,) * 4
            powers = abs(a) ** curve + abs(b) ** curve + abs(c) ** curve + abs(d) ** curve
            self._asked = powers / (4.0 * hover**curve)
            collective = max(readings.thrust / (4.0 * hover), _LEAST_COMMAND)
            self._spread = clamp(self._asked / collective**curve, 0.7, 1.5)
            # The second term is what the differences between the rotors add.
            squares = (a * a + b * b + c * c + d * d) / (4.0 * (hover * collective) ** 2)
            self._asked_log = log(collective) + log(max(squares, 1.0)) * (curve - 0.5) / 2.0
            if self.command != self.command:
                self.command = self._delayed = self._command_before = self._asked
        model.spread += (self._spread - model.spread) * dt / (_SPREAD_MEMORY + dt)
        self._delayed += (self._asked - self._delayed) * dt / (_COMMAND_DELAY + dt)
        share = dt / (model.rotor_lag + dt)
        self.command += (self._delayed - self.command) * share
        self._command_log += (self._asked_log - self._command_log) * share

    def add(self, state: Estimate, readings: Readings) -> Vec3 | None:
        """Gives the accelerometer's fresh reading in the world frame."""
        dt, (w, x, y, z), (ux, uy, uz) = state.dt, state.attitude, self._up
        self.elapsed += dt
        self._command += self.command * dt
        self._turning += hypot(state.rate[0], state.rate[1], _YAW_SHARE * state.rate[2]) * dt
        self._up = (
            ux + 2.0 * (x * z + w * y) * dt,
            uy + 2.0 * (y * z - w * x) * dt,
            uz + (1.0 - 2.0 * (x * x + y * y)) * dt,
        )
        # Odometry's tilt wanders too. That cancels in the accelerometer, but not in a position.
        if readings.position is not None and not (state.reckoning or self._drifting):
            self._add_pose(readings.position, state.time - readings.pose_age, state.velocity)
            self._filtered = readings.velocity is not None
        if (known := readings.hindsight) is not None:
            if known.accel is not None:
                self._accel = add_scaled(self._accel, rotate(state.attitude, known.accel), dt)
                self._accels += dt
            imu = readings.accel if readings.gyro is not None and known.accel is not None else None
            return None if imu is None else rotate(state.attitude, imu)
        if readings.accel is None:
            return None
        (ax, ay, az), (x, y, z) = self._accel, rotate(state.attitude, readings.accel)
        # By time: after a stall, one reading is the mean of many.
        self._accel, self._accels = (ax + x * dt, ay + y * dt, az + z * dt), self._accels + dt
        return (x, y, z)

    def take(self, state: Estimate) -> Interval:
        dt, (ax, ay, az), (ux, uy, uz), n = self.elapsed, self._accel, self._up, self._accels
        interval = Interval(
            dt,
            state.attitude,
            (ux / dt, uy / dt, uz / dt),
            self._turning / dt,
            state.position,
            state.velocity,
            (ax / n, ay / n, az / n) if n else None,
            self._command / dt,
            self._command_log,
            (self.command - self._command_before) / dt,
            self._voltage_log(state.battery_voltage, dt),
            None,
        )
        if n := self._poses:
            x, y, z = self._pose
            interval.position = (x / n, y / n, z / n)
            interval.position_age = state.time - self._pose_time / n
            interval.position_variance = _ESTIMATE_NOISE**2 if self._filtered else self._noise / n
            interval.timing_variance = self._jitter / sqrt(n)  # late poses come in runs
        state.model.pose_jitter = sqrt(self._jitter)
        self.restart()
        return interval

    def _voltage_log(self, voltage: float, dt: float) -> float:
        """At hover load. It is reported too seldom to show what a change of load does."""
        if not (voltage > 0.0 and self.command > 0.0):
            return 0.0
        voltage /= voltage_under_load(self.command)
        if self._voltage != self._voltage:
            self._first_voltage = self._voltage = voltage
        self._voltage += (voltage - self._voltage) * dt / (_VOLTAGE_MEMORY + dt)
        return log(self._voltage / self._first_voltage)

    def _add_pose(self, position: Vec3, time: float, velocity: Vec3) -> None:
        """A step between two poses errs by their noise, and along the way by their jitter too."""
        (x, y, z), (sx, sy, sz), (vx, vy, vz) = position, self._pose, velocity
        self._pose, self._poses = (sx + x, sy + y, sz + z), self._poses + 1
        self._pose_time += time
        (before, (px, py, pz)), self._last_pose = self._last_pose, (time, position)
        if (gap := time - before) > _LONGEST_POSE_GAP:
            return
        x, y, z, speed = x - px - vx * gap, y - py - vy * gap, z - pz - vz * gap, hypot(vx, vy, vz)
        along = (x * vx + y * vy + z * vz) / (speed + 1e-9)
        across = min((x * x + y * y + z * z - along * along) / 4.0, 6.0 * self._noise)
        self._noise = max(self._noise + _NOISE_LEARNING * (across - self._noise), _POSE_NOISE**2)
        if speed > _BRISK:
            seen = min((along * along / 2.0 - self._noise) / speed**2, 9.0 * self._jitter + 1e-5)
            self._jitter = max(self._jitter + _NOISE_LEARNING * (seen - self._jitter), 0.0)
