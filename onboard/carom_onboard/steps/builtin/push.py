"""The `push` step."""

from math import radians, tan
from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import fly_to, resting_target
from carom_onboard.control.touch.approach import Reached, feel_ahead, part, search_distance, take_in
from carom_onboard.control.touch.leaning import lean
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Number, quantity
from carom_onboard.model.vectors import heading_vector
from carom_onboard.planning.situation import Situation

from ..step import LONGEST_STEP, StepFailedError, StepFields
from ..touching import FeelingStep

_TIME_TO_FIND = 60.0  # s
_TILT_RESERVE = 0.85  # the share of the tilt limit's force that may be asked for


class Push(StepFields):
    """Fly until a surface is touched, press on it with a set force, and back off."""

    type: Literal["push"] = "push"
    heading_deg: Degrees = quantity(..., "°", "Where the surface is.")
    force: Number = quantity(..., "N", "To hold on it.", ge=0.2, le=200)
    seconds: Number = quantity(..., "s", "How long to hold it.", gt=0, le=LONGEST_STEP)


class PushStep(FeelingStep[Push]):
    schema = Push

    def __init__(self, fields: Push, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._left = fields.seconds

    @classmethod
    def unsupported(cls, airframe: Airframe) -> str | None:
        return None if airframe.probe else super().unsupported(airframe)

    @classmethod
    def check(cls, fields: Push, situation: Situation) -> Situation:
        limits, airframe = situation.parameters, situation.airframe
        if fields.force > limits.max_force:
            raise RefusalError(
                f"{fields.force:g} N is over the limit max_force, {limits.max_force:g} N"
            ).at("force")
        by_tilt = airframe.weight * tan(radians(limits.max_tilt_deg))
        by_thrust = (airframe.max_thrust**2 - airframe.weight**2) ** 0.5
        most = _TILT_RESERVE * min(by_tilt, by_thrust)
        if fields.force > most:
            raise RefusalError(
                f"{airframe.name} can push with {most:.1f} N at most, within its thrust and"
                f" max_tilt_deg; {fields.force:g} N was asked"
            ).at("force")
        return super().check(fields, situation)

    @classmethod
    def impact_speed(cls, fields: Push, situation: Situation) -> float:
        return situation.parameters.push_approach_speed

    @classmethod
    def predict(cls, fields: Push, situation: Situation) -> Prediction:
        return Prediction(reason="the path depends on where it meets the surface")

    def default_timeout(self) -> float:
        return self.fields.seconds + _TIME_TO_FIND

    def feel(self) -> Moves:
        flight, heading = self.flight, radians(self.fields.heading_deg)
        speed = flight.parameters.push_approach_speed
        while self._left > 0.0:
            flight.enter("approach")
            here = (*resting_target(flight).position[:2], self.z)
            if not flight.state.contact:
                yield from fly_to(flight, here, speed, heading, settle=False)
            way = heading_vector(heading)
            reached = yield from feel_ahead(
                flight, way, search_distance(flight), speed, heading, self.z
            )
            if reached is not Reached.SURFACE:
                end = "the fence" if reached is Reached.FENCE else "search_distance"
                raise StepFailedError(f"push reached {end} and {self.progress}")
            flight.enter("pushing")
            self.progress = "had lost the surface"
            for target in lean(flight, self.fields.force, self.z):
                yield target
                self._left -= flight.state.dt
                if self._left <= 0.0:
                    break
        yield from part(flight, self.z)
        return (yield from take_in(flight))


STEP = PushStep
