"""External force in the world frame, from the accelerometer less thrust and drag."""

from .._airframes.airframe import Airframe
from .._parameters.table import Parameters
from .._vocabulary.port import Sensors
from .._vocabulary.vectors import ZERO, add_scaled, blend, rotate
from .state import State


class ForceEstimator:
    channels: tuple[str, ...] = ()

    def __init__(self, airframe: Airframe) -> None:
        self._mass, self._drag = airframe.mass, airframe.drag

    def update(self, state: State, sensors: Sensors, parameters: Parameters) -> None:
        mass, (x, y, z) = self._mass, state.accel
        felt = rotate(state.attitude, (mass * x, mass * y, mass * z - state.thrust))
        felt = add_scaled(felt, state.velocity, mass * self._drag) if state.airborne else ZERO
        share = state.dt / (parameters.force_time_constant + state.dt)
        state.force = blend(state.force, felt, share)

    def values(self) -> tuple[float, ...]:
        return ()
