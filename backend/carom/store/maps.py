"""A flight's map, as it is made from its samples and as it is stored."""

import zstandard
from pydantic import ValidationError
from sqlalchemy import Connection, delete, insert

from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.recording import FlightHeader

from .tables import maps
from .text import to_json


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


def read_map(stored: bytes) -> MapDocument | None:
    """None if it is damaged."""
    try:
        return MapDocument.model_validate_json(_unpacked(stored) or b"")
    except ValidationError:
        return None


def _unpacked(stored: bytes) -> bytes | None:
    try:
        stream = zstandard.ZstdDecompressor().decompressobj()
        text = stream.decompress(stored)
    except (zstandard.ZstdError, TypeError):
        return None
    return text if stream.eof else None
