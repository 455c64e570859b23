"""What the Set-up page shows of a vehicle."""

from dataclasses import dataclass
from typing import Literal

GuidedName = Literal["carry", "guards"]


@dataclass(frozen=True, slots=True)
class Check:
    subject: str
    verdict: Literal["ok", "advice", "fail"]
    text: str  # with the remedy
    advised: float | None = None  # the value to write, where `subject` is a parameter


@dataclass(frozen=True, slots=True)
class GuidedState:
    name: GuidedName
    state: Literal["running", "passed", "failed"]
    text: str  # what to do now, or what was found
    stage: int  # how many are done
    stages: int


@dataclass(frozen=True, slots=True)
class SetupState:
    checks: tuple[Check, ...]  # none while it is armed, or still being measured
    pose_frame: str | None  # None without --pose
    tests: tuple[GuidedState, ...]
    replaced_parameters: dict[str, float]  # the autopilot's values before any were written
