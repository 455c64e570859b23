"""The `survey` step."""

from collections.abc import Generator
from math import dist, isfinite
from typing import Any, Literal

import shapely

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import stop, wait_for
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import (
    Reached,
    feel_ahead,
    feel_to,
    part,
    safe_speed,
    shift_to,
    take_in,
    touched_spot,
)
from carom_onboard.control.touch.contour import Contour
from carom_onboard.control.touch.follower import Ending
from carom_onboard.control.touch.probing import fix_position
from carom_onboard.control.touch.snags import back_out
from carom_onboard.control.touch.tour import Tour
from carom_onboard.control.touch.travel import Traveller
from carom_onboard.mapping.carrying import unpack
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Decision, Planned
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.vectors import Vec2, Vec3, add_scaled
from carom_onboard.planning.coverage import SurveyPlan, flying_time, plan_survey
from carom_onboard.planning.endurance import time_left
from carom_onboard.planning.floor import Floor
from carom_onboard.planning.situation import Situation

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_NEEDS_FENCE = "survey covers the inside of a fence, and there is none"
_TO_CONTINUE = "to continue, survey again, with this flight in map_from if the agent is restarted"
_TIME_FOR_EACH_SQUARE_METRE = 20.0  # s
_LEAST_TIME = 120.0  # s
_WIDEST_FLOOR = 2500.0  # m²; it takes hours to sweep
_WORTH_A_WARNING = 0.5  # m² out of reach
_WELL_SWEPT = 0.05  # the share that may be left without a warning
_LEAST_GAIN = 0.05  # m² for which a round of passes is followed by another
_STAND_OFF = 0.1  # m
_LEG_HEIGHT = 0.25  # m under the feet, where it looks for what an overhang stands on
_TOURING = 4.0  # s for each square metre: a furnished room's walls and things, as measured
_BATTERY_MEMORY = 1.5  # s
_LANDING_RESERVE = 12.0  # s, beside the way home


class Survey(StepFields):
    """Sweep what is unknown inside the fence at the present height, and map all that is touched."""

    type: Literal["survey"] = "survey"


class SurveyStep(FeelingStep[Survey]):
    schema = Survey

    def __init__(self, fields: Survey, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._base, self._traveller = flight.state.position, Traveller(flight, self.z)
        self._tour: Tour | None = None
        self._plan: SurveyPlan | None = None
        self._tried: list[Vec2] = []
        self._tours = self._poles = 0
        self._sought_legs = False
        self._cell, self._homing = float("nan"), False
        self.progress = f"left part of the fence's inside unswept; {_TO_CONTINUE}"

    @classmethod
    def check(cls, fields: Survey, situation: Situation) -> Situation:
        if situation.arena.fence is None:
            raise RefusalError(_NEEDS_FENCE)
        if (area := _floor_area(situation)) > _WIDEST_FLOOR:
            raise RefusalError(f"the fence holds {area:.0f} m²; survey covers {_WIDEST_FLOOR:.0f}")
        return super().check(fields, situation)

    @classmethod
    def impact_speed(cls, fields: Survey, situation: Situation) -> float:
        limits = situation.parameters
        fastest = max(limits.survey_speed, limits.slide_speed)
        return safe_speed(fastest, situation.airframe, limits)

    @classmethod
    def predict(cls, fields: Survey, situation: Situation) -> Prediction:
        arena, limits, (x, y, z) = situation.arena, situation.parameters, situation.position
        if arena.fence is None:
            return Prediction()
        parts, reach = list(arena.carried or ()), situation.airframe.reach
        outlines = [outline for packed in parts for outline in unpack(packed).outlines]
        floor = Floor(arena.fence, arena.zones, outlines, parts, [], (x, y), z, z, z, reach)
        ends = [outline.points[-1] for outline in outlines]
        plan = plan_survey(floor, _spacing(situation), ends)
        speed = safe_speed(limits.survey_speed, situation.airframe, limits)
        sweep = flying_time(plan.route, speed, limits.cruise_acceleration)
        path = [situation.position, *((*point, z) for point in plan.route)]
        return Prediction(
            path=path if situation.position_known else [],
            estimate=sweep + _TOURING * plan.unswept,
            reason=f"{plan.unswept:.1f} m² to sweep, in {sweep:.0f} s if nothing is in the way",
        )

    def default_timeout(self) -> float:
        return _LEAST_TIME + _TIME_FOR_EACH_SQUARE_METRE * _floor_area(self.flight.situation())

    def feel(self) -> Moves:
        flight, moves = self.flight, self._survey()
        while not self._battery_is_low() and (move := next(moves, None)) is not None:
            yield move
        moves.close()
        if self._homing:
            yield from (part(flight, self.z) if flight.state.contact else stop(flight))
            yield from self._replan()
        remark = self._conclusion()
        x, y, z = (*flight.home[:2], self.z) if self._homing else self._base
        # In a room that nobody has prepared, the start is the one place known to be fit to land on.
        may_stay = not self._homing and flight.localiser is None
        arrived = yield from self._traveller.go_to((x, y), self.z, may_stay)
        if arrived and not self._homing and (yield from fix_position(flight, self.z)):
            arrived = yield from self._traveller.go_to((x, y), self.z)
        if not arrived:
            self.warn("could not get back to where it began")
        elif dist(flight.state.position[:2], (x, y)) < flight.airframe.reach:
            yield from feel_to(flight, (x, y, z), flight.parameters.climb_speed)
        return remark

    def _battery_is_low(self) -> bool:
        flight, state = self.flight, self.flight.state
        cell = state.battery_voltage / flight.airframe.battery.cells
        share = min(state.dt / _BATTERY_MEMORY, 1.0)
        self._cell = self._cell + (cell - self._cell) * share if isfinite(self._cell) else cell
        if not self._homing and state.time % 0.5 < state.dt and isfinite(self._cell):
            way = 2.0 * dist(state.position, flight.home) / self._speed()
            left = time_left(flight.airframe, flight.parameters, self._cell)
            self._homing = (
                left < way + _LANDING_RESERVE or self._cell < flight.parameters.battery_warning
            )
        return self._homing

    def _speed(self) -> float:
        limits = self.flight.parameters
        return safe_speed(limits.survey_speed, self.flight.airframe, limits)

    def _survey(self) -> Moves:
        flight, traveller, left = self.flight, self._traveller, float("inf")
        while True:
            if self._tour is not None:
                yield from self._go_round(self._tour)
            plan = yield from self._replan()
            # Where the position drifts, a piece of wall that is not recognised looks the same.
            if plan.by_a_panel is not None and not (self._sought_legs or flight.localiser):
                self._sought_legs = True
                yield from traveller.go_to(plan.by_a_panel, self.z)
                yield from self._look_under("a panel that may stand on legs")
                continue
            if plan.resume is None and (not plan.passes or plan.unswept > left - _LEAST_GAIN):
                return None
            flight.enter("sweeping")
            if not (yield from traveller.along(plan.route, self.z, self._speed())):
                yield from self._meet(plan.mapped)
                left = float("inf")
            elif plan.resume is not None:
                self._tried.append(plan.resume[0])
                if (yield from self._touch((*plan.resume[1], 0.0))):
                    self._tour = Tour(Contour(flight, self.z, 1, plan.mapped))
                    self._tour.follower.careful = plan.mends
            else:
                left = plan.unswept

    def _touch(self, way: Vec3) -> Generator[Target | Setpoint, None, bool]:
        flight = self.flight
        speed, room = flight.parameters.approach_speed, 1.5 * flight.airframe.reach
        reached = yield from feel_ahead(flight, way, room, speed, flight.state.yaw, self.z)
        return reached is Reached.SURFACE

    def _meet(self, mapped: Any) -> Moves:
        """Deals with the touch that has stopped a pass."""
        flight, state, traveller = self.flight, self.flight.state, self._traveller
        spot, (nx, ny, up) = touched_spot(flight), state.contact_normal
        if not state.wall_contact:  # or it was held by something that it did not sense
            yield from back_out(flight)
            traveller.bumps.append((*spot[:2], self.z))
            if up < 0.5:
                return (yield from self._look_under())
            # Odometry's height drifts too, so what is below may be the floor.
            self.z += _LEG_HEIGHT / 2 * (flight.localiser is not None)
            return None
        near = shapely.dwithin(mapped, shapely.Point(spot[:2]), 0.03)
        if near or any(dist(spot, bump) < 0.12 for bump in traveller.bumps):
            yield from traveller.give_way(self.z)
            return None
        x, y, _ = add_scaled(state.position, (nx, ny, 0.0), 0.06)
        yield from shift_to(flight, (x, y, self.z), 0.45)
        way = (-nx, -ny, 0.0)
        if (yield from self._touch(way)):
            self._tour = Tour(Contour(flight, self.z, 1, mapped))
            self._tour.follower.expects_legs = self.z < self._base[2] - _LEG_HEIGHT
            self._tour.minds_overhangs = True
            self._tour.doubts_first = way if self.z > self._leg_height() + 0.1 else None
        traveller.bumps.append((*spot[:2], self.z))
        return None

    def _go_round(self, tour: Tour) -> Moves:
        flight = self.flight
        ending = yield from tour.run()
        self._tour, self.z = None, tour.follower.z
        self._tours += ending in (Ending.CLOSED, Ending.FENCE)
        self._poles += ending is Ending.POLE
        if ending is Ending.OVERHANG:
            return (yield from self._look_under())
        if ending is Ending.CLOSED:
            self._traveller.bumps = self._traveller.bumps[:-1]
        yield from stop(flight)
        x, y, _ = add_scaled(flight.state.position, flight.state.contact_normal, _STAND_OFF)
        yield from shift_to(flight, flight.arena.nearest_allowed((x, y, self.z)), 0.5)
        if ending is Ending.CLOSED and self._tours > 1:  # which ties it to what was mapped before
            yield from fix_position(flight, self.z)
        return None

    def _leg_height(self) -> float:
        """Higher where the position drifts, as its height does too."""
        flight, fence = self.flight, self.flight.arena.fence
        clearance = _LEG_HEIGHT * (2.0 if flight.localiser else 1.0)
        return max(flight.airframe.standing_height + clearance, fence.min[2] if fence else 0)

    def _look_under(self, what: str = "an overhang") -> Moves:
        """Furniture stands on legs, so the rest is swept at their height."""
        flight, low = self.flight, self._leg_height()
        if self.z > low:
            here = flight.state.position
            yield from feel_to(flight, (*here[:2], low), flight.parameters.climb_speed)
            if flight.state.contact:  # something low lies under it
                return (yield from shift_to(flight, here, 1.0))
            flight.report(Decision(), f"it met {what}; going on at {low:.2f} m")
            self.z = low
        return None

    def _replan(self) -> Generator[Target | Setpoint, None, SurveyPlan]:
        flight = self.flight
        if flight.arena.fence is None:
            raise StepFailedError(_NEEDS_FENCE)
        flight.enter("planning")
        yield from take_in(flight)
        known = self._traveller.floor(self.z), _spacing(flight.situation()), list(self._tried)
        self._plan = plan = yield from wait_for(flight, flight.request(plan_survey, *known))
        path = [flight.state.position, *((x, y, self.z) for x, y in plan.route)]
        flight.report(Planned(path, duration=None, impacts=[], reason="what is still unknown"))
        self.progress = f"left up to {plan.unswept:.1f} m² unswept; {_TO_CONTINUE}"
        return plan

    def _conclusion(self) -> str:
        plan, outlines = self._plan, self.flight.touched.outlines
        assert plan is not None
        left = f"{plan.unswept:.2f} of {plan.reachable:.1f} m² unswept"
        if self._homing:
            return self.warn(f"went home on a low battery with {left}; {_TO_CONTINUE}")
        if self.z < self._base[2] - 0.05:
            self.warn(f"met something low or overhanging, and swept the rest at {self.z:.2f} m")
        if plan.unswept > _WELL_SWEPT * plan.reachable:
            self.warn(f"left {left}")
        if plan.out_of_reach > _WORTH_A_WARNING and not any(outline.room for outline in outlines):
            self.warn(f"could not reach {plan.out_of_reach:.1f} m² inside the fence")
        met = self._tours + self._poles
        count = min(met, len(outlines))  # it may go round one thing twice
        if more := min(self._poles, met - count):
            left += f"; {more} more touch{'es' * (more > 1)} gave no outline"
        found = f"found {count} obstacle{'s' * (count > 1)}"
        nothing = "found no outline" if self._poles else "touched nothing new"
        return f"{found if count else nothing}; {left}"


def _spacing(situation: Situation) -> float:
    airframe = situation.airframe
    width = 2.0 * airframe.reach * (1.0 if airframe.guards and not airframe.probe else 0.75)
    return width + situation.parameters.survey_gap


def _floor_area(situation: Situation) -> float:
    fence = situation.arena.fence
    return (fence.max[0] - fence.min[0]) * (fence.max[1] - fence.min[1]) if fence else 0.0


STEP = SurveyStep
