"""What the steps that touch on purpose have in common."""

from abc import abstractmethod
from math import inf, radians
from typing import Generic

from ..control.flight import Flight, Moves
from ..control.moves import resting_target, stop
from ..model.airframes.airframe import Airframe
from ..model.readings import Hit
from ..planning.situation import Situation
from .step import AfterHit, Fields, Step

HARDEST_TOUCH = 1.5  # m/s; no such step flies this fast, so the reflex takes a faster hit
_LAST_WORD = 0.05  # s before the timeout


class FeelingStep(Step[Fields], Generic[Fields]):
    """Subclasses write `feel`, and keep `progress` true for the warning at a timeout."""

    def __init__(self, fields: Fields, flight: Flight) -> None:
        super().__init__(fields, flight)
        start = resting_target(flight)
        self.z, self.facing = start.position[2], start.yaw
        self.progress = "touched nothing"
        self._elapsed = 0.0

    @classmethod
    def unsupported(cls, airframe: Airframe) -> str | None:
        if not airframe.guarded:
            return "it has neither guards nor a shell to touch things with"
        return None

    @classmethod
    def check(cls, fields: Fields, situation: Situation) -> Situation:
        situation.require_speed(cls.impact_speed(fields, situation))
        return situation.somewhere()

    def on_hit(self, hit: Hit) -> AfterHit:
        return AfterHit.CARRY_ON if hit.speed < HARDEST_TOUCH else AfterHit.RESUME

    def heading(self, degrees: float | None) -> float:
        return self.facing if degrees is None else radians(degrees)

    def warn(self, text: str) -> str:
        self.flight.warn(f"{self.fields.type} {text}")
        return text

    @abstractmethod
    def feel(self) -> Moves:
        """Starts at rest, and anew after a pause."""

    def run(self) -> Moves:
        state, moves = self.flight.state, self._from_rest()
        deadline = (self.fields.timeout or self.default_timeout()) - _LAST_WORD
        while True:
            try:
                move = next(moves)
            except StopIteration as finish:
                remark: str | None = finish.value
                return remark
            self._elapsed += state.dt
            if self._elapsed > deadline:
                self.warn(f"ran out of time and {self.progress}")
                deadline = inf
            yield move

    def _from_rest(self) -> Moves:
        yield from stop(self.flight)
        return (yield from self.feel())
