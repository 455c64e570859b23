"""Gathers all that can be read of a damaged SQLite store into a new one."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, delete, func, insert, select, union

from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import FlightHeader

from .damage import Loss, is_sound, write_loss
from .database import Database
from .headers import mend_header
from .pages import Value, loose_rows
from .sqlite_file import SqliteFile
from .tables import OF_FLIGHTS, SCHEMA, blocks, events, flights, headers, tokens
from .writer import ending_of, flight_row

_NO_ROW = Loss("its row was damaged in the store, so later names, tags and notes are lost")
_FIRST_TABLES = ("flights", "headers", "blocks", "events", "maps", "missions", "commands")
_MANY_ROWS = (blocks, events)
_TYPES: dict[type, tuple[type, ...]] = {float: (float, int), bool: (int,)}


@dataclass(frozen=True, slots=True)
class _Layout:
    """A table's columns in the order of its rows on disk, where migrations append theirs."""

    table: Table
    names: list[str]

    def fits(self, row: Mapping[str, Value]) -> bool:
        for column in self.table.columns:
            value, kind = row.get(column.name), column.type.python_type
            if value is None:
                if not column.nullable and (column.name in row or not column.server_default):
                    return False
            elif not isinstance(value, _TYPES.get(kind, kind)):
                return False
        return True


def rescue(source: SqliteFile, target: Database, report: Callable[[int, None], None]) -> list[str]:
    """Fills a new SQLite store. Gives the tables of which rows may be lost."""
    with target.reading() as connection:
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")  # rows come in any order
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        target.upgrade(connection)
        layouts = {}
        for name, table in SCHEMA.tables.items():
            columns = connection.exec_driver_sql(f"PRAGMA table_info({name})").all()
            layouts[name] = _Layout(table, [column.name for column in columns])
        broken: list[str] = []
        for count, (layout, row) in enumerate(_rows(source, layouts, broken)):
            # Other damage is told when this store is copied.
            if layout.fits(row) and (layout.table not in _MANY_ROWS or is_sound(layout.table, row)):
                names, marks = ", ".join(row), ", ".join("?" * len(row))
                connection.exec_driver_sql(
                    f"INSERT OR IGNORE INTO {layout.table.name} ({names}) VALUES ({marks})",
                    tuple(row.values()),
                )
            report(count, None)
        _reconcile(connection, rows_lost=flights.name in broken)
        connection.commit()
    return broken


def _rows(
    source: SqliteFile, layouts: dict[str, _Layout], broken: list[str]
) -> Iterator[tuple[_Layout, dict[str, Any]]]:
    """First through SQLite, which also knows what is in its log; then from the pages themselves."""
    frozen = "&immutable=1" if source.is_read_only() and not source.logs() else ""
    with closing(sqlite3.connect(f"{source.path.as_uri()}?mode=ro{frozen}", uri=True)) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        database.execute("BEGIN")
        for name, layout in layouts.items():
            for direction in ("ASC", "DESC"):
                try:
                    cursor = database.execute(f"SELECT * FROM {name} ORDER BY rowid {direction}")
                    for values in cursor:
                        yield layout, dict(zip(layout.names, values, strict=False))
                    break
                except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
                    if "no such table" in str(error) and name not in _FIRST_TABLES:
                        break  # its schema is an older one
                    broken += [name] * (name not in broken)
    # A loose row may be one that was deleted, and a revoked token must stay so.
    wanted = [layouts[name] for name in broken if name != tokens.name]
    for loose in loose_rows(source.path) if wanted else ():
        for layout in wanted:
            if len(loose) <= len(layout.names):
                yield layout, dict(zip(layout.names, loose, strict=False))


def _reconcile(connection: Connection, *, rows_lost: bool) -> None:
    """Gives each flight a row and a header again, and drops what belongs to none."""
    known = set(connection.scalars(select(flights.c.id)))
    listed = set(connection.scalars(select(flights.c.id).where(flights.c.listed)))
    sampled = set(
        connection.scalars(union(select(blocks.c.flight_id), select(headers.c.flight_id)))
    )
    for flight_id in sorted(listed | (sampled - known if rows_lost else set())):
        header = mend_header(connection, flight_id)
        if flight_id not in known:
            _rebuild_row(connection, flight_id, header)
    connection.execute(delete(flights).where(~flights.c.listed))
    for table in OF_FLIGHTS:
        connection.execute(delete(table).where(table.c.flight_id.not_in(select(flights.c.id))))


def _rebuild_row(connection: Connection, flight_id: str, header: FlightHeader) -> None:
    c = blocks.c
    extent = select(func.max(c.first + c.count), func.max(c.t_end))
    samples, duration = connection.execute(extent.filter_by(flight_id=flight_id, level=0)).one()
    query = select(events.c.kind, events.c.data).filter_by(flight_id=flight_id)
    told = connection.execute(query.order_by(events.c.number)).all()
    row = flight_row(flight_id, header) | {
        "listed": True,
        "outcome": "unknown" if header.source == "import" else "interrupted",
        "samples": samples or 0,
        "duration": duration or 0.0,
        "contact_count": sum(kind == EventKind.CONTACT for kind, _ in told),
        "records": 2**52,  # however many the agent has, they are not to be stored again
    }
    for kind, data in told:
        with suppress(ValueError):
            row["outcome"] = ending_of(kind, json.loads(data)) or row["outcome"]
    row["created_at"] = header.started_at or row["created_at"]
    connection.execute(insert(flights), row)
    write_loss(connection, flight_id, _NO_ROW)
