"""Which fields of a row its `checksum` covers. Blocks and maps carry their own."""

import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import Table

from .rows import FIELDS
from .tables import documents, events, flights, headers, missions

COVERED = {
    flights: FIELDS,  # once it has ended
    headers: ("document",),
    events: ("t", "kind", "text", "data"),
    missions: ("document",),
    documents: ("kind", "name", "document"),
}


def sealed(table: Table, row: Mapping[Any, Any]) -> dict[str, Any]:
    """The row with its checksum."""
    return {**row, "checksum": _checksum(table, row)}


def is_intact(table: Table, row: Mapping[Any, Any]) -> bool:
    """Of a row that was stored with no checksum, only the form of an event's data can be told."""
    if row.get("checksum") is not None:
        return bool(row["checksum"] == _checksum(table, row))
    with suppress(ValueError, TypeError):
        return table is not events or isinstance(json.loads(row["data"]), dict)
    return False


def _checksum(table: Table, row: Mapping[Any, Any]) -> int:
    fields = (row[name] for name in COVERED[table])
    # Adding zero turns -0.0 into the 0.0 that SQLite gives back.
    texts = (repr(f + 0.0) if isinstance(f, float | int) else str(f) for f in fields)
    return zlib.crc32("\0".join(texts).encode())
