"""Reads a flight's blocks in order, past any that are damaged, and notes each span that is lost."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from sqlalchemy import bindparam, select

from .columns import shape_of
from .damage import Loss, Losses
from .database import Database
from .errors import DamageError, NotFoundError
from .summary import FlightRow
from .tables import blocks, flights

Read = TypeVar("Read")
_ROWS_AT_ONCE = 16


def walk(
    database: Database,
    losses: Losses,
    flight: FlightRow,
    read: Callable[[bytes], Read],
    start: int = 0,
) -> Iterator[tuple[int, Read]]:
    """Each block as `read` gives it, behind the number of its first sample.

    `read` raises DamageError for a block that is not sound.
    """
    position, t = start, 0.0

    def lose(until: int, end: float) -> None:
        with database.reading() as connection:
            if not connection.scalar(select(flights.c.listed).filter_by(id=flight.id)):
                raise NotFoundError(f"flight {flight.id} was deleted while it was being read")
        if position > start or not start:  # else the span's start is not known
            losses.note(flight.id, Loss.of_samples(until - position, t, end))

    for row in sample_rows(database, flight.id, start, flight.samples):
        if row.first < position:
            continue
        try:
            found = read(row.data)
        except DamageError:
            continue
        if row.first > position:
            lose(row.first, row.t_start)
        position, t = row.first + shape_of(row.data)[1], row.t_end
        yield row.first, found
    if position < flight.samples:
        lose(flight.samples, flight.duration)


def sample_rows(database: Database, flight_id: str, start: int, end: int) -> Iterator[Any]:
    """The readable rows that begin at those samples, with no transaction open between them."""
    c = blocks.c
    mine = (c.flight_id == flight_id, c.level == 0)
    with database.reading() as connection:
        keys = select(c.first).where(*mine, c.first >= start, c.first < end).order_by(c.first)
        firsts = connection.scalars(keys).all()
    these = (*mine, c.first.between(bindparam("low"), bindparam("high")))
    query, keys = select(blocks).where(*these).order_by(c.first), select(c.first).where(*these)
    for at in range(0, len(firsts), _ROWS_AT_ONCE):
        some = firsts[at : at + _ROWS_AT_ONCE]
        yield from database.surviving(query, keys, {"low": some[0], "high": some[-1]})
