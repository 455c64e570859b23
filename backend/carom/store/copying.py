"""Copies a whole store as it was at one moment, between any two of SQLite and PostgreSQL."""

from collections.abc import Callable

from sqlalchemy import func, insert, literal, select

from carom_onboard.model.errors import InputError

from .database import Database
from .tables import SCHEMA, blocks

_ROWS_AT_ONCE = 100


def copy_database(source: Database, target: Database, report: Callable[[int, int], None]) -> None:
    """All or nothing, into an empty database. A station may go on writing to the source."""
    with source.reading() as reading, target.writing() as writing:
        for table in SCHEMA.sorted_tables:
            if writing.scalar(select(literal(1)).select_from(table).limit(1)):
                raise InputError(f"{target.label} already holds {table.name}; give an empty store")
        if source.is_sqlite:
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        done, total = 0, reading.scalar(select(func.count()).select_from(blocks)) or 0
        for table in SCHEMA.sorted_tables:
            rows = reading.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
            for part in rows.mappings().partitions():
                writing.execute(insert(table), [dict(row) for row in part])
                done += len(part) * (table is blocks)
                report(done, total)
