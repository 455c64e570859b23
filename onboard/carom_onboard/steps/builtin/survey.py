"""The `survey` step."""

from collections.abc import Generator
from math import atan2, dist
from typing import Literal

from shapely import Point

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import resting_target, wait_for
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import Reached, feel_to, part, take_in, widest_yaw
from carom_onboard.control.touch.contour import Contour
from carom_onboard.control.touch.follower import Ending
from carom_onboard.control.touch.tour import Tour
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Planned
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.vectors import Vec2
from carom_onboard.planning.lanes import Line, SurveyPlan, plan_survey
from carom_onboard.planning.situation import Situation

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_NEEDS_FENCE = "survey covers the inside of a fence, and there is none"
_TIME_FOR_EACH_SQUARE_METRE = 20.0  # s
_LEAST_TIME = 120.0  # s
_WIDEST_FLOOR = 2500.0  # m²; its lanes alone take hours
_ALREADY_MAPPED = 0.06  # m beyond the vehicle's reach
_TURNING_ROOM = 0.4  # m; a shorter leg is flown without turning
_WORTH_A_WARNING = 0.5  # m of lanes


class Survey(StepFields):
    """Sweep the inside of the fence at the present height, and map everything that is touched."""

    type: Literal["survey"] = "survey"


class SurveyStep(FeelingStep[Survey]):
    schema = Survey

    def __init__(self, fields: Survey, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._flown: list[Line] = []
        self._bumps: list[Vec2] = []
        self._tour: Tour | None = None
        self._found = self._open = 0
        self.progress = "left part of the fence's inside unswept"

    @classmethod
    def check(cls, fields: Survey, situation: Situation) -> Situation:
        if situation.arena.fence is None:
            raise RefusalError(_NEEDS_FENCE)
        if (area := _floor_area(situation)) > _WIDEST_FLOOR:
            raise RefusalError(f"the fence holds {area:.0f} m²; survey covers {_WIDEST_FLOOR:.0f}")
        return super().check(fields, situation)

    @classmethod
    def impact_speed(cls, fields: Survey, situation: Situation) -> float:
        return max(situation.parameters.survey_speed, situation.parameters.slide_speed)

    @classmethod
    def predict(cls, fields: Survey, situation: Situation) -> Prediction:
        fence, (x, y, z) = situation.arena.fence, situation.position
        if fence is None or not situation.position_known:
            return Prediction()
        reach, gap = situation.airframe.reach, situation.parameters.survey_gap
        route = plan_survey(fence, (), [], [], (x, y), reach, gap).route
        path = [situation.position, *((*point, z) for point in route)]
        return Prediction(path=path, reason="the lanes, if nothing is in their way")

    def default_timeout(self) -> float:
        return _LEAST_TIME + _TIME_FOR_EACH_SQUARE_METRE * _floor_area(self.flight.situation())

    def feel(self) -> Moves:
        flight = self.flight
        while True:
            if self._tour is not None:
                ending = yield from self._tour.run()
                self._tour, self._found = None, self._found + 1
                self._open += ending is not Ending.CLOSED
                yield from part(flight, self.z)
                yield from take_in(flight)
            plan = yield from self._plan()
            if not (yield from self._sweep(plan.route)):
                return self._conclude(plan)
            if self._is_new():
                self._tour = Tour(Contour(flight, self.z, 1))
            else:
                (x, y, _), (nx, ny, _) = flight.state.position, flight.state.contact_normal
                self._bumps.append((x - nx * flight.airframe.reach, y - ny * flight.airframe.reach))
                yield from part(flight, self.z)

    def _mapped(self) -> tuple[Obstacle, ...]:
        return tuple(o for o in self.flight.touched.obstacles if o.spans(self.z, self.z))

    def _is_new(self) -> bool:
        here = Point(self.flight.state.position[:2])
        near = self.flight.airframe.reach + _ALREADY_MAPPED
        return all(obstacle.footprint().distance(here) > near for obstacle in self._mapped())

    def _plan(self) -> Generator[Target, None, SurveyPlan]:
        flight = self.flight
        if flight.arena.fence is None:
            raise StepFailedError(_NEEDS_FENCE)
        flight.enter("planning")
        known = (flight.arena.fence, self._mapped(), list(self._flown), list(self._bumps))
        sizes = (flight.airframe.reach, flight.parameters.survey_gap)
        job = flight.request(plan_survey, *known, flight.state.position[:2], *sizes)
        plan = yield from wait_for(flight, job)
        path = [flight.state.position, *((x, y, self.z) for x, y in plan.route)]
        flight.report(Planned(path, duration=None, impacts=[], reason="lanes to sweep"))
        return plan

    def _sweep(self, route: list[Vec2]) -> Generator[Target, None, bool]:
        """Whether it stopped at a touch."""
        flight = self.flight
        flight.enter("sweeping")
        for x, y in route:
            start, yaw = resting_target(flight).position[:2], None
            if dist(start, (x, y)) > _TURNING_ROOM:
                yaw = widest_yaw(flight, atan2(y - start[1], x - start[0]))
            try:
                reached = yield from feel_to(
                    flight, (x, y, self.z), flight.parameters.survey_speed, yaw
                )
            finally:
                self._flown.append((start, flight.state.position[:2]))
            if reached is Reached.SURFACE:
                return True
        return False

    def _conclude(self, plan: SurveyPlan) -> str:
        if self._open:
            self.warn(f"could not close {self._open} of the outlines")
        in_a_room = any(outline.room for outline in self.flight.touched.outlines)
        if plan.out_of_reach > _WORTH_A_WARNING and not in_a_room:
            self.warn(f"could not reach {plan.out_of_reach:.1f} m of its lanes")
        if not self._found:
            return "swept the inside of the fence and touched nothing new"
        return f"found {self._found} obstacle{'s' * (self._found > 1)}"


def _floor_area(situation: Situation) -> float:
    fence = situation.arena.fence
    return (fence.max[0] - fence.min[0]) * (fence.max[1] - fence.min[1]) if fence else 0.0


STEP = SurveyStep
