"""Things that happen at one moment of a flight. A flight's summary follows from them alone."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, ClassVar, Literal

from .prediction import Stiffness
from .vectors import Vec3

Outcome = Literal["flying", "completed", "aborted", "crashed", "timeout", "interrupted", "unknown"]
StepOutcome = Literal["completed", "failed", "aborted", "timeout", "interrupted", "superseded"]
CommandState = Literal[
    "sent", "accepted", "done", "rejected", "unknown", "expired", "failed", "superseded"
]


ContactKind = Literal["impact", "sustained", "touchdown"]
Json = dict[str, Any]


class EventKind(StrEnum):
    ARMED = "armed"
    DISARMED = "disarmed"
    COMMAND = "command"
    ARENA = "arena"
    STEP_STARTED = "step_started"
    STEP_ENDED = "step_ended"
    PRIMITIVE = "primitive"
    HIT = "hit"
    CONTACT = "contact"
    PLAN = "plan"
    IMPACT_RESULT = "impact_result"
    DECISION = "decision"
    STIFFNESS = "stiffness"
    PARAMETERS = "parameters"
    CORRECTION = "correction"
    ALARM = "alarm"
    WARNING = "warning"  # it has only a text


FACTS: dict[EventKind, type["Facts"]] = {}


class Facts:
    """The `data` of one kind of event."""

    event_kind: ClassVar[EventKind]

    def __init_subclass__(cls, kind: EventKind) -> None:
        cls.event_kind, FACTS[kind] = kind, cls


@dataclass
class Armed(Facts, kind=EventKind.ARMED):
    """Opens a flight."""

    parameters: Json
    clock: float  # the vehicle's time
    lead_in: list[Json]  # the readings just before


@dataclass
class Disarmed(Facts, kind=EventKind.DISARMED):
    outcome: Outcome


@dataclass
class CommandNews(Facts, kind=EventKind.COMMAND):
    id: str
    type: str
    state: CommandState
    reason: str | None


@dataclass
class ArenaEntered(Facts, kind=EventKind.ARENA):
    fence: Json | None
    obstacles: list[Json]


@dataclass
class StepStarted(Facts, kind=EventKind.STEP_STARTED):
    type: str
    step: Json


@dataclass
class StepEnded(Facts, kind=EventKind.STEP_ENDED):
    type: str
    outcome: StepOutcome
    reason: str | None


@dataclass
class PrimitiveEntered(Facts, kind=EventKind.PRIMITIVE):
    """The behaviour that runs from now on."""

    name: str


@dataclass
class HitOnset(Facts, kind=EventKind.HIT):
    planned: bool
    position: Vec3
    normal: Vec3
    speed: float


@dataclass
class ContactFacts(Facts, kind=EventKind.CONTACT):
    """Sent once the contact is over, with `t` at its start."""

    kind: ContactKind
    duration: float
    peak_force: float | None
    peak_accel: float | None
    normal: Vec3 | None
    position: Vec3 | None
    speed_before: float | None
    speed_after: float | None
    recovery_time: float | None
    clipped: bool  # so the peaks are lower bounds
    confidence: float | None = None  # 0.5 for the faintest that is reported, to 1


@dataclass
class Planned(Facts, kind=EventKind.PLAN):
    """A Prediction's fields."""

    path: list[Vec3]
    duration: float | None
    impacts: list[Json]
    reason: str
    estimate: float | None = None


@dataclass
class ImpactResult(Facts, kind=EventKind.IMPACT_RESULT):
    """One planned impact, once it is over."""

    predicted: Json
    actual: Json
    wall_friction: float


@dataclass
class Decision(Facts, kind=EventKind.DECISION):
    """The figures behind a choice that `text` explains."""

    hits: int | None = None
    direct_time: float | None = None
    ricochet_time: float | None = None
    stamps: list[Json] = field(default_factory=list)  # blocks of the XPLORER paper's map
    carried: list[str] = field(default_factory=list)  # packed maps of earlier flights


@dataclass
class StiffnessReached(Facts, kind=EventKind.STIFFNESS):
    mode: Stiffness


@dataclass
class ParametersChanged(Facts, kind=EventKind.PARAMETERS):
    changed: Json


@dataclass
class Corrected(Facts, kind=EventKind.CORRECTION):
    """Touch has corrected the track so far. Each replaces the one before."""

    knots: list[list[float]]  # a time, and the x, y and turn that move what was recorded then
    closures: list[Json]  # each surface that was recognised: `t`, `position` and `shift`
    sigma: float  # m, of the position now

    def text(self) -> str:
        met = f"{len(self.closures)} closure{'s' * (len(self.closures) != 1)}"
        return f"corrected the track with {met}; the position is good to {100 * self.sigma:.0f} cm"


@dataclass
class AlarmChanged(Facts, kind=EventKind.ALARM):
    name: str
    active: bool


@dataclass(frozen=True, slots=True)
class Event:
    """`t` is in seconds from the flight's first sample; it is 0 outside a flight."""

    t: float
    kind: EventKind
    text: str = ""
    data: Json = field(default_factory=dict)  # the fields of its Facts, as they are stored

    @classmethod
    def of(cls, t: float, facts: Facts, text: str = "") -> "Event":
        return cls(t, facts.event_kind, text, vars(facts))
