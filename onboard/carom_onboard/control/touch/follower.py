"""What every way of following a surface shares: when to stop."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator
from enum import Enum, auto
from math import cos, dist, hypot, inf, isnan, nan, sin
from typing import Any, Self

import shapely

from carom_onboard.model.vectors import Vec3

from ..flight import Flight
from ..target import Target
from .approach import touched_spot
from .loop import Loop
from .snags import Snag, SnagWatch

_FENCE_LEAD = 0.4  # s needed to stop
_FENCE_CLEARANCE = 0.05  # m
_TURNING_BACK = 1.0  # s in which the vehicle may still be moving the old way
_AT_GOAL = 0.2  # m
_FIRM = 0.7  # m/s²; a force that is dying away is less
_STEP = 0.04  # m between looks at the map
_SLID_CRUMBS = 6
_JOINED, _NOTHING_NEW = 0.2, 0.7  # m along mapped surface: after some that was new, and after none
_POLE_WIDTH = 0.17  # m between touches on opposite sides, under which it goes no further round
_OPPOSITE = 3.6  # rad turned, at which it is on the far side
_POLE_TIME, _LEG_TIME = 6.0, 3.0  # s in which it has not flown its own width


class Ending(Enum):
    CLOSED = auto()
    FENCE = auto()
    LOST = auto()
    ARRIVED = auto()
    JOINED = auto()  # it came to surface that is already mapped
    POLE = auto()  # too thin to slide round
    SNAGGED = auto()  # a tour turns this into one of the next, or goes on
    LOW = auto()
    OVERHANG = auto()
    WEDGED = auto()


class Follower(ABC):
    """One way round one surface at height `z`. `sense` is 1 to keep it on the left, else -1.

    Given `mapped`, a survey's band of known surface, it stops there and at poles.
    """

    watches_snags = True

    def __init__(self, flight: Flight, z: float, sense: int, mapped: Any = None) -> None:
        self.flight, self.z, self.sense, self._mapped = flight, z, sense, mapped
        self.goal: Vec3 | None = None  # a place on the way at which to stop
        self.careful = False  # it never gathers speed
        self.expects_legs = False
        self.snag: Snag | None = None
        self._loop = Loop(flight.airframe.reach, flight.localiser is not None, twice=mapped is None)
        self._new = self._known = 0.0  # m
        self.last_spot = touched_spot(flight)
        # Its centre and the normal, a little before each of the last firm touches.
        self._slid = deque([(flight.state.position, flight.state.contact_normal)], _SLID_CRUMBS)
        self.restart()

    @property
    def last_slid(self) -> tuple[Vec3, Vec3]:
        """Far enough back that the estimate's lag can't have carried it past a corner."""
        return self._slid[0]

    def anew(self, z: float, sense: int) -> Self:
        follower = type(self)(self.flight, z, sense, self._mapped)
        follower.careful = self.careful
        follower.last_spot = self.last_spot
        return follower

    def restart(self) -> None:
        """After a time away from the surface."""
        state = self.flight.state
        self._begun, self._watch = state.time, SnagWatch(self.flight, self.z)
        self._looked = self._first = state.position
        self._flown, self._first_heading = 0.0, nan
        self._first_spot = touched_spot(self.flight)

    @abstractmethod
    def follow(self) -> Generator[Target, None, Ending]:
        """Starts from the surface last touched. It can be called again after a pause."""

    def ending(self, heading: float) -> Ending | None:
        """Call on every tick, with the direction of travel, not wrapped."""
        state = self.flight.state
        self._loop.update(state.position[0], state.position[1], heading, state.wall_contact)
        (nx, ny, _), firm = state.contact_normal, _FIRM * self.flight.airframe.mass
        # As it slips off a corner, the estimate can swing round to the wrong side.
        beside = self.sense * (nx * sin(heading) - ny * cos(heading)) > -0.3
        if state.wall_contact and beside and hypot(*state.force[:2]) > firm:
            self.last_spot = touched_spot(self.flight)
            if dist(state.position, self._slid[-1][0]) > _STEP:
                self._slid.append((state.position, state.contact_normal))
        if self._loop.closed:
            return Ending.CLOSED
        if self.goal is not None and dist(self.goal, state.position) < _AT_GOAL:
            return Ending.ARRIVED
        self.snag = self._watch.update() if self.watches_snags else None
        if self.snag is not None:
            return Ending.SNAGGED
        if self._at_fence():
            return Ending.FENCE
        return None if self._mapped is None else self._nothing_to_gain(heading)

    def _nothing_to_gain(self, heading: float) -> Ending | None:
        state = self.flight.state
        if dist(self._looked, state.position) < _STEP:
            return None
        self._looked, self._flown = (
            state.position,
            max(self._flown, dist(state.position, self._first)),
        )
        self._first_heading = heading if isnan(self._first_heading) else self._first_heading
        if state.wall_contact and shapely.contains_xy(self._mapped, *touched_spot(self.flight)[:2]):
            self._known += _STEP
        elif state.wall_contact:
            self._new, self._known = self._new + _STEP, max(self._known - _STEP, 0.0)
        if self._known > (_JOINED if self._new > 2.0 * _STEP else _NOTHING_NEW):
            return Ending.JOINED
        if self.sense * (heading - self._first_heading) > _OPPOSITE:
            self._first_heading = self.sense * inf
            if dist(self.last_spot[:2], self._first_spot[:2]) < _POLE_WIDTH:
                return Ending.POLE
        room, time = (_POLE_WIDTH, _LEG_TIME) if self.expects_legs else (0.0, _POLE_TIME)
        near = self._flown < 2.2 * self.flight.airframe.reach + room
        return Ending.POLE if near and state.time - self._begun > time else None

    def _at_fence(self) -> bool:
        """Judged by where it is going, so that a surface beside the fence can be followed."""
        fence, state = self.flight.arena.fence, self.flight.state
        if fence is None or state.time - self._begun < _TURNING_BACK:
            return False
        (x, y, _), (vx, vy, _), low, high = state.position, state.velocity, fence.min, fence.max
        x, y = x + vx * _FENCE_LEAD, y + vy * _FENCE_LEAD
        return min(x - low[0], high[0] - x, y - low[1], high[1] - y) < _FENCE_CLEARANCE
