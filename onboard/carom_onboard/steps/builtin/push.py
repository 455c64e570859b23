"""The `push` step."""

from collections.abc import Generator
from math import inf, radians, tan
from typing import Literal, Self

from pydantic import Field, model_validator

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import fly_to, resting_target
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import Reached, feel_ahead, part, search_distance, take_in
from carom_onboard.control.touch.leaning import lean, tare, touched_spot
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.extent import extent
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Number, quantity
from carom_onboard.model.vectors import Vec3, add_scaled, heading_vector, rotate_back, scale
from carom_onboard.planning.situation import Situation

from ..step import LONGEST_STEP, StepFailedError, StepFields
from ..touching import FeelingStep

_TIME_TO_FIND = 60.0  # s
_LEAVING_SPEED = 0.4  # m/s
_LIGHTEST = 0.5  # of the weight, that the rotors must still carry in a push down
_TILT_RESERVE = 0.85  # the share of the tilt limit's force that may be asked for


class Push(StepFields):
    """Fly until a surface is touched, press on it with a set force, and back off."""

    type: Literal["push"] = "push"
    heading_deg: Degrees | None = quantity(None, "°", "Where the wall is; or the way to face.")
    direction: Literal["up", "down"] | None = Field(
        None, description="Push on what is above or below, and then go back to this height."
    )
    force: Number = quantity(..., "N", "To hold on it.", ge=0.2, le=200)
    seconds: Number = quantity(..., "s", "How long to hold it.", gt=0, le=LONGEST_STEP)

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        if self.heading_deg is None and self.direction is None:
            raise ValueError("heading_deg: say where the wall is, or give direction: up or down")
        return self


class PushStep(FeelingStep[Push]):
    schema = Push

    def __init__(self, fields: Push, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._left, self._tared = fields.seconds, False
        self._wall: tuple[Vec3, Vec3] | None = None  # a place on it, and its normal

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
        if fields.direction == "up":
            most = _TILT_RESERVE * airframe.max_thrust - airframe.weight
        elif fields.direction == "down":
            most = (1.0 - _LIGHTEST) * airframe.weight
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
        flight, state = self.flight, self.flight.state
        while self._left > 0.0:
            flight.enter("approach")
            reached = yield from self._approach()
            if reached is not Reached.SURFACE:
                end = "the fence" if reached is Reached.FENCE else "search_distance"
                raise StepFailedError(f"push reached {end} and {self.progress}")
            self.progress = "had lost the surface"
            spot, way = yield from touched_spot(flight, self.z)
            if not way[2] and flight.localiser is None:  # a drifting place could not be corrected
                reach = extent(flight.airframe, rotate_back(state.attitude, way))
                self._wall = (add_scaled(spot, way, reach), scale(way, -1.0))
            if not self._tared:
                flight.enter("taring")
                yield from tare(flight, spot, way)
                self._tared = True
            flight.enter("pushing")
            for target in lean(flight, self.fields.force, spot, way):
                yield target
                self._left -= state.dt
                if self._left <= 0.0:
                    break
        if self.fields.direction is None:
            yield from part(flight, self.z)
        else:
            flight.enter("leaving_contact")
            flight.target = None  # the last one lies at the surface
            yield from fly_to(flight, (*state.position[:2], self.z), _LEAVING_SPEED)
        yield from take_in(flight)
        if self._wall is None:
            return None
        flight.touched.mark(*self._wall)
        return (yield from take_in(flight)) if flight.touched.busy else None

    def _approach(self) -> Generator[Target | Setpoint, None, Reached]:
        flight, degrees = self.flight, self.fields.heading_deg
        speed, heading = flight.parameters.push_approach_speed, self.heading(degrees)
        here = resting_target(flight).position
        if (direction := self.fields.direction) is not None:
            way, fence = (0.0, 0.0, 1.0 if direction == "up" else -1.0), flight.arena.fence
            room = inf
            if fence is not None and (direction == "up" or fence.min[2] > 0.0):
                room = abs((fence.max if direction == "up" else fence.min)[2] - here[2])
            distance = min(room, flight.parameters.search_distance)
            reached = yield from feel_ahead(flight, way, distance, speed, heading)
            return Reached.FENCE if reached is Reached.END and distance == room else reached
        if not flight.state.contact:
            yield from fly_to(flight, (*here[:2], self.z), speed, heading, settle=False)
        way, distance = heading_vector(heading), search_distance(flight)
        return (yield from feel_ahead(flight, way, distance, speed, heading, self.z))


STEP = PushStep
