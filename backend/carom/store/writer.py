"""Turns a flight's samples and events into rows, for a whole recording and a live one alike."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from sqlalchemy import Connection, bindparam, func, insert, select, update

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Block, FlightHeader

from . import tables
from .checksums import is_intact, sealed
from .columns import pack_columns
from .damage import DOUBTS, write_loss
from .headers import write_header
from .pyramid import Pyramid, row_size
from .text import plain, storable, to_json

BLOCK_SAMPLES = 1024  # the most in one row
_ADD_BLOCKS, _ADD_EVENTS = insert(tables.blocks), insert(tables.events)
_UPDATE_FLIGHT = update(tables.flights).where(tables.flights.c.id == bindparam("flight"))


class FlightWriter:
    """`add` does the slow work with no transaction open; `write` only inserts."""

    def __init__(self, flight_id: str, header: FlightHeader) -> None:
        self.id, self.header = flight_id, header
        self.records = 0
        self.samples = 0
        self.ending: Outcome | None = None  # what the last disarming said
        self._pyramid = Pyramid()
        self.duration = 0.0
        self.events = self.contacts = 0
        self._block_rows: list[dict[str, Any]] = []
        self._event_rows: list[dict[str, Any]] = []

    def create(self, connection: Connection, *, listed: bool) -> None:
        number = (connection.scalar(select(func.max(tables.flights.c.number))) or 0) + 1
        row = flight_row(self.id, self.header) | {"listed": listed, "number": number}
        connection.execute(insert(tables.flights), row)
        write_header(connection, self.id, self.header)

    def name_after(self, connection: Connection, header: FlightHeader) -> None:
        """Takes the mission that a live flight has begun, and its name unless it was given one."""
        self.header = replace(self.header, mission=header.mission, name=header.name)
        write_header(connection, self.id, self.header)
        change_row(connection, self.id, {"name": storable(header.name)}, name="")

    def add(self, block: Block, *, stored: bool = False) -> None:
        """`stored` samples are in the database already, and only restore this writer's state."""
        if not len(block):
            return
        if block.channels != self.header.channels:
            values = np.array([block.column(name) for name in self.header.channels], np.float32)
            block = Block(self.header.channels, block.t, values.reshape(-1, len(block)))
        steps = np.diff(block.t, prepend=self.duration if self.samples else block.t[0])
        if not np.isfinite(block.t).all() or (steps < 0).any():
            raise InputError(f"the samples' times do not rise, after {self.duration:.3f} s")
        levels = self._pyramid.add(block)
        if not stored:
            for start in range(0, len(block), BLOCK_SAMPLES):
                t = block.t[start : start + BLOCK_SAMPLES]
                data = pack_columns(t, block.values[:, start : start + BLOCK_SAMPLES])
                self._add_row(0, self.samples + start, len(t), t[0], t[-1], data)
            for row in levels:
                span = row.extremes.start[0], row.extremes.end[-1]
                self._add_row(row.level, row.first, row_size(row.level), *span, row.extremes.pack())
        self.samples += len(block)
        self.duration = float(block.t[-1])

    def add_events(self, events: Iterable[Event], *, stored: bool = False) -> None:
        for event in events:
            self.contacts += event.kind == EventKind.CONTACT
            self.ending = ending_of(event.kind, event.data) or self.ending
            if not stored:
                fields: dict[str, Any] = {
                    "t": float(event.t) if np.isfinite(event.t) else self.duration,
                    "kind": str(event.kind),
                    "text": storable(event.text),
                    "data": to_json(event.data),
                }
                place = {"flight_id": self.id, "number": self.events}
                self._event_rows.append(sealed(tables.events, place | fields))
            self.events += 1

    def write(self, connection: Connection, outcome: Outcome = "flying", **fields: Any) -> None:
        if self._block_rows:
            connection.execute(_ADD_BLOCKS, self._block_rows)
        if self._event_rows:
            connection.execute(_ADD_EVENTS, self._event_rows)
        self._block_rows, self._event_rows = [], []
        progress = {
            "flight": self.id,
            "written_at": time.time(),
            "outcome": outcome,
            "duration": self.duration,
            "samples": self.samples,
            "contact_count": self.contacts,
            "records": self.records,
            "checksum": None,
        }
        connection.execute(_UPDATE_FLIGHT, progress | fields)
        if outcome != "flying":
            change_row(connection, self.id, {})

    def _add_row(
        self, level: int, first: int, count: int, start: float, end: float, data: bytes
    ) -> None:
        place = {"flight_id": self.id, "level": level, "first": first, "count": count}
        self._block_rows.append(
            place | {"t_start": float(start), "t_end": float(end), "data": data}
        )


def ending_of(kind: str, data: dict[str, Any]) -> Outcome | None:
    """The outcome that an event gives its flight, if any."""
    if kind != EventKind.DISARMED:
        return None
    outcome: Outcome = data.get("outcome", "unknown")
    return outcome if outcome in get_args(Outcome) else "unknown"


def flight_row(flight_id: str, header: FlightHeader) -> dict[str, Any]:
    """Of a flight that has just begun."""
    now = time.time()
    row = {
        "id": flight_id,
        "created_at": now,
        "written_at": now,
        "started_at": header.started_at,
        "source": header.source,
        "name": header.name,
        "vehicle": header.vehicle,
        "airframe": (header.airframe or {}).get("name"),
        "outcome": "flying",
        "notes": "",
        "tags": "[]",
        **dict.fromkeys(("duration", "samples", "contact_count", "records"), 0),
    }
    return dict(plain(row))


def change_row(
    connection: Connection, flight_id: str, changes: dict[str, str], /, **was: str
) -> bool:
    """Changes a flight's row and renews its checksum, unless the row is no longer as it `was`."""
    table = tables.flights
    query = select(table).filter_by(id=flight_id).with_for_update()
    row = connection.execute(query).mappings().first()
    if row is None or any(row[name] != text for name, text in was.items()):
        return False
    if not is_intact(table, row):  # the new checksum would hide that
        write_loss(connection, flight_id, DOUBTS[table])
    checksum = sealed(table, {**row, **changes})["checksum"]
    connection.execute(_UPDATE_FLIGHT, {**changes, "flight": flight_id, "checksum": checksum})
    return True


def in_full_blocks(stream: Iterable[Block]) -> Iterator[Block]:
    """The same samples in blocks that compress well, however they were cut."""
    waiting: list[Block] = []
    count = 0
    for block in stream:
        if waiting and block.channels != waiting[0].channels:
            yield Block.joined(waiting)
            waiting, count = [], 0
        waiting.append(block)
        count += len(block)
        if count >= BLOCK_SAMPLES:
            joined = Block.joined(waiting) if len(waiting) > 1 else block
            cuts = [slice(at, at + BLOCK_SAMPLES) for at in range(0, count + 1, BLOCK_SAMPLES)]
            *full, rest = (Block(block.channels, joined.t[c], joined.values[:, c]) for c in cuts)
            yield from full
            waiting, count = [rest], len(rest)
    if waiting:
        yield Block.joined(waiting)
