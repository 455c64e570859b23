"""Position, velocity and attitude in the world frame, from the IMU and a late pose."""

from .._airframes.airframe import Airframe
from .._parameters.table import Parameters
from .._vocabulary.port import Sensors
from .._vocabulary.vectors import (
    GRAVITY,
    ZERO,
    add_scaled,
    blend,
    from_rotation_vector,
    multiply,
    normalised,
    rotate,
    scale,
    subtract,
    yaw_of,
)
from .state import State

# The steady Kalman gain for 1 mm poses at 120 Hz beside 0.8 m/s² of noise at 250 Hz.
_BANDWIDTH = 23.0  # rad/s


class MotionFilter:
    channels: tuple[str, ...] = ()

    def __init__(self, airframe: Airframe) -> None:
        self._bias = ZERO
        self._last_pose_time = 0.0

    def update(self, state: State, sensors: Sensors, parameters: Parameters) -> None:
        dt = state.dt
        if sensors.attitude is not None:
            state.attitude = sensors.attitude
        else:
            turn = from_rotation_vector(scale(state.rate, dt))
            state.attitude = normalised(multiply(state.attitude, turn))
        state.yaw = yaw_of(state.attitude)
        if state.located:
            x, y, z = subtract(rotate(state.attitude, state.accel), self._bias)
            state.position = add_scaled(state.position, state.velocity, dt)
            state.velocity = add_scaled(state.velocity, (x, y, z - GRAVITY), dt)
        if sensors.position is None:
            return
        gap = min(state.time - self._last_pose_time, 0.03)
        self._last_pose_time = state.time
        if not state.located:
            state.located = True
            state.position, state.velocity = sensors.position, sensors.velocity or ZERO
            return
        then = add_scaled(state.position, state.velocity, -sensors.pose_age)
        error = subtract(sensors.position, then)
        state.position = add_scaled(state.position, error, 1.6 * _BANDWIDTH * gap)
        if sensors.velocity is not None:
            state.velocity = blend(state.velocity, sensors.velocity, _BANDWIDTH * gap)
            return
        state.velocity = add_scaled(state.velocity, error, _BANDWIDTH**2 * gap)
        self._bias = add_scaled(self._bias, error, -(_BANDWIDTH**2) * gap)

    def values(self) -> tuple[float, ...]:
        return ()
