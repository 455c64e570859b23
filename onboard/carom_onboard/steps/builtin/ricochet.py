"""The `ricochet` step."""

from dataclasses import replace
from math import dist
from typing import Literal

from pydantic import Field

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.model.jobs import Job
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Point3, quantity
from carom_onboard.planning.ricochets.planning import Plan, Policy, plan_ricochet, require_room
from carom_onboard.planning.ricochets.route import limits_of
from carom_onboard.planning.situation import Situation

from ..dash import Dash
from ..step import AfterHit, Step, StepFields


class Ricochet(StepFields):
    """Stop at a goal as soon as possible, braking against a known obstacle where that helps."""

    type: Literal["ricochet"] = "ricochet"
    goal: Point3 = quantity(..., "m", "Where to stop.")
    policy: Policy = Field("auto", description="`auto` hits only where it predicts a gain.")


class RicochetStep(Step[Ricochet]):
    schema = Ricochet
    needs_start = True

    def __init__(self, fields: Ricochet, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._dash = Dash(flight, fields.goal, self._request_plan, "ricochet")

    @classmethod
    def check(cls, fields: Ricochet, situation: Situation) -> Situation:
        require_room(situation, fields.goal)
        end = situation.resting_at(fields.goal)
        if not situation.position_known:
            return end
        route = plan_ricochet(situation, fields.goal, fields.policy).route
        return replace(end, yaw=route.stages[-1].yaw) if route else end

    @classmethod
    def impact_speed(cls, fields: Ricochet, situation: Situation) -> float:
        return limits_of(situation).speed

    @classmethod
    def predict(cls, fields: Ricochet, situation: Situation) -> Prediction:
        if not situation.position_known:
            return Prediction(path=[fields.goal], reason="it is planned once its start is known")
        plan = plan_ricochet(situation, fields.goal, fields.policy)
        return plan.route.prediction(plan.reason) if plan.route else Prediction(reason=plan.reason)

    def default_timeout(self) -> float:
        length = dist(self.flight.state.position, self.fields.goal)
        return 60.0 + 2.0 * length / limits_of(self.flight.situation()).speed

    def run(self) -> Moves:
        return self._dash.run()

    def on_hit(self, hit: Hit) -> AfterHit:
        return self._dash.on_hit(hit)

    def _request_plan(self, situation: Situation, hits_made: int) -> Job[Plan]:
        policy = "never" if hits_made else self.fields.policy
        return self.flight.request(plan_ricochet, situation, self.fields.goal, policy)


STEP = RicochetStep
