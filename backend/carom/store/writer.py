"""Turns a flight's samples and events into rows, for a whole recording and a live one alike."""

import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np
import zstandard
from pydantic import ValidationError
from sqlalchemy import Connection, bindparam, delete, insert, update

from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Block, FlightHeader

from . import tables
from .columns import pack_columns
from .pyramid import Pyramid, row_size
from .text import plain, storable, to_json

BLOCK_SAMPLES = 1024  # the most in one row
_ADD_BLOCKS, _ADD_EVENTS = insert(tables.blocks), insert(tables.events)
_UPDATE_FLIGHT = update(tables.flights).where(tables.flights.c.id == bindparam("flight"))


class FlightWriter:
    """`add` does the slow work with no transaction open; `write` only inserts."""

    def __init__(self, flight_id: str, header: FlightHeader) -> None:
        self.id, self.header = flight_id, header
        try:
            self.mapper = Mapper.for_flight(header)
        except ValidationError:  # a newer agent's airframe must not cost us its flight
            self.mapper = Mapper(None)
        self.records = 0
        self.samples = 0
        self.ending: Outcome | None = None  # what the last disarming said
        self._pyramid = Pyramid()
        self.duration = 0.0
        self._events = self._contacts = 0
        self._block_rows: list[dict[str, Any]] = []
        self._event_rows: list[dict[str, Any]] = []

    def create(self, connection: Connection, *, listed: bool) -> None:
        header, now = self.header, time.time()
        row = {
            "id": self.id,
            "listed": listed,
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
        connection.execute(insert(tables.flights), plain(row))
        connection.execute(insert(tables.headers), {"flight_id": self.id, **_serializable(header)})

    def name_after(self, connection: Connection, header: FlightHeader) -> None:
        """Takes the mission that a live flight has begun, and its name unless it was given one."""
        self.header = replace(self.header, mission=header.mission, name=header.name)
        mine = tables.headers.c.flight_id == self.id
        connection.execute(update(tables.headers).where(mine), _serializable(self.header))
        unnamed = _UPDATE_FLIGHT.where(tables.flights.c.name == "")
        connection.execute(unnamed, {"flight": self.id, "name": storable(header.name)})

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
        self.mapper.add(block)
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
            self.mapper.add_event(event)
            self._contacts += event.kind == EventKind.CONTACT
            if event.kind == EventKind.DISARMED:
                outcome: Any = event.data.get("outcome")
                self.ending = outcome if outcome in get_args(Outcome) else "unknown"
            if not stored:
                self._event_rows.append(
                    {
                        "flight_id": self.id,
                        "number": self._events,
                        "t": float(event.t) if np.isfinite(event.t) else self.duration,
                        "kind": str(event.kind),
                        "text": storable(event.text),
                        "data": to_json(event.data),
                    }
                )
            self._events += 1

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
            "contact_count": self._contacts,
            "records": self.records,
        }
        connection.execute(_UPDATE_FLIGHT, progress | fields)

    def final_map(self) -> dict[str, Any]:
        """The row for `write_map`. Nothing can be added afterwards."""
        self.mapper.finish()
        document: MapDocument = self.mapper.document()
        return {
            "flight_id": self.id,
            "outlines": to_json([outline.model_dump() for outline in document.outlines]),
            "document": zstandard.compress(document.model_dump_json().encode()),
        }

    def write_map(self, connection: Connection, row: dict[str, Any]) -> None:
        connection.execute(delete(tables.maps).where(tables.maps.c.flight_id == self.id))
        connection.execute(insert(tables.maps), row)

    def _add_row(
        self, level: int, first: int, count: int, start: float, end: float, data: bytes
    ) -> None:
        place = {"flight_id": self.id, "level": level, "first": first, "count": count}
        self._block_rows.append(
            place | {"t_start": float(start), "t_end": float(end), "data": data}
        )


def _serializable(header: FlightHeader) -> dict[str, str]:
    return {"document": to_json({"version": 1, **asdict(header)})}
