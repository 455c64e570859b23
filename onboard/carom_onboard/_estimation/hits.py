"""The onset of a blow, from the accelerometer's two axes that thrust does not reach."""

from math import hypot, inf

from .._airframes.airframe import Airframe
from .._parameters.table import Parameters
from .._vocabulary.port import Sensors
from .._vocabulary.vectors import add_scaled, dot, rotate, unit
from .state import Hit, State

_SAME_BLOW = 0.1  # s


class HitDetector:
    channels: tuple[str, ...] = ()

    def __init__(self, airframe: Airframe) -> None:
        self._reach = airframe.reach
        self._last_felt = -inf

    def update(self, state: State, sensors: Sensors, parameters: Parameters) -> None:
        state.hit = None
        x, y, _ = state.accel
        if not state.airborne or hypot(x, y) < parameters.hit_acceleration:
            return
        if state.time - self._last_felt > _SAME_BLOW:
            normal = unit(rotate(state.attitude, (x, y, 0.0)))
            place = add_scaled(state.position, normal, -self._reach)
            state.hit = Hit(state.time, place, normal, max(-dot(state.velocity, normal), 0.0))
        self._last_felt = state.time

    def values(self) -> tuple[float, ...]:
        return ()
