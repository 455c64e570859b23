"""All that can be reached of one surface at one height."""

from collections.abc import Generator
from math import hypot

from carom_onboard.model.events import Decision
from carom_onboard.model.vectors import add_scaled, scale, subtract, unit

from ..flight import Flight
from ..target import Target
from .approach import Reached, feel_ahead
from .follower import Ending, Follower

_FARTHEST_RETREAT = 1.0  # m that a pause or a recovery may have taken it from the surface
_PAST_THE_TOUCH = 0.08  # m


class Tour:
    """Begins at a touch. At the fence it turns back, and follows the surface the other way.

    With `round_trip` it also comes back to the first touch from the far end of an open surface.
    """

    def __init__(self, follower: Follower, round_trip: bool = False) -> None:
        self._follower, self._round_trip = follower, round_trip
        self._first_touch = follower.flight.state.position
        self._fences = 0
        self._begun = False

    def run(self) -> Generator[Target, None, Ending]:
        """It can be called again after a pause."""
        flight = self._follower.flight
        if self._begun and not (yield from _return_to_surface(flight, self._follower.z)):
            return Ending.LOST
        self._begun = True
        while (ending := (yield from self._follower.follow())) is Ending.FENCE:
            self._fences += 1
            if self._fences == (3 if self._round_trip else 2):
                break
            flight.report(Decision(), "the surface runs on past the fence; turning back")
            old = self._follower
            self._follower = type(old)(flight, old.z, -old.sense)
            self._follower.goal = self._first_touch if self._fences == 2 else None
        return Ending.FENCE if ending is Ending.ARRIVED else ending


def _return_to_surface(flight: Flight, z: float) -> Generator[Target, None, bool]:
    state = flight.state
    flight.enter("regaining_contact")
    toward, speed = scale(state.contact_normal, -1.0), flight.parameters.approach_speed
    distance = _FARTHEST_RETREAT
    if state.model.wall is not None:  # the follower finds a corner that this just misses
        spot = add_scaled(state.model.wall[0], state.model.wall[1], -_PAST_THE_TOUCH)
        x, y, _ = subtract(spot, state.position)
        toward, distance = unit((x, y, 0.0)), hypot(x, y)
    reached = yield from feel_ahead(flight, toward, distance, speed, state.yaw, z)
    return reached is Reached.SURFACE or (reached is Reached.END and state.model.wall is not None)
