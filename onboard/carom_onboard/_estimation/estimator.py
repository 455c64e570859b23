"""Runs the estimation stages in order. Flight and reprocessing both go through here."""

from typing import Protocol

from .._airframes.airframe import Airframe
from .._parameters.table import Parameters
from .._vocabulary.port import TICK, Sensors
from .contact import ContactDetector
from .force import ForceEstimator
from .hits import HitDetector
from .impact_sensors import impact_sensors
from .motion import MotionFilter
from .pose_check import PoseCheck
from .state import State


class Stage(Protocol):
    """Updates its part of the State, and may record channels of its own."""

    @property
    def channels(self) -> tuple[str, ...]: ...

    def update(self, state: State, sensors: Sensors, parameters: Parameters) -> None: ...

    def values(self) -> tuple[float, ...]: ...


class Estimator:
    def __init__(self, airframe: Airframe, checks_poses: bool = False) -> None:
        self.state = State()
        self.pose_check = PoseCheck() if checks_poses else None
        self._stages: tuple[Stage, ...] = (
            *impact_sensors(airframe),
            MotionFilter(airframe),
            ForceEstimator(airframe),
            ContactDetector(airframe),
            HitDetector(airframe),
        )
        self._recording = tuple(stage for stage in self._stages if stage.channels)
        self.channels = tuple(name for stage in self._recording for name in stage.channels)
        self._started = False

    def update(
        self, time: float, sensors: Sensors, parameters: Parameters, armed: bool = True
    ) -> State:
        state = self.state
        if state.reckoning:  # which also keeps the poses from the autopilot
            sensors.position = sensors.pose_attitude = sensors.velocity = None
        state.dt = time - state.time if self._started else TICK
        state.time, self._started = time, True
        if sensors.accel is not None:
            state.accel = sensors.accel
        if sensors.gyro is not None:
            state.rate = sensors.gyro
        if sensors.arms is not None:
            state.arms = sensors.arms
        if sensors.thrust is not None:
            state.thrust = sensors.thrust
        if sensors.battery_voltage is not None:
            state.battery_voltage = sensors.battery_voltage
        for stage in self._stages:
            stage.update(state, sensors, parameters)
            if (check := self.pose_check) is not None and isinstance(stage, MotionFilter):
                check.update(state, sensors, armed)
                state.reckoning = check.failed
                if check.failed:
                    state.position, state.velocity = check.position, check.velocity
        return state

    def values(self) -> tuple[float, ...]:
        """The stages' own channels."""
        values: tuple[float, ...] = ()
        for stage in self._recording:
            values += stage.values()
        return values
