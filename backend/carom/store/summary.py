"""A flight's summary, as `--json` prints it and the API serves it."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from carom_onboard.mapping.document import Outline
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Source
from carom_onboard.model.schema import Name, Schema

Vector = tuple[float | None, float | None, float | None]
SUMMARY_EVENTS = (
    EventKind.STEP_STARTED,
    EventKind.STEP_ENDED,
    EventKind.CONTACT,
    EventKind.IMPACT_RESULT,
    EventKind.WARNING,
)


class Reply(BaseModel):
    """What the station answers always has every field."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class StepSummary(Reply):
    type: str
    start: float
    end: float | None = None
    outcome: str | None = Field(None, description="Null while it runs.")
    reason: str | None = None


class ContactSummary(Reply):
    model_config = ConfigDict(extra="allow")

    t: float
    kind: Literal["impact", "sustained", "touchdown"]
    duration: float | None = None
    peak_force: float | None = None
    peak_accel: float | None = None
    normal: Vector | None = None
    position: Vector | None = None
    speed_before: float | None = None
    speed_after: float | None = None
    recovery_time: float | None = None
    confidence: float | None = Field(None, description="From 0.5, for the faintest, to 1.")


class ImpactSummary(Reply):
    """A planned impact beside the one that happened."""

    t: float
    text: str
    predicted: dict[str, Any] | None = None
    actual: dict[str, Any] | None = None


class MapSummary(Reply):
    outlines: list[Outline] = []


class FlightRow(Reply):
    """A flight as lists show it."""

    id: str
    name: str
    source: Source
    vehicle: str | None
    airframe: str | None
    outcome: Outcome
    started_at: float | None = Field(description="Unix time; null if a log does not say.")
    created_at: float = Field(description="Unix time at which it was stored.")
    duration: float
    samples: int
    contact_count: int
    tags: list[str]
    notes: str


class FlightSummary(FlightRow):
    seed: int | None
    realism: dict[str, Any] | None = Field(None, description="What the simulator drew.")
    steps: list[StepSummary]
    contacts: list[ContactSummary]
    impacts: list[ImpactSummary]
    map: MapSummary
    warnings: list[str]
    channels: list[str]


class FlightText(Schema):
    """What users write about a flight, as it was read."""

    name: str | None = None
    tags: list[str] | None = None
    notes: str | None = None


class FlightEdit(Schema):
    """Fields that are left out stay as they are."""

    was: FlightText | None = Field(None, description="Refused unless these are still so.")
    name: Name | None = None
    tags: Annotated[list[Name], Field(max_length=50)] | None = None
    notes: Annotated[str, Field(max_length=100_000, pattern=r"^[^\x00]*$")] | None = None


def account_of(events: Iterable[Event], row: FlightRow) -> dict[str, Any]:
    """The steps, contacts, planned impacts and warnings that the events tell of."""
    steps: list[StepSummary] = []
    contacts, impacts, warnings = [], [], []
    for event in events:
        data = event.data
        if event.kind == EventKind.STEP_STARTED:
            steps.append(StepSummary(type=str(data.get("type")), start=event.t))
        elif event.kind == EventKind.STEP_ENDED and steps:
            step = steps[-1]
            step.end, step.outcome, step.reason = event.t, data.get("outcome"), data.get("reason")
        elif event.kind == EventKind.CONTACT:
            with suppress(ValidationError):  # a newer agent may tell of kinds that we don't know
                contacts.append(ContactSummary.model_validate({**data, "t": event.t}))
        elif event.kind == EventKind.IMPACT_RESULT:
            impacts.append(ImpactSummary.model_validate({**data, "t": event.t, "text": event.text}))
        elif event.kind == EventKind.WARNING:
            warnings.append(event.text)
    if steps and steps[-1].end is None and row.outcome != "flying":
        steps[-1].end, steps[-1].outcome = row.duration, "interrupted"
    contacts.sort(key=lambda contact: contact.t)
    return {"steps": steps, "contacts": contacts, "impacts": impacts, "warnings": warnings}
