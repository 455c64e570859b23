"""A flight's map, as it is made from its samples and as it is stored."""

from contextlib import suppress
from typing import Any

import zstandard
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Column, Connection, delete, insert, select

from carom_onboard.mapping.document import MapDocument, Outline
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.recording import FlightHeader

from .database import Database
from .errors import ConflictError, DamageError, StoreUnavailableError
from .summary import FlightRow
from .tables import flights, maps
from .text import storable, to_json

_OUTLINES = TypeAdapter(list[Outline])


class StoredMaps:
    """A flight has none while it flies, for a moment after that, and if its map is damaged."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def has(self, flight_id: str) -> bool:
        return self._field(maps.c.flight_id, flight_id) is not None

    def document(self, flight_id: str) -> MapDocument | None:
        with suppress(ValidationError):
            stored = _unpacked(self._field(maps.c.document, flight_id))
            return MapDocument.model_validate_json(stored or b"")
        return None

    def outlines(self, flight_id: str) -> list[Outline] | None:
        with suppress(ValidationError):
            return _OUTLINES.validate_json(self._field(maps.c.outlines, flight_id) or "")
        return None

    def keep(self, row: FlightRow, document: MapDocument) -> None:
        """Stores it if it can, unless the flight is flying or has grown since it was `row`."""
        if row.outcome == "flying":
            return
        c, mapped = flights.c, map_row(row.id, document)
        same = (c.id == row.id, c.listed, c.outcome != "flying", c.samples == row.samples)
        with suppress(StoreUnavailableError, ConflictError), self._database.writing() as connection:
            if connection.scalar(select(c.id).where(*same).with_for_update()):
                write_map(connection, mapped)

    def _field(self, column: Column[Any], flight_id: str) -> Any:
        with suppress(DamageError), self._database.reading() as connection:
            return connection.scalar(select(column).filter_by(flight_id=storable(flight_id)))
        return None


def mapper_for(header: FlightHeader) -> Mapper:
    try:
        return Mapper.for_flight(header)
    except ValidationError:  # a newer agent's airframe must not cost us its flight
        return Mapper(None)


def map_row(flight_id: str, document: MapDocument) -> dict[str, str | bytes]:
    compressor = zstandard.ZstdCompressor(write_checksum=True)
    return {
        "flight_id": flight_id,
        "outlines": to_json([outline.model_dump() for outline in document.outlines]),
        "document": compressor.compress(document.model_dump_json().encode()),
    }


def write_map(connection: Connection, row: dict[str, str | bytes]) -> None:
    connection.execute(delete(maps).where(maps.c.flight_id == row["flight_id"]))
    connection.execute(insert(maps), row)


def is_sound_map(stored: bytes) -> bool:
    return _unpacked(stored) is not None


def _unpacked(stored: bytes) -> bytes | None:
    try:
        stream = zstandard.ZstdDecompressor().decompressobj()
        text = stream.decompress(stored)
    except (zstandard.ZstdError, TypeError):
        return None
    return text if stream.eof else None
