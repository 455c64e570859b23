"""The `bounce` step."""

from dataclasses import replace
from math import dist
from typing import Literal, Self

from pydantic import Field, model_validator

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.jobs import Job
from carom_onboard.model.prediction import Prediction, Stiffness
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Name, Point3, quantity
from carom_onboard.planning.ricochets.planning import (
    Plan,
    hittable_surfaces,
    plan_bounce,
    plan_ricochet,
    require_room,
)
from carom_onboard.planning.ricochets.route import limits_of
from carom_onboard.planning.ricochets.surfaces import cannot_hit
from carom_onboard.planning.situation import Situation

from ..dash import Dash
from ..step import AfterHit, Step, StepFields

MOST_HITS = 6


class Bounce(StepFields):
    """Hit known obstacles in order, choosing a velocity and stiffness for each, then stop."""

    type: Literal["bounce"] = "bounce"
    goal: Point3 = quantity(..., "m", "Where to stop.")
    via: tuple[Name, ...] = Field(
        min_length=1,
        max_length=MOST_HITS,
        fail_fast=True,
        description="Names of obstacles, hit in this order.",
    )
    modes: tuple[Stiffness, ...] | None = Field(
        None,
        max_length=MOST_HITS,
        description="The stiffness for each hit. Default: the planner chooses.",
    )

    @model_validator(mode="after")
    def _one_mode_a_hit(self) -> Self:
        if self.modes is not None and len(self.modes) != len(self.via):
            raise ValueError("modes needs one entry for each name in via")
        return self


class BounceStep(Step[Bounce]):
    schema = Bounce
    needs_start = True

    def __init__(self, fields: Bounce, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._dash = Dash(flight, fields.goal, self._request_plan, "bounce")

    @classmethod
    def unsupported(cls, airframe: Airframe) -> str | None:
        return cannot_hit(airframe)

    @classmethod
    def check(cls, fields: Bounce, situation: Situation) -> Situation:
        if fields.modes and not situation.airframe.lock:
            raise RefusalError(f"{situation.airframe.name} has no stiffness lock to set modes with")
        for name in fields.via:
            hittable_surfaces(situation, name)
        require_room(situation, fields.goal)
        end = situation.resting_at(fields.goal)
        if not situation.position_known:
            return end
        route = plan_bounce(situation, fields.goal, fields.via, fields.modes).route
        if route is None:
            return end
        return replace(end, yaw=route.stages[-1].yaw, locked=route.hits[-1].mode == "rigid")

    @classmethod
    def impact_speed(cls, fields: Bounce, situation: Situation) -> float:
        return limits_of(situation).speed

    @classmethod
    def predict(cls, fields: Bounce, situation: Situation) -> Prediction:
        if not situation.position_known:
            return Prediction(path=[fields.goal], reason="it is planned once its start is known")
        plan = plan_bounce(situation, fields.goal, fields.via, fields.modes)
        return plan.route.prediction(plan.reason) if plan.route else Prediction(reason=plan.reason)

    def default_timeout(self) -> float:
        length = dist(self.flight.state.position, self.fields.goal)
        speed = limits_of(self.flight.situation()).speed
        return 60.0 * len(self.fields.via) + 2.0 * length / speed

    def run(self) -> Moves:
        return self._dash.run()

    def on_hit(self, hit: Hit) -> AfterHit:
        return self._dash.on_hit(hit)

    def _request_plan(self, situation: Situation, hits_made: int) -> Job[Plan]:
        goal, via, modes = self.fields.goal, self.fields.via[hits_made:], self.fields.modes
        if not via:
            return self.flight.request(plan_ricochet, situation, goal, "never")
        return self.flight.request(plan_bounce, situation, goal, via, modes and modes[hits_made:])


STEP = BounceStep
