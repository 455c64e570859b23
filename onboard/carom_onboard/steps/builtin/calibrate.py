"""The `calibrate` step."""

from itertools import product
from typing import Literal

from carom_onboard.control.calibration_pattern import HALF_WIDTH, TOP_SPEED, CalibrationPattern
from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import fly_to, resting_target, settle_at, stop
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Number, quantity
from carom_onboard.model.vectors import Vec3, add, scale
from carom_onboard.planning.situation import Situation

from ..step import AfterHit, Step, StepFields

_LOWEST = 0.5  # m; nearer the floor, its cushion would be taken for thrust
_SLIGHT_HIT, _SLIGHT_BOB, _MOST_HITS = 0.35, 0.5, 3  # m/s: level, vertical
_MARGIN = 0.1  # m for the tracking error of a vehicle that is not yet calibrated


class Calibrate(StepFields):
    """Sway, bob and turn on the spot, so that `carom calibrate` can identify the vehicle."""

    type: Literal["calibrate"] = "calibrate"
    seconds: Number = quantity(60.0, "s", "Longer gives tighter figures.", ge=10, le=170)


class CalibrateStep(Step[Calibrate]):
    schema = Calibrate
    needs_start = True

    def __init__(self, fields: Calibrate, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._left, self._hits = fields.seconds, 0
        self._centre: Target | None = None

    @classmethod
    def check(cls, fields: Calibrate, situation: Situation) -> Situation:
        if situation.position[2] < _LOWEST - _MARGIN:
            raise RefusalError(f"the pattern must be flown at least {_LOWEST:g} m up")
        if situation.position_known:
            for corner in _corners(situation, _MARGIN):
                situation.require_free(corner, "the pattern's corner", "seconds")
        return situation

    @classmethod
    def impact_speed(cls, fields: Calibrate, situation: Situation) -> float:
        return TOP_SPEED * _size(situation.airframe, situation.parameters)

    @classmethod
    def predict(cls, fields: Calibrate, situation: Situation) -> Prediction:
        return Prediction(duration=fields.seconds + 1.0)

    def default_timeout(self) -> float:
        return self.fields.seconds + 30.0

    def run(self) -> Moves:
        flight = self.flight
        flight.enter("free_flight")
        if (centre := self._centre) is None:
            yield from stop(flight)
            centre = self._centre = resting_target(flight)
        else:
            yield from fly_to(flight, centre.position, flight.parameters.cruise_speed, centre.yaw)
        pattern = CalibrationPattern(self._left, _size(flight.airframe, flight.parameters))
        while self._left > 0.0:
            yield pattern.target(pattern.seconds - self._left, centre.position, centre.yaw)
            self._left -= flight.state.dt
        return (yield from settle_at(flight, centre.position, centre.yaw))

    def on_hit(self, hit: Hit) -> AfterHit:
        """A wrong airframe, which this step is there to mend, can feign a slow hit, most of all
        from above, as a wrong thrust looks like a ceiling."""
        self._hits += 1
        fastest = _SLIGHT_BOB if hit.normal[2] else _SLIGHT_HIT
        slight = hit.speed < fastest and self._hits <= _MOST_HITS
        return AfterHit.RESUME if slight else AfterHit.FAIL


def _size(airframe: Airframe, parameters: Parameters) -> float:
    return min(1.0, airframe.impact_rating / TOP_SPEED, parameters.max_speed / TOP_SPEED)


def _corners(situation: Situation, margin: float) -> list[Vec3]:
    x, y, z = scale(HALF_WIDTH, _size(situation.airframe, situation.parameters))
    sides = [(-each - margin, 0.0, each + margin) for each in (x, y)]
    return [add(situation.position, (u, v, w)) for u, v, w in product(*sides, (-z, z + margin))]


STEP = CalibrateStep
