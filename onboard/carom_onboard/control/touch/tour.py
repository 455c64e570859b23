"""All that can be reached of one surface, at a height where the guards can follow it."""

from collections.abc import Generator
from math import dist

from carom_onboard.model.events import Decision
from carom_onboard.model.port import Setpoint
from carom_onboard.model.vectors import Vec3, add_scaled, dot, scale, subtract, unit

from ..moves import stop
from ..target import Target
from .approach import Reached, feel_ahead, shift_to
from .follower import Ending, Follower
from .snags import Snag, back_out

LEAST_FLOOR_CLEARANCE = 0.1  # m under the feet
_FARTHEST_RETREAT = 1.0  # m that a pause or a recovery may have taken it from the surface
_UNDER_THE_FEET = 0.05  # m that the guards go below where the feet were
_FURTHER = {False: 0.12, True: 0.3}  # m beyond the first touch for the second; if it drifts
_OVER_THE_FEET = 0.27  # of the reach; the guards stand out further than this beyond the feet
_PRESSING_ON = 0.8  # s
_MOST_SNAGS = 4


class Tour:
    """Begins at a touch. At the fence it turns back, and follows the surface the other way.

    With `round_trip` it also comes back to the first touch from the far end of an open surface.
    Where only its feet meet the surface, or it gets under or onto it, it goes on lower down.
    """

    def __init__(self, follower: Follower, round_trip: bool = False) -> None:
        self.follower, self._round_trip = follower, round_trip
        self.keeps_height = self.minds_overhangs = False
        self.doubts_first: Vec3 | None = None  # the way in, to feel lower down before it follows
        self._flight = follower.flight
        self._first_touch = follower.flight.state.position
        self._fences = self._snags = 0
        self._begun = False

    def run(self) -> Generator[Target | Setpoint, None, Ending]:
        """It can be called again after a pause."""
        flight, state = self._flight, self._flight.state
        if self._begun:  # the follower finds a corner that this just misses
            distance = dist(self.follower.last_spot[:2], state.position[:2])
            yield from self._touch(self._way_back(), distance)
        self.follower.restart()
        self._begun = True
        way, self.doubts_first = self.doubts_first, None
        if way is not None and (ending := (yield from self._feel_lower(way))):
            return ending
        while True:
            if (ending := (yield from self.follower.follow())) is Ending.FENCE:
                self._fences += 1
                if self._fences == (3 if self._round_trip else 2):
                    return ending
                flight.report(Decision(), "the surface runs on past the fence; turning back")
                yield from stop(flight)
                self.follower = self.follower.anew(self.follower.z, -self.follower.sense)
                self.follower.goal = self._first_touch if self._fences == 2 else None
            elif ending is not Ending.SNAGGED:
                return Ending.FENCE if ending is Ending.ARRIVED else ending
            elif ending := (yield from self._get_free()):
                return ending

    def inward(self) -> Vec3:
        x, y, _ = self._flight.state.contact_normal
        return unit((-x, -y, 0.0))

    def _way_back(self) -> Vec3:
        x, y, _ = subtract(self.follower.last_spot, self._flight.state.position)
        return unit((x, y, 0.0))

    def _lower(self) -> float | None:
        standing = self._flight.airframe.standing_height
        z, fence = self.follower.z - max(standing + _UNDER_THE_FEET, 0.12), self._flight.arena.fence
        least = max(standing + LEAST_FLOOR_CLEARANCE, fence.min[2] if fence else 0.0)
        return z if z >= least else None

    def _touch(
        self, way: Vec3, distance: float, z: float | None = None
    ) -> Generator[Target | Setpoint, None, bool]:
        flight = self._flight
        flight.enter("regaining_contact")
        speed, z = flight.parameters.approach_speed, self.follower.z if z is None else z
        reached = yield from feel_ahead(flight, way, distance, speed, flight.state.yaw, z)
        return reached is Reached.SURFACE

    def _feel_lower(self, way: Vec3) -> Generator[Target | Setpoint, None, Ending | None]:
        """Touches again with the guards where the feet were. A nearer surface there is low.

        The moment of the force would tell a foot from a guard sooner, but friction hides it.
        """
        flight, follower, lower = self._flight, self.follower, self._lower()
        if lower is None:
            follower.restart()
            return None
        first, room = flight.state.position, 0.75 * flight.airframe.reach
        x, y, _ = add_scaled(first, way, -room)
        yield from shift_to(flight, (x, y, follower.z), 0.5)
        yield from shift_to(flight, (x, y, lower), 0.35)
        met = yield from self._touch(way, room + _FURTHER[flight.localiser is not None], lower)
        if not met and self.minds_overhangs:
            return Ending.OVERHANG
        state, step = flight.state, _OVER_THE_FEET * flight.airframe.reach
        # In a corner it may have met only the nearer wall so far, so it presses on.
        until = state.time + _PRESSING_ON
        while met and dot(subtract(first, state.position), way) > step:
            if state.time > until:
                return self._go_on_at(lower, "its feet met something low")
            yield Target((*first[:2], lower), state.yaw, scale(way, 0.1), trimming=False)
        if met:
            yield from shift_to(flight, (*state.position[:2], follower.z), 0.35)
        else:
            x, y, _ = add_scaled(first, way, -0.07)
            yield from shift_to(flight, (x, y, lower), 0.6)
            yield from shift_to(flight, (x, y, follower.z), 0.4)
            yield from self._touch(way, 0.15)  # the follower finds a corner that this just misses
        follower.restart()
        return None

    def _go_on_at(self, z: float, why: str) -> Ending | None:
        if self.keeps_height:
            return Ending.LOW
        self._flight.report(Decision(), f"{why}; going on at {z:.2f} m")
        self.follower = self.follower.anew(z, self.follower.sense)
        return None

    def _get_free(self) -> Generator[Target | Setpoint, None, Ending | None]:
        flight, snag, lower = self._flight, self.follower.snag, self._lower()
        way = yield from back_out(flight)
        self._snags += 1
        if snag is Snag.ABOVE:
            return Ending.OVERHANG
        if self._snags > _MOST_SNAGS or (snag is Snag.WEDGED and self._snags > 1):
            return Ending.WEDGED
        if snag is Snag.BELOW:
            if lower is None or self._go_on_at(lower, "it rode onto something low"):
                return Ending.LOW
            yield from shift_to(flight, (*flight.state.position[:2], lower), 0.6)
        met = yield from self._touch(way, _FARTHEST_RETREAT / 2)
        self.follower.restart()
        return None if met else Ending.LOST
