"""Copies a whole store as it was at one moment, between any two of SQLite and PostgreSQL."""

from collections.abc import Callable, Generator
from contextlib import closing
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Table, func, insert, literal, select

from carom_onboard.model.errors import InputError

from .columns import with_checksum
from .damage import checksum, is_sound_block, is_sound_event
from .database import Database
from .maps import is_sound_map
from .tables import OF_FLIGHTS, SCHEMA, blocks, events, flights, maps

Report = Callable[[int, int | None], None]
_ROWS_AT_ONCE = 100


def copy_database(source: Database, target: Database, report: Report) -> set[str]:
    """All or nothing, into an empty database. A station may go on writing to the source.

    Rows that fail their checksums stay behind. It gives the ids of their flights.
    """
    hurt = set()
    with target.writing() as writing, closing(_parts(source, report)) as parts:
        target.upgrade(writing)
        if name := _first_filled(writing):
            raise InputError(f"{target.label} already holds {name}; give an empty store")
        for table, rows in parts:
            kept = [sound_row(table, row) for row in rows]
            hurt |= {row["flight_id"] for row, k in zip(rows, kept, strict=True) if k is None}
            if any(kept):
                writing.execute(insert(table), list(filter(None, kept)))
    return hurt


def is_empty(database: Database) -> bool:
    with database.reading() as connection:
        return _first_filled(connection) is None


def sound_row(table: Table, row: dict[str, Any]) -> dict[str, Any] | None:
    """None if it is damaged. A block or event of release 0.1 gains a checksum."""
    if table is blocks:
        sound = is_sound_block(SimpleNamespace(**row))
        return row | {"data": with_checksum(row["data"])} if sound else None
    if table is events:
        if not is_sound_event(SimpleNamespace(**{"checksum": None, "time": row["t"]} | row)):
            return None
        return row | {"checksum": checksum(row["t"], row["kind"], row["text"], row["data"])}
    return None if table is maps and not is_sound_map(row["document"]) else row


def _first_filled(connection: Any) -> str | None:
    for table in SCHEMA.sorted_tables:
        if connection.scalar(select(literal(1)).select_from(table).limit(1)):
            return table.name
    return None


def _parts(source: Database, report: Report) -> Generator[tuple[Table, list[Any]], None, None]:
    """A generator, so that an error of the target is never taken for the source's."""
    with source.reading() as reading:
        if source.is_sqlite:
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        done, total = 0, reading.scalar(select(func.count()).select_from(blocks)) or 0
        listed = select(flights.c.id).where(flights.c.listed)
        for table in SCHEMA.sorted_tables:
            query = select(table).execution_options(yield_per=_ROWS_AT_ONCE)
            if table is flights or table in OF_FLIGHTS:
                query = query.where(table.c["id" if table is flights else "flight_id"].in_(listed))
            for part in reading.execute(query).mappings().partitions():
                yield table, [dict(row) for row in part]
                done += len(part) * (table is blocks)
                report(done, total)
