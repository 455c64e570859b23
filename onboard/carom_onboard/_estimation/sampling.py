"""Lays the estimator's inputs and outputs out as one sample of the channel table."""

from math import nan

from .._airframes.airframe import Airframe
from .._channels.flight import ARMS, LOCK, RAW, STATE
from .._channels.table import names
from .._vocabulary.port import Sensors
from .._vocabulary.recording import Sample
from .._vocabulary.vectors import Vec3
from .estimator import Estimator

FRESH_ACCEL, FRESH_GYRO, FRESH_ARMS, FRESH_THRUST, BLOCKED = 1, 2, 4, 8, 16
_NO_VECTOR = (nan, nan, nan)
_NO_FOUR = (nan, nan, nan, nan)


class Sampler:
    def __init__(self, airframe: Airframe, estimator: Estimator) -> None:
        self._estimator = estimator
        self._has_arms = bool(airframe.hinged_arms or getattr(airframe, "sliding_arms", None))
        self._has_lock = airframe.lock is not None
        fitted = (ARMS if self._has_arms else ()) + (LOCK if self._has_lock else ())
        self.channels = names(STATE + RAW + fitted) + estimator.channels

    def sample(self, t: float, sensors: Sensors, setpoint: Vec3 | None) -> Sample:
        state = self._estimator.state
        fresh = (
            (sensors.accel is not None) * FRESH_ACCEL
            + (sensors.gyro is not None) * FRESH_GYRO
            + (sensors.arms is not None) * FRESH_ARMS
            + (sensors.thrust is not None) * FRESH_THRUST
            + state.blocked * BLOCKED
        )
        return (
            t,
            *(state.position if state.located else _NO_VECTOR),
            *(state.velocity if state.located else _NO_VECTOR),
            *state.attitude,
            *state.rate,
            *state.accel,
            *(setpoint or _NO_VECTOR),
            *state.force,
            *state.torque,
            state.contact,
            state.thrust,
            state.battery_voltage,
            state.airborne,
            *(sensors.position or _NO_VECTOR),
            *(sensors.pose_attitude or _NO_FOUR),
            nan if sensors.position is None else sensors.pose_age,
            *(sensors.velocity or _NO_VECTOR),
            *(sensors.attitude or _NO_FOUR),
            *(sensors.motors or _NO_FOUR),
            fresh,
            *(state.arms if self._has_arms else ()),
            *((state.lock,) if self._has_lock else ()),
            *self._estimator.values(),
        )
