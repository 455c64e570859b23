"""Searches the contacts of all flights."""

import json
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError
from sqlalchemy import ColumnElement, func, select

from carom_onboard.model.events import EventKind
from carom_onboard.model.schema import Schema
from carom_onboard.model.vectors import GRAVITY

from .database import Database
from .listing import event_data
from .rows import EVERY_ID
from .summary import ContactSummary
from .tables import events, flights
from .text import storable, to_json

Least = Annotated[float | None, Field(ge=0, le=1e9)]


def _unix_time(value: Any, days: int = 0) -> Any:
    """From a number, or from a date or time in ISO 8601, which is local unless it says."""
    if not isinstance(value, str):
        return value
    try:
        with suppress(ValueError):
            return datetime.combine(date.fromisoformat(value) + timedelta(days), time()).timestamp()
        with suppress(ValueError):
            return float(value)
        return datetime.fromisoformat(value).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(
            "must be a date such as 2024-05-31, a date and time, or Unix time"
        ) from None


class ContactSearch(Schema):
    """A contact whose figure is not known meets no bound on it, nor a clipped peak an upper one."""

    kind: Literal["impact", "sustained", "touchdown"] | None = None
    min_g: Least = Field(None, description="Of the peak acceleration, in units of gravity.")
    max_g: Least = None
    min_force: Least = Field(None, description="Of the peak force, N.")
    max_force: Least = None
    min_speed: Least = Field(None, description="Just before the contact, m/s.")
    max_speed: Least = None
    min_confidence: float | None = Field(None, ge=0, le=1)
    since: Annotated[float | None, BeforeValidator(lambda value: _unix_time(value))] = Field(
        None, description="Of the flight's date: Unix time, or ISO 8601."
    )
    until: Annotated[float | None, BeforeValidator(lambda value: _unix_time(value, 1))] = Field(
        None, description="A date without a time includes that day."
    )
    tag: str | None = None
    vehicle: str | None = None
    sort: Literal["date", "g", "force", "speed"] = Field("date", description="Greatest first.")
    limit: int = Field(10_000, ge=1, le=100_000)
    offset: int = Field(0, ge=0, le=10**9)


class FoundContact(ContactSummary):
    flight_id: str
    flight_name: str
    date: float = Field(description="Unix time at which the flight began, or else was stored.")
    tags: list[str]
    peak_g: float | None


def search_contacts(database: Database, search: ContactSearch) -> list[FoundContact]:
    c, data = flights.c, event_data(database)
    figures: dict[str, ColumnElement[Any]] = {
        "date": func.coalesce(c.started_at, c.created_at),
        "g": data["peak_accel"].as_float() / GRAVITY,
        "force": data["peak_force"].as_float(),
        "speed": data["speed_before"].as_float(),
        "confidence": data["confidence"].as_float(),
    }
    query = select(c.id, c.name, c.tags, figures["date"], events.c.t, events.c.data).join(events)
    query = query.where(c.listed, c.contact_count > 0, events.c.kind == EventKind.CONTACT.value)
    for name, bound in search.model_dump(exclude_none=True).items():
        end, _, figure = name.partition("_")
        if end in ("min", "max"):
            query = query.where(
                figures[figure] >= bound if end == "min" else figures[figure] <= bound
            )
    if search.max_g is not None or search.max_force is not None:
        query = query.where(data["clipped"].as_boolean().is_not(True))
    if search.kind is not None:
        query = query.where(data["kind"].as_string() == search.kind)
    if search.since is not None:
        query = query.where(figures["date"] >= search.since)
    if search.until is not None:
        query = query.where(figures["date"] < search.until)
    if search.tag is not None:
        query = query.where(func.replace(c.tags, to_json(search.tag), "") != c.tags)
    if search.vehicle is not None:
        query = query.where(c.vehicle == storable(search.vehicle))
    query = query.order_by(figures[search.sort].desc().nulls_last(), c.id, events.c.t)
    rows = database.surviving(query, EVERY_ID, limit=search.limit, offset=search.offset)
    found = []
    for flight_id, name, tags, when, t, text in rows:
        # One that is damaged, or of a newer agent's kind, costs no other.
        with suppress(ValidationError, ValueError, TypeError):
            facts = {**json.loads(text), "t": t, "date": when, "tags": json.loads(tags)}
            peak = facts.get("peak_accel")
            facts |= {
                "flight_id": flight_id,
                "flight_name": name,
                "peak_g": peak and peak / GRAVITY,
            }
            found.append(FoundContact.model_validate(facts))
    return found
