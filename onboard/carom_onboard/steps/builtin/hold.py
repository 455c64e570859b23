"""The `hold` step."""

from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import resting_target, stop
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Number, quantity
from carom_onboard.planning.situation import Situation

from ..step import LONGEST_STEP, Step, StepFields


class Hold(StepFields):
    """Stop and hover."""

    type: Literal["hold"] = "hold"
    seconds: Number = quantity(1.0, "s", "How long to hover.", ge=0, le=LONGEST_STEP)


class HoldStep(Step[Hold]):
    schema = Hold

    def __init__(self, fields: Hold, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._left = fields.seconds

    @classmethod
    def predict(cls, fields: Hold, situation: Situation) -> Prediction:
        return Prediction(duration=fields.seconds)

    def default_timeout(self) -> float:
        return self.fields.seconds + 20.0

    def run(self) -> Moves:
        self.flight.enter("hover")
        yield from stop(self.flight)
        target = resting_target(self.flight)
        while self._left > 0.0:
            yield target
            self._left -= self.flight.state.dt
        return None


STEP = HoldStep
