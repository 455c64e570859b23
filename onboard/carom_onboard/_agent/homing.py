"""`return`: slowly back along the trail, and down where the vehicle was armed."""

from math import dist, radians

from .._control.target import Target
from .._estimation.state import Hit
from .._flight.flight import Flight, Moves
from .._flight.moves import fly_to, resting_target, stop
from .._flight.step import AfterHit, Step, StepFields
from .._steps.land import land
from .._vocabulary.vectors import add_scaled, blend, clamp, scale, subtract, unit, wrap_angle
from .trail import SPACING, Crumb, Trail

_OVER_HOME = 0.15  # m
_LONGEST_LEAD = 0.2  # m; bounds the force on whatever has come into the way
_CORNER_TIME = 0.15  # s over which the fed-forward velocity turns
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
        away = (i for i, c in enumerate(crumbs) if dist(c.position[:2], home[:2]) > _OVER_HOME)
        first = next(away, None)
        return [] if first is None else crumbs[max(first - 1, 0) :][::-1]

    def _retrace(self, crumbs: list[Crumb]) -> Moves:
        state, start = self.flight.state, resting_target(self.flight)
        place, yaw, velocity = start.position, start.yaw, start.velocity
        turn_rate = radians(self.flight.parameters.turn_rate_deg)
        for crumb in crumbs:
            while (left := dist(place, crumb.position)) > 1e-6:
                # The heading is retraced too: the body fitted through at that one.
                turn = wrap_angle(crumb.yaw - yaw)
                held_up = dist(place, state.position) > _LONGEST_LEAD or abs(turn) > 0.5
                speed = 0.0 if held_up else self._speed()
                direction = unit(subtract(crumb.position, place))
                place = add_scaled(place, direction, min(speed * state.dt, left))
                yaw = wrap_angle(yaw + clamp(turn, -turn_rate * state.dt, turn_rate * state.dt))
                wanted = scale(direction, speed)
                velocity = blend(velocity, wanted, min(state.dt / _CORNER_TIME, 1.0))
                yield Target(place, yaw, velocity, trimming=False)
        return None
