"""Reads a flight's rows past damage, and keeps a note of each loss, which the flight then shows."""

import json
import logging
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import insert, select

from carom_onboard.model.events import Event, EventKind

from .columns import require_sound
from .database import Database
from .errors import ConflictError, DamageError, StoreUnavailableError
from .tables import blocks, damage, events

EVENT_ROWS = select(events, events.c.t.label("time"))  # as a row has its own attribute `t`
_ROWS_AT_ONCE = 16
_log = logging.getLogger("carom.store")


@dataclass(frozen=True, slots=True)
class Loss:
    text: str
    t_start: float = 0.0
    t_end: float = 0.0

    @classmethod
    def of_samples(cls, count: int, start: float, end: float) -> "Loss":
        span = f"between {start:.3f} and {end:.3f} s"
        return cls(
            f"{count:,} samples {span} were damaged in the store, and are left out", start, end
        )

    def warning(self) -> Event:
        return Event(self.t_start, EventKind.WARNING, self.text)


def checksum(*fields: str | float) -> int:
    # Adding zero turns -0.0 into the 0.0 that SQLite gives back.
    texts = (repr(f + 0.0) if isinstance(f, float | int) else str(f) for f in fields)
    return zlib.crc32("\0".join(texts).encode())


def is_sound_block(row: Any) -> bool:
    try:
        require_sound(row.data)
    except DamageError:
        return False
    return True


def is_sound_event(row: Any) -> bool:
    if row.checksum is not None:
        return bool(row.checksum == checksum(row.time, row.kind, row.text, row.data))
    with suppress(ValueError, TypeError):
        return isinstance(json.loads(row.data), dict)
    return False


def sample_rows(database: Database, flight_id: str, start: int, end: int) -> Iterator[Any]:
    """The readable rows that begin at those samples, with no transaction open between them."""
    c = blocks.c
    mine = (c.flight_id == flight_id, c.level == 0)
    with database.reading() as connection:
        keys = select(c.first).where(*mine, c.first >= start, c.first < end).order_by(c.first)
        firsts = connection.scalars(keys).all()
    for at in range(0, len(firsts), _ROWS_AT_ONCE):
        some = firsts[at : at + _ROWS_AT_ONCE]
        these = (*mine, c.first.between(some[0], some[-1]))
        yield from database.surviving(
            select(blocks).where(*these).order_by(c.first), select(c.first).where(*these)
        )


def event_rows(database: Database, flight_id: str, kinds: Sequence[str], start: int = 0) -> Any:
    c = events.c
    mine = (c.flight_id == flight_id, c.number >= start)
    query = EVENT_ROWS.where(*mine, *[c.kind.in_(kinds)] * bool(kinds)).order_by(c.number)
    return database.surviving(query, select(c.number).where(*mine))


class Losses:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._seen: dict[str, list[Loss]] = {}  # as the store may not take a note

    def note(self, flight_id: str, loss: Loss) -> None:
        if loss in (seen := self._seen.setdefault(flight_id, [])):
            return
        seen.append(loss)
        _log.warning("Warning: flight %s: %s.", flight_id, loss.text)
        row = {"flight_id": flight_id, "t_start": loss.t_start, "t_end": loss.t_end}
        with suppress(StoreUnavailableError, ConflictError), self._database.writing() as connection:
            connection.execute(insert(damage), row | {"text": loss.text})

    def of(self, flight_id: str) -> list[Loss]:
        c, noted = damage.c, []
        with suppress(DamageError), self._database.reading() as connection:
            query = select(c.text, c.t_start, c.t_end).where(c.flight_id == flight_id)
            noted = [Loss(*row) for row in connection.execute(query)]
        every = {loss.text: loss for loss in (*noted, *self._seen.get(flight_id, ()))}
        return sorted(every.values(), key=lambda loss: (loss.t_start, loss.text))
