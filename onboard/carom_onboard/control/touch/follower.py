"""What every way of following a surface shares: when to stop."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from enum import Enum, auto
from math import dist

from carom_onboard.model.vectors import Vec3

from ..flight import Flight
from ..target import Target
from .loop import Loop

_FENCE_LEAD = 0.4  # s needed to stop
_FENCE_CLEARANCE = 0.05  # m
_TURNING_BACK = 0.7  # s in which the vehicle may still be moving the old way
_AT_GOAL = 0.2  # m


class Ending(Enum):
    CLOSED = auto()
    FENCE = auto()
    LOST = auto()
    ARRIVED = auto()


class Follower(ABC):
    """One way round one surface at height `z`. `sense` is 1 to keep it on the left, else -1."""

    def __init__(self, flight: Flight, z: float, sense: int) -> None:
        self.flight, self.z, self.sense = flight, z, sense
        self.goal: Vec3 | None = None  # a place on the way at which to stop
        self._loop = Loop(flight.airframe.reach)
        self._begun = flight.state.time

    @abstractmethod
    def follow(self) -> Generator[Target, None, Ending]:
        """Starts from the surface last touched. It can be called again after a pause."""

    def ending(self, heading: float) -> Ending | None:
        """Call on every tick, with the direction of travel, not wrapped."""
        state = self.flight.state
        self._loop.update(state.position[0], state.position[1], heading, state.wall_contact)
        if self._loop.closed:
            return Ending.CLOSED
        if self.goal is not None and dist(self.goal, state.position) < _AT_GOAL:
            return Ending.ARRIVED
        return Ending.FENCE if self._at_fence() else None

    def _at_fence(self) -> bool:
        """Judged by where it is going, so that a surface beside the fence can be followed."""
        fence, state = self.flight.arena.fence, self.flight.state
        if fence is None or state.time - self._begun < _TURNING_BACK:
            return False
        (x, y, _), (vx, vy, _), low, high = state.position, state.velocity, fence.min, fence.max
        x, y = x + vx * _FENCE_LEAD, y + vy * _FENCE_LEAD
        return min(x - low[0], high[0] - x, y - low[1], high[1] - y) < _FENCE_CLEARANCE
