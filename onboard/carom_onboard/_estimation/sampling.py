"""Lays the estimator's inputs and outputs out as one sample of the channel table."""

from collections import deque
from dataclasses import fields
from math import nan
from typing import Any

from .._airframes.airframe import Airframe
from .._channels.flight import ARMS, LOCK, RAW, STATE
from .._channels.table import names
from .._vocabulary.port import Sensors
from .._vocabulary.recording import Sample
from .._vocabulary.vectors import Vec3
from .estimator import Estimator

FRESH_ACCEL, FRESH_GYRO, FRESH_ARMS, FRESH_THRUST, BLOCKED = 1, 2, 4, 8, 16
_LEAD_IN_TICKS = 64
_READINGS = tuple(field.name for field in fields(Sensors) if field.name != "status")
_NO_VECTOR = (nan, nan, nan)
_NO_FOUR = (nan, nan, nan, nan)


class Sampler:
    def __init__(self, airframe: Airframe, estimator: Estimator) -> None:
        self._estimator = estimator
        self._has_arms = bool(airframe.hinged_arms or airframe.sliding_arms)
        self._lead_in: deque[tuple[float, Sensors]] = deque(maxlen=_LEAD_IN_TICKS)
        self._has_lock = airframe.lock is not None
        fitted = (ARMS if self._has_arms else ()) + (LOCK if self._has_lock else ())
        self.channels = names(STATE + RAW + fitted) + estimator.channels

    def watch(self, time: float, sensors: Sensors) -> None:
        """Takes the readings of a tick before the flight."""
        self._lead_in.append((time, sensors))

    def take_lead_in(self, start: float) -> list[dict[str, Any]]:
        """The last readings before `start`, with which a rerun brings its filters up to speed."""
        ticks = [
            {"t": time - start}
            | {n: v for n in _READINGS if (v := getattr(sensors, n)) is not None}
            for time, sensors in self._lead_in
            if time < start
        ]
        self._lead_in.clear()
        return ticks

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
