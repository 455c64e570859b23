"""Checks a whole mission before any of it flies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.arena import Arena
from ..model.errors import RefusalError
from ..model.shapes import Obstacle
from ..planning.situation import Situation
from .registry import BUILT_IN, STEP_TYPES, step_type
from .step import StepFailedError, StepFields

_MOST_MISTAKES = 50
_MISTAKES_IN_WORDS = 5


@dataclass(frozen=True, slots=True)
class CheckedSteps:
    starts: tuple[Situation, ...]  # where each step is expected to begin
    warnings: tuple[str, ...]
    unchecked: tuple[int, ...]  # the indices of steps whose way depends on what is touched first


def check_steps(steps: Sequence[StepFields], situation: Situation) -> CheckedSteps:
    """Raises a RefusalError that names every step that can't be flown."""
    starts, warnings = [], []
    mistakes: list[tuple[str, RefusalError]] = []
    arena = situation.arena
    finder = next((i for i, fields in enumerate(steps) if step_type(fields.type).finds_place), 0)
    for index, fields in enumerate(steps):
        if finder and index in (0, finder):
            situation = replace(situation, arena=arena if index else Arena())
        label = f"step {index + 1} ({fields.type})" if len(steps) > 1 else fields.type
        starts.append(situation)
        try:
            situation, warning = _check_step(fields, situation, index == len(steps) - 1)
        except RefusalError as refusal:
            mistakes.append((label, refusal.at("steps", index, *refusal.loc)))
            if len(mistakes) == _MOST_MISTAKES:
                break
            # As if it had been mended, so that one mistake is not reported again at every step.
            situation, warning = replace(situation.somewhere(), airborne=True), None
        if warning:
            warnings.append(f"{label}: {warning}")
    if mistakes:
        raise _summed_up(mistakes)
    unchecked = tuple(
        index
        for index, (fields, start) in enumerate(zip(steps, starts, strict=True))
        if step_type(fields.type).needs_start and not start.position_known
    )
    return CheckedSteps(tuple(starts), tuple(warnings), unchecked)


@dataclass(frozen=True, slots=True)
class Approval:
    """What the agent needs to fly steps that have passed their checks."""

    warnings: tuple[str, ...]
    unchecked: tuple[int, ...]
    arena: Arena | None  # None where the steps add nothing to the vehicle's


def clear_steps(
    steps: Sequence[StepFields],
    situation: Situation,
    own: Arena | None = None,
    outer: Arena | None = None,
    touched: tuple[Obstacle, ...] = (),
) -> Approval:
    """The checks as a job. `own` is a mission's arena, inside the vehicle's `outer` one."""
    if missing := {fields.type for fields in steps} - STEP_TYPES.keys():
        raise RefusalError(f"the step {min(missing)} needs its plug-in here: give --plugin")
    arena = own and own.within(outer or Arena())
    if known := arena or outer:
        situation = replace(situation, arena=known.with_obstacles(touched))
    checked = check_steps(steps, situation)
    return Approval(checked.warnings, checked.unchecked, arena and arena.prepared())


def _summed_up(mistakes: Sequence[tuple[str, RefusalError]]) -> RefusalError:
    words = [f"{label}: {mistake}" for label, mistake in mistakes[:_MISTAKES_IN_WORDS]]
    if hidden := len(mistakes) - len(words):
        words.append(f"and {hidden} more")
    refusal = RefusalError("; ".join(words)).at(*mistakes[0][1].loc[:2])
    refusal.causes = tuple(mistake for _, mistake in mistakes)
    return refusal


def _check_step(fields: StepFields, start: Situation, last: bool) -> tuple[Situation, str | None]:
    step, airframe = step_type(fields.type), start.airframe
    if reason := step.unsupported(airframe):
        raise RefusalError(reason)
    if not start.airborne and not step.starts_on_ground:
        raise RefusalError("the vehicle is on the ground; take off first")
    try:
        end = step.check(fields, start) or start
    except StepFailedError as error:  # the one error that a plug-in has
        raise RefusalError(str(error)) from None
    if end is start and fields.type not in BUILT_IN:  # it has not said where it ends
        end = start.somewhere()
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
