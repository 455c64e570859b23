"""Checks a whole mission before any of it flies."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._flight.situation import Situation
from .._flight.step import StepFields
from .._vocabulary.errors import RefusalError
from .step_types import STEP_TYPES


@dataclass(frozen=True, slots=True)
class CheckedSteps:
    starts: tuple[Situation, ...]  # where each step is expected to begin
    warnings: tuple[str, ...]


def check_steps(steps: Sequence[StepFields], situation: Situation) -> CheckedSteps:
    """Raises a RefusalError that names the first step that can't be flown."""
    starts, warnings = [], []
    for number, fields in enumerate(steps, 1):
        label = f"step {number} ({fields.type})" if len(steps) > 1 else fields.type
        starts.append(situation)
        try:
            situation, warning = _check_step(fields, situation, number == len(steps))
        except RefusalError as refusal:
            raise RefusalError(f"{label}: {refusal}") from None
        if warning:
            warnings.append(f"{label}: {warning}")
    return CheckedSteps(tuple(starts), tuple(warnings))


def mission_warnings(steps: Sequence[StepFields], situation: Situation) -> tuple[str, ...]:
    """The same checks as a job, whose answer stays small."""
    return check_steps(steps, situation).warnings


def _check_step(fields: StepFields, start: Situation, last: bool) -> tuple[Situation, str | None]:
    step, airframe = STEP_TYPES[fields.type], start.airframe
    if reason := step.unsupported(airframe):
        raise RefusalError(reason)
    if not start.airborne and not step.starts_on_ground:
        raise RefusalError("the vehicle is on the ground; take off first")
    end = step.check(fields, start)
    if start.airborne and not end.airborne and not last:
        raise RefusalError("landing ends the flight, so it must be the last step")
    speed = step.impact_speed(fields, start)
    if speed <= airframe.impact_rating + 1e-9:
        return end, None
    risk = (
        f"it could hit at {speed:.1f} m/s, and {airframe.name} is rated for"
        f" {airframe.impact_rating:g} m/s"
    )
    if start.real:
        raise RefusalError(risk)
    return end, f"{risk}; a real vehicle would refuse"
