"""What every step type has: a schema, checks, a prediction and a behaviour."""

from enum import Enum, auto
from typing import ClassVar, Generic, TypeVar

from ..control.flight import Flight, Moves
from ..model.airframes.airframe import Airframe
from ..model.prediction import Prediction
from ..model.readings import Hit
from ..model.schema import Number, Schema, quantity
from ..planning.situation import Situation

LONGEST_STEP = 86_400.0  # s


class StepFields(Schema):
    """A step as a mission spells it. The docstring of each subclass is its help text."""

    type: str
    timeout: Number | None = quantity(
        None, "s", "The step fails after this long. Each has a default.", gt=0, le=LONGEST_STEP
    )


class StepFailedError(Exception):
    """Raised from `run` with the reason. The vehicle leaves contact and holds."""


class AfterHit(Enum):
    """What the supervisor does about a hit during a step."""

    CARRY_ON = auto()  # the step meant it, and deals with it
    RESUME = auto()  # recover, then call `run` again
    COMPLETE = auto()  # recover, and the step is done
    FAIL = auto()  # recover, and the step is interrupted


Fields = TypeVar("Fields", bound=StepFields)


class Step(Generic[Fields]):
    """The class methods run off the control loop. `__init__` and `run` run in it."""

    schema: ClassVar[type[StepFields]]
    starts_on_ground: ClassVar[bool] = False
    finds_place: ClassVar[bool] = False  # before it, the vehicle may be anywhere in the arena
    needs_start: ClassVar[bool] = False  # its way can be checked only from a known start

    def __init__(self, fields: Fields, flight: Flight) -> None:
        self.fields = fields
        self.flight = flight

    @classmethod
    def unsupported(cls, airframe: Airframe) -> str | None:
        """Why this airframe can never fly this step."""
        return None

    @classmethod
    def check(cls, fields: Fields, situation: Situation) -> Situation:
        """Raises RefusalError if it can't be flown; else gives the situation at its end."""
        return situation

    @classmethod
    def impact_speed(cls, fields: Fields, situation: Situation) -> float:
        """The fastest that it could hit something, to set against the airframe's rating."""
        return 0.0

    @classmethod
    def predict(cls, fields: Fields, situation: Situation) -> Prediction:
        return Prediction()

    def default_timeout(self) -> float:
        return 60.0

    def run(self) -> Moves:
        """Called anew after a pause or a recovery, so progress belongs in `self`."""
        yield from ()
        return None

    def on_hit(self, hit: Hit) -> AfterHit:
        return AfterHit.FAIL
