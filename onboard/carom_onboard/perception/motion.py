"""Position, velocity and attitude in the world frame, from the IMU and a late pose.

The harder the vehicle is shaken, the less the accelerometer is believed, so the pose puts the
velocity right soon after a hit. A shell's switches do better: they predict the rebound.
"""

from math import inf

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.readings import Readings
from ..model.vectors import GRAVITY, ZERO, norm, rotate, subtract, yaw_of
from .attitude import AttitudeFilter
from .commanded_motion import CommandedMotion
from .estimate import Estimate
from .shell_rebound import CLIPPED, Rebound
from .translation import TranslationFilter

_VELOCITY_WALK = 0.004  # (m/s)² for each second: 0.8 m/s² of noise at 250 Hz, with some margin
_SHOCK = 3.5 * GRAVITY  # beyond this the samples are too few to trace an impact
_SHOCK_UNCERTAINTY = 0.15  # of the change in velocity that such a sample implies
_CLIPPED_UNCERTAINTY = 2.0
_REBOUND_UNCERTAINTY = 0.3
_TIMING_UNCERTAINTY = 0.004  # s, in when an impact's change of velocity took place
_IMU_SILENCE = 0.1  # s, after which the last reading is no longer used
_BLIND_WALK = 1.0  # (m/s)² for each second without an accelerometer


class MotionFilter:
    def __init__(self, airframe: Airframe, real: bool) -> None:
        self._real = real
        self._attitude = AttitudeFilter()
        self._filter: TranslationFilter | None = None
        self._rebound = Rebound(airframe, airframe.shell) if airframe.shell else None
        self._commanded = CommandedMotion(airframe)
        self._pose_time = self._accel_time = -inf

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        sends_rates = parameters.attitude_loop == "agent" and not self._real
        state.attitude = self._attitude.update(state, readings, sends_rates)
        state.yaw = yaw_of(state.attitude)
        if readings.accel is not None:
            self._accel_time = state.time
        motion = self._filter
        if motion is not None:
            self._predict(motion, state, parameters)
        if readings.position is not None:
            now, model = state.time, state.model
            age = max(readings.pose_age + model.pose_delay, 0.0)
            position = subtract(readings.position, rotate(state.attitude, model.marker_offset))
            gap, self._pose_time = max(now - age - self._pose_time, 1e-3), now - age
            if motion is None:
                motion = TranslationFilter(now - age, position, readings.velocity or ZERO)
                motion.predict(now, age, ZERO, 0.0)
                self._filter, state.located = motion, True
            elif readings.velocity is None:
                motion.fuse_pose(now, age, position, gap)
            else:
                motion.fuse_estimate(now, age, position, readings.velocity, gap)
        if motion is not None:
            state.position, state.velocity = motion.position, motion.velocity

    def _predict(self, motion: TranslationFilter, state: Estimate, parameters: Parameters) -> None:
        dt = state.dt
        if parameters.motion_filter == "paper":
            return motion.predict(state.time, dt, *self._commanded.predict(state, motion.bias))
        if state.time - self._accel_time > _IMU_SILENCE:
            return motion.predict(state.time, dt, ZERO, _BLIND_WALK * dt)
        ax, ay, az = state.accel
        (x, y, z), (bx, by, bz) = rotate(state.attitude, state.accel), motion.bias
        change = ((x - bx) * dt, (y - by) * dt, (z - bz - GRAVITY) * dt)
        variance = _VELOCITY_WALK * dt
        largest = max(abs(ax), abs(ay), abs(az))
        shaken, clipped, rebound = largest > _SHOCK, largest > CLIPPED, None
        if self._rebound is not None and parameters.hit_sensing == "tactile":
            rebound = self._rebound.predict(state, change, shaken, clipped)
        if not shaken:
            return motion.predict(state.time, dt, change, variance)
        uncertainty = (
            _REBOUND_UNCERTAINTY
            if rebound
            else _CLIPPED_UNCERTAINTY
            if clipped
            else _SHOCK_UNCERTAINTY
        )
        change = rebound or change
        size = norm(change)
        timing = _TIMING_UNCERTAINTY * size if rebound or not clipped else 0.0
        return motion.predict(
            state.time, dt, change, variance + (uncertainty * size) ** 2, timing**2
        )
