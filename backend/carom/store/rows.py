"""Lists flights. It imports little, so that `carom flights` starts at once."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Select, func, literal_column, or_, select

from .database import Database
from .tables import flights
from .text import storable, to_json

_c = flights.c
# By a count and not by the clock, which may have been set back.
NEWEST_FIRST = (_c.number.desc(), _c.created_at.desc())
FIELDS = (
    *("id", "name", "source", "vehicle", "airframe", "outcome", "started_at", "created_at"),
    *("duration", "samples", "contact_count", "tags", "notes"),
)
EVERY_ID = select(_c.id)  # the keys for `Database.surviving` of any query on flights
LISTED: Select[Any] = select(*(_c[name] for name in FIELDS)).where(_c.listed)


def list_flights(
    database: Database,
    words: str = "",
    *,
    limit: int | None = None,
    offset: int = 0,
    arrange: Callable[[Select[Any], Database], Select[Any]] | None = None,
    **equal: str | None,
) -> list[dict[str, Any]]:
    """Newest first. Each word must occur somewhere; `equal` takes `tag` and any column."""
    query = arrange(LISTED, database) if arrange else LISTED.order_by(*NEWEST_FIRST)
    for word in storable(words).split():
        texts = (_c.id, _c.name, _c.vehicle, _c.airframe, _c.source, _c.outcome, _c.notes, _c.tags)
        query = query.where(or_(*(_holds(database, text, word) for text in texts)))
    for name, value in equal.items():
        if value is not None and name == "tag":
            query = query.where(func.replace(_c.tags, to_json(value), "") != _c.tags)
        elif value is not None:
            query = query.where(_c[name] == storable(value))
    key = literal_column("rowid") if database.is_sqlite else _c.id
    keys = select(key).select_from(flights).order_by(*NEWEST_FIRST)
    rows = database.surviving(query, keys, limit=limit, offset=offset)
    return [fields_of(row) for row in rows]


def fields_of(row: Any) -> dict[str, Any]:
    """A row of LISTED, as the fields of a FlightRow."""
    fields = dict(zip(FIELDS, row, strict=True))
    tags, fields["tags"] = fields["tags"], []
    if tags != "[]":
        with suppress(ValueError, TypeError):  # damaged tags must not cost the whole list
            fields["tags"] = json.loads(tags)
    return fields


def _holds(database: Database, column: Any, word: str) -> ColumnElement[bool]:
    if database.is_sqlite:  # whose own lower() knows only ASCII
        column = func.unicode_lower(column)
    found: ColumnElement[bool] = column.icontains(word.lower(), autoescape=True)
    return found
