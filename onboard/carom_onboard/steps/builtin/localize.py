"""The `localize` step."""

from collections.abc import Generator
from dataclasses import replace
from math import atan2, dist, radians, sqrt
from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import resting_target, stop, wait_for
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import (
    Reached,
    feel_ahead,
    feel_to,
    part,
    safe_speed,
    take_in,
    widest_yaw,
)
from carom_onboard.control.touch.contour import Contour
from carom_onboard.mapping.localisation.localiser import Localiser, Solution
from carom_onboard.mapping.localisation.probing import Finding, Probe, find_place
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Decision
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Number, quantity
from carom_onboard.model.vectors import add, heading_vector
from carom_onboard.planning.situation import Situation, describe_point

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_HEADING_SIGMA = radians(1.5)
_MOST_REFINEMENTS = 2  # touches after the place is known
_LEAST_TOUCHES = 3  # so that no place is believed on a chance likeness
_MOST_FRUITLESS = 4  # probes in a row that rule nothing out
_LONGEST_ADRIFT = 2.0  # s
_FASTEST = 0.6  # m/s; a harder touch can jolt the odometry
_SLOWEST_SLIDE = 0.08  # m/s


class Localize(StepFields):
    """Touch the known obstacles until the vehicle knows where it is among them."""

    type: Literal["localize"] = "localize"
    heading_deg: Degrees | None = quantity(
        None, "°", "Where to look first. Default: straight ahead."
    )
    accuracy: Number = quantity(
        0.03, "m", "The position's standard deviation that it works toward.", ge=0.01, le=0.2
    )


class LocalizeStep(FeelingStep[Localize]):
    schema = Localize
    finds_place = True

    def __init__(self, fields: Localize, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._touches = self._refinements = self._fruitless = 0
        self._places = -1
        self._remembered = flight.touched.obstacles

    @classmethod
    def check(cls, fields: Localize, situation: Situation) -> Situation:
        if not situation.arena.carried and all(
            obstacle.no_fly for obstacle in situation.arena.obstacles
        ):
            raise RefusalError("there is nothing to find itself by; give obstacles or map_from")
        return super().check(fields, situation)

    @classmethod
    def impact_speed(cls, fields: Localize, situation: Situation) -> float:
        limits = situation.parameters
        return safe_speed(max(limits.survey_speed, limits.slide_speed), situation.airframe, limits)

    @classmethod
    def predict(cls, fields: Localize, situation: Situation) -> Prediction:
        return Prediction(reason="the path depends on what it touches")

    def default_timeout(self) -> float:
        return 150.0

    def feel(self) -> Moves:
        flight = self.flight
        if (localiser := flight.localiser) is None:
            return "motion capture already gives the position"
        flight.lose_place()
        if not self._touches:
            yield from take_in(flight)
            self._remembered = flight.touched.obstacles
            yield from self._touch_anything()
        while True:
            finding = yield from self._look(localiser)
            if finding.solution is not None and self._is_sure(finding.solution, finding.probe):
                return (yield from self._settle(finding.solution))
            if not finding.places and self._touches < _LEAST_TOUCHES and not self._fruitless:
                x, y, _ = flight.state.contact_normal
                away = Probe(None, atan2(y, x), flight.parameters.search_distance)
                finding = replace(finding, probe=away)
            if finding.probe is None or self._fruitless >= _MOST_FRUITLESS:
                raise StepFailedError(_why_not(finding.places))
            yield from self._touch(finding.probe)

    def _touch_anything(self) -> Moves:
        heading = self.heading(self.fields.heading_deg)
        for turn_deg in (0.0, 150.0, -60.0):
            distance = self.flight.parameters.search_distance
            yield from self._touch(Probe(None, heading + radians(turn_deg), distance))
            if self._touches:
                return None
        raise StepFailedError("it touched nothing, so it can't tell where it is")

    def _look(self, localiser: Localiser) -> Generator[Target, None, Finding]:
        flight = self.flight
        flight.enter("planning")
        known = (flight.mapped_arena.with_obstacles(self._remembered), flight.airframe.reach)
        try:
            job = flight.request(find_place, *localiser.snapshot(), *known)
            finding = yield from wait_for(flight, job)
        except RefusalError as refusal:
            raise StepFailedError(str(refusal)) from None
        self._fruitless = self._fruitless + 1 if finding.places == self._places != 1 else 0
        self._refinements = self._refinements + 1 if finding.places == 1 else 0
        self._places = places = finding.places
        self.progress = f"{places} place{' fits' if places == 1 else 's fit'} the touches so far"
        flight.report(Decision(), self.progress)
        return finding

    def _is_sure(self, solution: Solution, probe: Probe | None) -> bool:
        if self._refinements < 2 and self._touches < _LEAST_TOUCHES:
            return False
        steady = sqrt(solution.slam.covariance[2, 2]) < _HEADING_SIGMA
        accurate = steady and solution.correction.sigma <= self.fields.accuracy
        return accurate or probe is None or self._refinements > _MOST_REFINEMENTS

    def _touch(self, probe: Probe) -> Moves:
        flight, reached = self.flight, Reached.END
        speed = safe_speed(
            min(flight.parameters.survey_speed, _FASTEST), flight.airframe, flight.parameters
        )
        flight.enter("approach")
        if probe.via is not None:
            goal = add(resting_target(flight).position, (*probe.via, 0.0))
            reached = yield from feel_to(flight, goal, speed)
        if reached is not Reached.SURFACE:
            way, yaw = heading_vector(probe.heading), widest_yaw(flight, probe.heading)
            reached = yield from feel_ahead(flight, way, probe.distance, speed, yaw, self.z)
        if reached is not Reached.SURFACE or not flight.state.wall_contact:
            return (yield from stop(flight))
        self._touches += 1
        yield from self._slide(probe)
        return (yield from part(flight, self.z))

    def _slide(self, probe: Probe) -> Moves:
        state, slid, touched = self.flight.state, 0.0, self.flight.state.time
        last, deadline = state.position, state.time + probe.slide / _SLOWEST_SLIDE
        follower = Contour(self.flight, self.z, probe.sense)
        follower.careful = follower.trusts_guards = True
        for move in follower.follow():
            if (step := dist(last, state.position)) > 0.05:
                last, slid = state.position, slid + step
            touched = state.time if state.wall_contact else touched
            lost = state.time - touched > _LONGEST_ADRIFT or state.time > deadline
            if lost or (slid > probe.slide and state.wall_contact):
                break
            yield move
        return None

    def _settle(self, solution: Solution) -> Moves:
        yield from self.flight.take_place(solution)
        where = describe_point(self.flight.state.position)
        return f"it is at {where}, give or take {100 * solution.correction.sigma:.0f} cm"


def _why_not(places: int) -> str:
    if not places:
        return "what it touched fits nowhere on the map"
    if places == 1:
        return "one place fits, but nothing is in reach that would confirm it"
    return f"it cannot tell where it is: {places} places fit, and no touch tells them apart"


STEP = LocalizeStep
