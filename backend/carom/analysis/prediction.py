"""Each step's prediction, from the same checks and planners that the agent runs."""

from pydantic import BaseModel, Field

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.vectors import ZERO, Vec3
from carom_onboard.planning.endurance import working_time
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.checking import check_steps
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.registry import step_type


class StepPlan(Prediction):
    type: str


class MissionPlan(BaseModel):
    airframe: str
    start: Vec3
    duration: float | None = Field(description="Null if any step's is. It leaves out settling.")
    estimate: float | None = Field(None, description="The duration, with rough ones counted in.")
    battery_time: float | None = Field(None, description="From a full battery to its warning, s.")
    steps: list[StepPlan]
    warnings: list[str]
    unchecked: list[int] = Field(
        description="The numbers of the steps whose way is checked only in flight."
    )


def plan_mission(mission: Mission, airframe: Airframe, start: Vec3 = ZERO) -> MissionPlan:
    """For a vehicle that stands at `start`, facing +x. Raises RefusalError as the agent would.

    `map_from` must already have been turned into obstacles.
    """
    standing = (start[0], start[1], start[2] + airframe.standing_height)
    situation = Situation(airframe, airframe.parameters, mission.within(Arena()), standing)
    return plan_from(mission, situation)


def plan_from(mission: Mission, situation: Situation) -> MissionPlan:
    checked = check_steps(mission.steps, situation)
    steps = [
        StepPlan(type=fields.type, **dict(step_type(fields.type).predict(fields, start)))
        for fields, start in zip(mission.steps, checked.starts, strict=True)
    ]
    known = [step.duration for step in steps if step.duration is not None]
    rough = [step.estimate for step in steps if step.duration is None and step.estimate is not None]
    estimate = sum(known) + sum(rough) if len(known) + len(rough) == len(steps) else None
    battery = working_time(situation.airframe, situation.parameters)
    warnings = [*checked.warnings, *(_unchecked(mission, i) for i in checked.unchecked)]
    if (least := sum(known) + sum(rough)) > battery > 0.0:
        more = "; a survey goes home in time, and map_from continues it" * any(
            step.type == "survey" for step in steps
        )
        warnings.append(f"it takes about {least:.0f} s, and a battery lasts {battery:.0f} s{more}")
    return MissionPlan(
        airframe=situation.airframe.name,
        start=situation.position,
        duration=sum(known) if len(known) == len(steps) else None,
        steps=steps,
        estimate=estimate,
        battery_time=battery,
        warnings=warnings,
        unchecked=[index + 1 for index in checked.unchecked],
    )


def _unchecked(mission: Mission, index: int) -> str:
    return (
        f"step {index + 1} ({mission.steps[index].type}): its way could not be checked, as its"
        " start depends on what is touched; it is checked in flight"
    )
