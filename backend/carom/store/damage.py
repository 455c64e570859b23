"""Tells damaged rows from sound ones, and keeps a note of each loss, which the flight shows."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, Table, delete, insert, select

from carom_onboard.model.events import Event, EventKind

from .checksums import COVERED, is_intact
from .columns import require_sound
from .database import Database
from .errors import ConflictError, DamageError, StoreUnavailableError
from .maps import is_sound_map
from .tables import blocks, damage, flights, headers, maps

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


LOST_EVENTS = Loss("some of its events were damaged in the store, and are left out")
# A flight is worth more with such a row than without it.
DOUBTS = {
    flights: Loss("its row was damaged in the store: its name, notes or figures may be wrong"),
    headers: Loss("its header was damaged in the store: a name or setting in it may be wrong"),
}


def is_sound(table: Table, row: Mapping[Any, Any]) -> bool:
    if table is blocks:
        try:
            require_sound(row["data"])
        except DamageError:
            return False
    if table is maps:
        return is_sound_map(row["document"])
    return table not in COVERED or is_intact(table, row)


def write_loss(connection: Connection, flight_id: str, loss: Loss) -> None:
    connection.execute(delete(damage).filter_by(flight_id=flight_id, text=loss.text))
    connection.execute(insert(damage), {"flight_id": flight_id, **asdict(loss)})


class Losses:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._seen: dict[str, list[Loss]] = {}  # as the store may not take a note

    def note(self, flight_id: str, loss: Loss) -> None:
        if loss in (seen := self._seen.setdefault(flight_id, [])):
            return
        seen.append(loss)
        _log.warning("Warning: flight %s: %s.", flight_id, loss.text)
        with suppress(StoreUnavailableError, ConflictError), self._database.writing() as connection:
            write_loss(connection, flight_id, loss)

    def of(self, flight_id: str) -> list[Loss]:
        c, noted = damage.c, []
        with suppress(DamageError), self._database.reading() as connection:
            query = select(c.text, c.t_start, c.t_end).where(c.flight_id == flight_id)
            noted = [Loss(*row) for row in connection.execute(query)]
        every = {loss.text: loss for loss in (*noted, *self._seen.get(flight_id, ()))}
        return sorted(every.values(), key=lambda loss: (loss.t_start, loss.text))
