"""The `goto` step."""

from dataclasses import replace
from math import dist, radians, sqrt
from typing import Literal

from shapely import Point

from carom_onboard.control.flight import Moves
from carom_onboard.control.moves import fly_to, line_duration
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Number, Point3, quantity
from carom_onboard.planning.situation import Situation, describe_obstacle

from ..step import Step, StepFields


class Goto(StepFields):
    """Fly a straight line to a position and stop there."""

    type: Literal["goto"] = "goto"
    position: Point3 = quantity(..., "m", "Where to stop.")
    speed: Number | None = quantity(None, "m/s", "Default: cruise_speed.", ge=0.01, le=20)
    yaw_deg: Degrees | None = quantity(None, "°", "Heading to turn to on the way.")


class GotoStep(Step[Goto]):
    schema = Goto
    needs_start = True

    @classmethod
    def check(cls, fields: Goto, situation: Situation) -> Situation:
        situation.require_speed(fields.speed or situation.parameters.cruise_speed)
        situation.require_free(fields.position, "the position", "position")
        if situation.position_known:
            _require_clear_line(fields, situation)
        yaw = situation.yaw if fields.yaw_deg is None else radians(fields.yaw_deg)
        return replace(situation.resting_at(fields.position), yaw=yaw)

    @classmethod
    def impact_speed(cls, fields: Goto, situation: Situation) -> float:
        speed = fields.speed or situation.parameters.cruise_speed
        if not situation.position_known:
            return speed
        length = dist(situation.position, fields.position)
        return min(speed, sqrt(length * situation.parameters.cruise_acceleration))

    @classmethod
    def predict(cls, fields: Goto, situation: Situation) -> Prediction:
        if not situation.position_known:
            return Prediction(path=[fields.position])
        limits, length = situation.parameters, dist(situation.position, fields.position)
        speed = fields.speed or limits.cruise_speed
        return Prediction(
            path=[situation.position, fields.position],
            duration=line_duration(
                length, speed, limits.cruise_acceleration, situation.airframe.drag
            ),
        )

    def default_timeout(self) -> float:
        return 45.0 + 2.0 * dist(self.flight.state.position, self.fields.position) / self._speed()

    def run(self) -> Moves:
        self.flight.enter("free_flight")
        yaw = None if self.fields.yaw_deg is None else radians(self.fields.yaw_deg)
        return (yield from fly_to(self.flight, self.fields.position, self._speed(), yaw))

    def _speed(self) -> float:
        return self.fields.speed or self.flight.parameters.cruise_speed


def _require_clear_line(fields: Goto, situation: Situation) -> None:
    start, clearance = situation.position, 0.8 * situation.airframe.reach
    # A vehicle that starts against a surface must still be able to leave it.
    near = situation.obstacle_on(start, start, clearance)
    if near is not None:
        clearance = 0.9 * near.footprint().distance(Point(start[:2]))
    obstacle = situation.obstacle_on(start, fields.position, clearance)
    if obstacle is not None:
        raise RefusalError(
            f"the straight line runs into {describe_obstacle(obstacle)}; navigate goes round it"
        )


STEP = GotoStep
