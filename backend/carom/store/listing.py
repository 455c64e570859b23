"""Orders and narrows a list of flights by date, size and hardest impact."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import JSON, ColumnElement, Select, case, cast, func, select, type_coerce

from carom_onboard.model.events import EventKind
from carom_onboard.model.vectors import GRAVITY

from .database import Database
from .errors import DamageError
from .summary import Reply
from .tables import events, flights

SortKey = Literal["stored", "date", "name", "duration", "contacts", "impact"]
_IDS_AT_ONCE = 5000


class HardestImpact(Reply):
    peak_g: float = Field(description="The peak acceleration, in units of gravity.")
    clipped: bool = Field(description="The peak is only a lower bound.")


@dataclass(frozen=True, slots=True)
class Listing:
    """A flight's date is when it began; for a log that does not say, when it was stored."""

    sort: SortKey = "stored"
    descending: bool = True
    since: float | None = None  # Unix time
    until: float | None = None
    min_g: float | None = None

    def applied(self, query: Select[Any], database: Database) -> Select[Any]:
        c, (is_impact, peak, _) = flights.c, _impact_columns(database)
        date = func.coalesce(c.started_at, c.created_at)
        hardest = select(func.max(peak)).where(events.c.flight_id == c.id, is_impact)
        keys: dict[SortKey, ColumnElement[Any]] = {
            "stored": c.number,
            "date": date,
            "name": func.lower(c.name),
            "duration": c.duration,
            "contacts": c.contact_count,
            "impact": func.coalesce(hardest.scalar_subquery(), 0.0),
        }
        if self.since is not None:
            query = query.where(date >= self.since)
        if self.until is not None:
            query = query.where(date < self.until)
        if self.min_g is not None:
            query = query.where(keys["impact"] >= self.min_g * GRAVITY)
        order = (keys[self.sort], c.created_at)
        return query.order_by(*(key.desc() if self.descending else key for key in order), c.id)


def hardest_impacts(database: Database, flight_ids: Sequence[str]) -> dict[str, HardestImpact]:
    """For those of the flights that have an impact whose acceleration was measured."""
    is_impact, peak, clipped = _impact_columns(database)
    query = select(events.c.flight_id, peak, clipped).where(is_impact, peak.is_not(None))
    hardest = {}
    with suppress(DamageError), database.reading() as connection:
        for start in range(0, len(flight_ids), _IDS_AT_ONCE):
            some = events.c.flight_id.in_(flight_ids[start : start + _IDS_AT_ONCE])
            for flight_id, accel, bound in connection.execute(query.where(some).order_by(peak)):
                hardest[flight_id] = HardestImpact(peak_g=accel / GRAVITY, clipped=bool(bound))
    return hardest


def event_data(database: Database) -> ColumnElement[Any]:
    # SQLite reads JSON from text as it is, and a cast there would make a number of it.
    sound = case((func.json_valid(events.c.data) == 1, events.c.data), else_="{}")
    return type_coerce(sound, JSON) if database.is_sqlite else cast(events.c.data, JSON)


def _impact_columns(database: Database) -> tuple[ColumnElement[Any], ...]:
    data = event_data(database)
    is_impact = (events.c.kind == EventKind.CONTACT.value) & (data["kind"].as_string() == "impact")
    return is_impact, data["peak_accel"].as_float(), data["clipped"].as_boolean()
