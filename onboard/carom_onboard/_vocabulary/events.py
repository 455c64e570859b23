"""Things that happen at one moment of a flight. A flight's summary follows from them alone."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

Outcome = Literal["flying", "completed", "aborted", "crashed", "timeout", "interrupted", "unknown"]
StepOutcome = Literal["completed", "failed", "aborted", "timeout", "interrupted", "superseded"]
CommandState = Literal[
    "sent", "accepted", "done", "rejected", "unknown", "expired", "failed", "superseded"
]


class EventKind(StrEnum):
    """Each comment lists the keys of that kind's `data`."""

    # parameters, clock (the vehicle's time), lead_in (the readings just before); opens a flight
    ARMED = "armed"
    DISARMED = "disarmed"  # outcome; closes it
    COMMAND = "command"  # id, type, state, reason
    ARENA = "arena"  # fence, obstacles: what the agent now flies in
    STEP_STARTED = "step_started"  # type, step (its fields)
    STEP_ENDED = "step_ended"  # type, outcome, reason
    PRIMITIVE = "primitive"  # name: the behaviour that runs from now on
    HIT = "hit"  # planned, position, normal, speed: at the onset of a blow
    # kind, duration, peak_force, peak_accel, normal, position, speed_before, speed_after,
    # recovery_time, clipped. Sent once the contact is over, with `t` at its start.
    CONTACT = "contact"
    PLAN = "plan"  # a Prediction's fields
    IMPACT_RESULT = "impact_result"  # predicted, actual: one planned impact, once it is over
    DECISION = "decision"  # free-form figures behind a choice that `text` explains
    STIFFNESS = "stiffness"  # mode: the lock has finished moving
    PARAMETERS = "parameters"  # changed
    ALARM = "alarm"  # name, active
    WARNING = "warning"


@dataclass(frozen=True, slots=True)
class Event:
    """`t` is in seconds from the flight's first sample; it is 0 outside a flight."""

    t: float
    kind: EventKind
    text: str = ""
    data: dict[str, Any] = field(default_factory=dict)  # plain JSON values
