"""`return`: slowly back along the trail, and down where the vehicle was armed."""

from itertools import pairwise
from math import dist, radians, sqrt

from ..control.flight import Flight, Moves
from ..control.moves import fly_to, resting_target, stop
from ..control.target import Target
from ..model.readings import Hit
from ..model.vectors import add_scaled, blend, clamp, scale, subtract, unit, wrap_angle
from ..steps.builtin.land import land
from ..steps.step import AfterHit, Step, StepFields
from .trail import SPACING, Crumb, Trail

_OVER_HOME = 0.15  # m
_LONGEST_LEAD = 0.2  # m; bounds the force on whatever has come into the way
_CORNER_TIME = 0.15  # s over which the fed-forward velocity turns
_ACCELERATION = 0.5  # m/s²
_MOST_HITS = 3


class ReturnStep(Step[StepFields]):
    starts_on_ground = True

    def __init__(self, flight: Flight, trail: Trail) -> None:
        super().__init__(StepFields(type="return"), flight)
        self._trail = trail
        self._hits = 0

    def default_timeout(self) -> float:
        return 60.0 + 6.0 * SPACING * len(self._trail.crumbs) / self._speed()

    def on_hit(self, hit: Hit) -> AfterHit:
        self._hits += 1
        return AfterHit.RESUME if self._hits <= _MOST_HITS else AfterHit.FAIL

    def run(self) -> Moves:
        flight = self.flight
        if flight.state.airborne:
            flight.enter("homing")
            yield from stop(flight)
            yield from self._retrace(self._way_back())
            above_home = (*flight.home[:2], resting_target(flight).position[2])
            yield from fly_to(flight, above_home, self._speed())
        return (yield from land(flight))

    def _speed(self) -> float:
        limits = self.flight.parameters
        return min(limits.return_speed, limits.max_speed, self.flight.airframe.impact_rating)

    def _way_back(self) -> list[Crumb]:
        """The crumbs, newest first, down to the top of the take-off."""
        crumbs, home = self._trail.crumbs, self.flight.home
        if (localiser := self.flight.localiser) is not None:
            crumbs = self._trail.moved(localiser.warp, self.flight.t).crumbs
        away = (i for i, c in enumerate(crumbs) if dist(c.position[:2], home[:2]) > _OVER_HOME)
        first = next(away, None)
        return [] if first is None else crumbs[max(first - 1, 0) :][::-1]

    def _retrace(self, crumbs: list[Crumb]) -> Moves:
        state, start = self.flight.state, resting_target(self.flight)
        place, yaw, velocity = start.position, start.yaw, start.velocity
        turn_rate = radians(self.flight.parameters.turn_rate_deg)
        way = [place, *(crumb.position for crumb in crumbs)]
        beyond, pace = sum(dist(a, b) for a, b in pairwise(way)), 0.0
        for crumb in crumbs:
            beyond -= dist(place, crumb.position)
            while (left := dist(place, crumb.position)) > 1e-6:
                # The heading is retraced too: the body fitted through at that one.
                turn = wrap_angle(crumb.yaw - yaw)
                held_up = dist(place, state.position) > _LONGEST_LEAD or abs(turn) > 0.5
                braking = sqrt(2.0 * _ACCELERATION * (left + max(beyond, 0.0)))
                pace = min(self._speed(), pace + _ACCELERATION * state.dt, braking)
                speed = 0.0 if held_up else pace
                direction = unit(subtract(crumb.position, place))
                place = add_scaled(place, direction, min(speed * state.dt, left))
                yaw = wrap_angle(yaw + clamp(turn, -turn_rate * state.dt, turn_rate * state.dt))
                wanted = scale(direction, speed)
                velocity = blend(velocity, wanted, min(state.dt / _CORNER_TIME, 1.0))
                yield Target(place, yaw, velocity, trimming=False)
        return None
