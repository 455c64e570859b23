"""The `explore` step."""

from math import inf, radians
from typing import Literal

from .._estimation.state import Hit
from .._flight.flight import Flight, Moves
from .._flight.moves import stop
from .._flight.situation import Situation
from .._flight.step import AfterHit, Step, StepFields
from .._touch.approach import Reached, feel_ahead, part, widest_yaw
from .._touch.contour import Contour
from .._vocabulary.schema import Degrees, quantity
from .._vocabulary.vectors import heading_vector


class Explore(StepFields):
    """Fly until something is touched, then slide round it and map its outline."""

    type: Literal["explore"] = "explore"
    heading_deg: Degrees | None = quantity(None, "°", "Where to look. Default: straight ahead.")


class ExploreStep(Step[Explore]):
    schema = Explore

    @classmethod
    def check(cls, fields: Explore, situation: Situation) -> Situation:
        return situation.somewhere()

    def default_timeout(self) -> float:
        return 180.0

    def on_hit(self, hit: Hit) -> AfterHit:
        return AfterHit.CARRY_ON

    def run(self) -> Moves:
        flight, state = self.flight, self.flight.state
        heading = state.yaw if self.fields.heading_deg is None else radians(self.fields.heading_deg)
        yield from stop(flight)
        z = state.position[2] if flight.target is None else flight.target.position[2]
        flight.enter("approach")
        speed, yaw = flight.parameters.approach_speed, widest_yaw(flight, heading)
        reached = yield from feel_ahead(flight, heading_vector(heading), inf, speed, yaw)
        if reached is not Reached.SURFACE:
            return "reached the fence and touched nothing"
        ending = yield from Contour(flight, z, 1).follow()
        yield from part(flight, z)
        return ending.name.lower()


STEP = ExploreStep
