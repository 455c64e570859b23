"""Who sent which command, when, and what came of it."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pydantic import Field
from sqlalchemy import Select, func, insert, select, update

from carom_onboard.model.events import CommandState

from .database import Database
from .errors import DamageError
from .summary import Reply
from .tables import commands
from .text import plain, storable, to_json

OPEN_STATES = ("sent", "unknown", "accepted")


class CommandRecord(Reply):
    id: str
    vehicle: str
    type: str
    state: CommandState
    reason: str | None = None
    sender: str = Field(description="The token's name; `local` where there is no login.")
    sent_at: float = Field(description="Unix time, as are the other times.")
    expires_at: float = Field(description="The vehicle does not start it after this.")
    updated_at: float
    flight_id: str | None = Field(None, description="The flight in which it ran.")
    request: dict[str, Any] = Field(description="As it was sent.")
    session: str = Field(description="The run of the agent that it was addressed to.")


class CommandLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, records: Iterable[CommandRecord]) -> None:
        with self._database.writing() as connection:
            for record in records:
                news = plain(
                    record.model_dump(include={"state", "reason", "updated_at", "flight_id"})
                )
                change = update(commands).where(commands.c.id == record.id)
                if not connection.execute(change, news).rowcount:
                    row = record.model_dump() | news | {"request": to_json(record.request)}
                    connection.execute(insert(commands), row)

    def get(self, command_id: str) -> CommandRecord | None:
        found = self._read(select(commands).where(commands.c.id == storable(command_id)))
        return found[0] if found else None

    def unfinished(self) -> list[CommandRecord]:
        query = select(commands).where(commands.c.state.in_(OPEN_STATES))
        with suppress(DamageError):  # which must not keep a station from starting
            return self._read(query)
        return []

    def history(self, limit: int, offset: int, **equal: str | None) -> list[CommandRecord]:
        """Newest first."""
        return self._read(_page(select(commands), limit, offset, equal))

    def largest(self, limit: int, offset: int, equal: dict[str, str | None]) -> int:
        """The characters in the longest request of that part of the history."""
        query = _page(select(func.length(commands.c.request)), limit, offset, equal)
        with self._database.reading() as connection:
            return int(max(connection.scalars(query), default=0))

    def _read(self, query: Select[Any]) -> list[CommandRecord]:
        with self._database.reading() as connection:
            return _records(connection.execute(query).all())


def _records(rows: Iterable[Any]) -> list[CommandRecord]:
    """Less any that are damaged."""
    records = []
    for row in rows:
        with suppress(ValueError, TypeError):
            records.append(CommandRecord(**{**row._mapping, "request": json.loads(row.request)}))
    return records


def _page(query: Select[Any], limit: int, offset: int, equal: dict[str, str | None]) -> Select[Any]:
    for name, value in equal.items():
        if value is not None:
            query = query.where(commands.c[name] == storable(value))
    return query.order_by(commands.c.sent_at.desc()).limit(limit).offset(offset)
