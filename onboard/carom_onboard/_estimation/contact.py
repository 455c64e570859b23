"""Whether the vehicle leans on something, and the surface's normal in the world frame."""

from math import hypot

from .._airframes.airframe import Airframe
from .._parameters.table import Parameters
from .._vocabulary.port import Sensors
from .state import State


class ContactDetector:
    channels: tuple[str, ...] = ()

    def __init__(self, airframe: Airframe) -> None:
        pass

    def update(self, state: State, sensors: Sensors, parameters: Parameters) -> None:
        x, y, _ = state.force
        force = hypot(x, y)
        state.contact = force > (
            parameters.release_force if state.contact else parameters.contact_force
        )
        if state.contact:
            state.contact_normal = (x / force, y / force, 0.0)

    def values(self) -> tuple[float, ...]:
        return ()
