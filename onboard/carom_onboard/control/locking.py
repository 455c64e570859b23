"""Moves the stiffness lock, whose rods only find their slots while the arms are straight."""

from math import isfinite, radians

from ..model.events import StiffnessReached
from ..model.prediction import Stiffness
from .flight import Flight

_END_OF_TRAVEL = 0.02


def mode_of(flight: Flight) -> Stiffness | None:
    """None without a lock, and while it moves."""
    lock = flight.state.lock
    if flight.airframe.lock is None or _END_OF_TRAVEL < lock < 1 - _END_OF_TRAVEL:
        return None
    return "rigid" if lock > 0.5 else "flexible"


def arm_deflection(flight: Flight) -> float:
    return max((abs(angle) for angle in flight.state.arms if isfinite(angle)), default=0.0)


class Switch:
    """One change of stiffness, advanced on each tick while the vehicle does something else."""

    def __init__(self, flight: Flight, mode: Stiffness) -> None:
        self._flight, self._mode = flight, mode
        self.begun = flight.wants_lock == (mode == "rigid")
        self.done = self.begun and mode_of(flight) == mode

    def advance(self) -> None:
        flight, lock = self._flight, self._flight.airframe.lock
        if self.done or lock is None:
            return
        if not self.begun and arm_deflection(flight) <= radians(lock.most_deflection_deg):
            self.begun, flight.wants_lock = True, self._mode == "rigid"
        if self.begun and mode_of(flight) == self._mode:
            self.done = True
            flight.report(StiffnessReached(self._mode), f"the arms are {self._mode}")
