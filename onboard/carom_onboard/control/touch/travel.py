"""Ways between places, round what has been touched, flown so that a touch stops them."""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from math import atan2, dist, inf, radians, sqrt

from carom_onboard.model.port import Setpoint
from carom_onboard.model.vectors import (
    ZERO,
    Vec2,
    Vec3,
    add_scaled,
    clamp,
    dot,
    norm,
    subtract,
    unit,
    wrap_angle,
)
from carom_onboard.planning.floor import Floor, plan_way

from ..flight import Flight
from ..moves import resting_target, wait_for
from ..target import Target
from .approach import HELD_BACK, part, safe_speed, take_in, telling_yaw, touched_spot
from .snags import back_out, retrace

_TURNING_ROOM = 0.6  # m; a shorter leg is flown without turning
_LIGHT, _FIRM = 0.9, 1.6  # m/s²
_SETTLING = 0.5  # s
_MOST_TRIES = 6
_OVERLAP = 0.75  # of its top speed, at which a slowing leg lets the next begin


@dataclass(slots=True)
class _Leg:
    """A straight move from rest to rest."""

    way: Vec3
    left: float
    speed: float
    acceleration: float
    pace: float = 0.0
    top: float = 0.0

    @property
    def nearly_over(self) -> bool:
        return self.pace < _OVERLAP * self.top

    def advance(self, dt: float) -> tuple[float, float]:
        """The distance moved, and the acceleration."""
        most, before = self.acceleration, self.pace
        self.pace = min(self.speed, before + most * dt, sqrt(2.0 * most * self.left))
        moved, self.top = min(max(self.pace, 0.02) * dt, self.left), max(self.top, self.pace)
        self.left -= moved
        return moved, clamp((self.pace - before) / max(dt, 1e-6), -most, most)


class Traveller:
    """It remembers what stopped it, which may be too slight for the map."""

    def __init__(self, flight: Flight, highest: float = 0.0) -> None:
        self.bumps: list[Vec3] = []
        self.over = False  # it flies over tops, whose nearness changes its lift
        self.cautious = False  # what was mapped lower down is taken to reach up
        self._flight, self._highest = flight, highest

    def floor(self, z: float) -> Floor:
        flight, (x, y, _) = self._flight, self._flight.state.position
        arena, known = flight.arena, (flight.touched.outlines, list(flight.touched.parts))
        sizes = (
            z,
            -inf if self.cautious and not self.over else z,
            max(z, self._highest),
            flight.airframe.reach,
        )
        return Floor(arena.fence, arena.zones, *known, list(self.bumps), (x, y), *sizes)

    def along(
        self, route: list[Vec2], z: float, speed: float
    ) -> Generator[Target | Setpoint, None, bool]:
        """Whether it reached the end with no touch. Each leg sets off as the last one slows."""
        flight, state = self._flight, self._flight.state
        start, most = resting_target(flight), flight.parameters.cruise_acceleration
        place, yaw, aim = (*start.position[:2], z), start.yaw, start.yaw
        turn_rate, end = radians(flight.parameters.turn_rate_deg), place
        waiting, legs = deque(route), deque[_Leg]()
        manoeuvred = state.time
        while waiting or legs:
            if waiting and len(legs) < 2 and (not legs or legs[0].nearly_over):
                goal = (*waiting.popleft(), z)
                legs.append(_Leg(unit(subtract(goal, end)), dist(goal, end), speed, most))
                end, (x, y, _) = goal, legs[-1].way
                aim = telling_yaw(flight, atan2(y, x)) if legs[-1].left > _TURNING_ROOM else aim
            velocity = acceleration = ZERO
            for leg in legs:
                moved, change = leg.advance(state.dt)
                place = add_scaled(place, leg.way, moved)
                velocity = add_scaled(velocity, leg.way, leg.pace)
                acceleration = add_scaled(acceleration, leg.way, change)
            legs = deque(leg for leg in legs if leg.left > 0.0)
            if norm(acceleration) > 0.1:
                manoeuvred = state.time
            if self._stopped(place, unit(velocity), state.time - manoeuvred < _SETTLING):
                return False
            yaw += clamp(2.0 * wrap_angle(aim - yaw), -turn_rate, turn_rate) * state.dt
            yield Target(place, yaw, velocity, acceleration)
        return True

    def _stopped(self, place: Vec3, way: Vec3, manoeuvring: bool) -> bool:
        """A quick change of speed can pass for a light touch. A real one soon grows firm."""
        state, mass = self._flight.state, self._flight.airframe.mass
        if dist(place, state.position) > HELD_BACK:
            return True
        if not state.contact or norm(state.force) < (_FIRM if manoeuvring else _LIGHT) * mass:
            return False
        return dot(state.contact_normal, way) < 0.3 if state.wall_contact else not self.over

    def give_way(self, z: float) -> Generator[Target | Setpoint, None, None]:
        """Leaves what it has touched, and keeps clear of that spot from now on."""
        flight = self._flight
        self.bumps.append((*touched_spot(flight)[:2], z))
        yield from (part(flight, z) if flight.state.wall_contact else back_out(flight))

    def go_to(
        self, goal: Vec2, z: float, only_if_cramped: bool = False
    ) -> Generator[Target | Setpoint, None, bool]:
        """Whether it got there, or had no need to."""
        flight = self._flight
        speed = safe_speed(flight.parameters.survey_speed, flight.airframe, flight.parameters)
        for tries in range(_MOST_TRIES):
            yield from take_in(flight)
            job = flight.request(plan_way, self.floor(z), goal, only_if_cramped and not tries)
            if not (route := (yield from wait_for(flight, job))):
                return True
            flight.enter("free_flight")
            if (yield from self.along(route, z, 0.7 * speed)):
                return True
            yield from self.give_way(z)
        return (yield from retrace(flight, goal)) and (yield from self.along([goal], z, speed / 2))
