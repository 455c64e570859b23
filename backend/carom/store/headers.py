"""A flight's header as it is stored, and what is made of one that is damaged."""

import json
from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from carom_onboard.model.recording import FlightHeader

from .checksums import sealed
from .columns import shape_of
from .damage import Loss, write_loss
from .tables import blocks, headers
from .text import to_json

_NO_HEADER = Loss("its header was damaged in the store, so its channels' names are lost")
_FIELDS = [field.name for field in fields(FlightHeader)]


def write_header(connection: Connection, flight_id: str, header: FlightHeader) -> None:
    row = {"flight_id": flight_id, "document": to_json({"version": 1, **asdict(header)})}
    connection.execute(delete(headers).filter_by(flight_id=flight_id))
    connection.execute(insert(headers), sealed(headers, row))


def read_header(text: str) -> FlightHeader | None:
    """Of text that is no longer JSON, the fields that still are. None if it lacks its channels."""
    try:
        document = json.loads(text)
    except (ValueError, TypeError):
        document = _readable_fields(str(text))
    try:
        known = {name: document[name] for name in _FIELDS if name in document}
        return FlightHeader(**{"source": "import", **known, "channels": tuple(known["channels"])})
    except (TypeError, KeyError):
        return None


def mend_header(connection: Connection, flight_id: str) -> FlightHeader:
    """One that can't be read is replaced by one that numbers the flight's columns."""
    stored = connection.scalar(select(headers.c.document).filter_by(flight_id=flight_id))
    if (header := read_header(stored or "")) is None:
        data = connection.scalar(select(blocks.c.data).filter_by(flight_id=flight_id).limit(1))
        width = shape_of(data)[0] if data else 0
        header = FlightHeader("import", tuple(f"column.{n + 1}" for n in range(width)))
        write_loss(connection, flight_id, _NO_HEADER)
        write_header(connection, flight_id, header)
    return header


def _readable_fields(text: str) -> dict[str, Any]:
    """In their order, up to the first damaged one: a later match might be a field of that one."""
    found, start = {}, 0
    with suppress(ValueError):
        for name in _FIELDS:
            start = text.index(f'"{name}":', start) + len(name) + 3
            found[name], start = json.JSONDecoder().raw_decode(text, start)
    return found
