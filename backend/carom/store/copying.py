"""Copies a whole store as it was at one moment, between any two of SQLite and PostgreSQL."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NamedTuple, get_args

from sqlalchemy import Table, func, insert, literal, select

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Outcome
from carom_onboard.model.recording import Source

from .checksums import COVERED, sealed
from .columns import with_checksum
from .damage import DOUBTS, is_sound, write_loss
from .database import Database
from .headers import mend_header
from .tables import OF_FLIGHTS, SCHEMA, blocks, flights

Report = Callable[[int, int | None], None]
_ROWS_AT_ONCE = 100


class Damaged(NamedTuple):
    table: Table
    flight_id: str | None
    name: str  # of what belongs to no flight

    @classmethod
    def of(cls, table: Table, row: dict[str, Any]) -> "Damaged":
        if table is flights or table in OF_FLIGHTS:
            return cls(table, row["id" if table is flights else "flight_id"], "")
        name = f"mission {row['id']}" if "id" in row else f"the {row['kind']} '{row['name']}'"
        return cls(table, None, name)


def copy_database(source: Database, target: Database, report: Report) -> list[Damaged]:
    """All or nothing, into an empty database. A station may go on writing to the source.

    It gives the rows that fail their checksums. They stay behind, unless a flight needs them.
    """
    damaged = []
    with target.writing() as writing, closing(_parts(source, report)) as parts:
        target.upgrade(writing)
        if name := _first_filled(writing):
            raise InputError(f"{target.label} already holds {name}; give an empty store")
        for table, rows in parts:
            kept = []
            for row in rows:
                if not (sound := is_sound(table, row)):
                    damaged.append(Damaged.of(table, row))
                if sound or table in DOUBTS:
                    kept.append(_renewed(table, row))
            if kept:
                writing.execute(insert(table), kept)
        for table, flight_id, _ in damaged:
            if table in DOUBTS and flight_id:
                write_loss(writing, flight_id, DOUBTS[table])
                mend_header(writing, flight_id)
    return damaged


def is_empty(database: Database) -> bool:
    with database.reading() as connection:
        return _first_filled(connection) is None


def _renewed(table: Table, row: dict[str, Any]) -> dict[str, Any]:
    """A row of release 0.1 gains a checksum, and a damaged flight's becomes readable again."""
    if table is flights and not is_sound(table, row):
        row["source"] = row["source"] if row["source"] in get_args(Source) else "import"
        row["outcome"] = row["outcome"] if row["outcome"] in get_args(Outcome) else "unknown"
    if table is blocks:
        return row | {"data": with_checksum(row["data"])}
    return sealed(table, row) if table in COVERED else row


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
