"""The `localize` step."""

from collections.abc import Generator
from dataclasses import replace
from math import atan2, radians, sqrt
from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import wait_for
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import (
    safe_speed,
    take_in,
)
from carom_onboard.control.touch.probing import fly_probe
from carom_onboard.mapping.localisation.localiser import Localiser, Solution
from carom_onboard.mapping.localisation.probing import Finding, Probe, find_place
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Decision
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Number, quantity
from carom_onboard.planning.situation import Situation, describe_point

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_HEADING_SIGMA = radians(1.5)
_MOST_REFINEMENTS = 2  # touches after the place is known
_LEAST_TOUCHES = 3  # so that no place is believed on a chance likeness
_MOST_FRUITLESS = 4  # probes in a row that rule nothing out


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
            self._touches += yield from fly_probe(self.flight, finding.probe, self.z)

    def _touch_anything(self) -> Moves:
        heading = self.heading(self.fields.heading_deg)
        for turn_deg in (0.0, 150.0, -60.0):
            distance = self.flight.parameters.search_distance
            self._touches += yield from fly_probe(
                self.flight, Probe(None, heading + radians(turn_deg), distance), self.z
            )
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
