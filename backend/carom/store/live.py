"""The store's part in live flights, which are listed while they are written and can be resumed."""

import time
from dataclasses import dataclass

import numpy as np
from sqlalchemy import delete, func, select

from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block, FlightHeader

from .errors import ConflictError
from .store import Store
from .tables import events, flights, maps
from .writer import FlightWriter, change_row


@dataclass(frozen=True, slots=True)
class StoredPart:
    records: int
    flying: bool


def stored_part(store: Store, flight_id: str, vehicle: str) -> StoredPart | None:
    with store.database.reading() as connection:
        row = connection.execute(select(flights).where(flights.c.id == flight_id)).first()
    if row is not None and (row.vehicle != vehicle or not row.listed):
        raise ConflictError(f"flight {flight_id} is not {vehicle}'s, or is being deleted")
    return None if row is None else StoredPart(row.records, row.outcome == "flying")


def begin(store: Store, flight_id: str, header: FlightHeader) -> FlightWriter:
    writer = FlightWriter(flight_id, header)
    with store.database.writing() as connection:
        writer.create(connection, listed=True)
    return writer


def resume(store: Store, flight_id: str, records: int) -> FlightWriter:
    """A writer in the state that it had after those records."""
    row, header = store.flights.row(flight_id), store.flights.header(flight_id)
    writer = FlightWriter(flight_id, header)

    def skip_to(sample: int) -> None:
        """Damaged samples keep their numbers."""
        count = sample - writer.samples
        missing = np.full((len(header.channels), count), np.nan, np.float32)
        writer.add(Block(header.channels, np.full(count, writer.duration), missing), stored=True)

    for first, block in store.flights.numbered_blocks(flight_id):
        skip_to(first)
        writer.add(block, stored=True)
    skip_to(row.samples)
    writer.add_events(store.flights.events(flight_id, [EventKind.DISARMED]), stored=True)
    writer.records, writer.contacts, writer.duration = records, row.contact_count, row.duration
    with store.database.writing() as connection:
        last = select(func.max(events.c.number) + 1).where(events.c.flight_id == flight_id)
        writer.events = connection.scalar(last) or 0
        connection.execute(delete(maps).where(maps.c.flight_id == flight_id))
        writer.write(connection)
    return writer


def left_flying(store: Store, silence: float) -> list[str]:
    """Flights that no station has written to for that many seconds."""
    c = flights.c
    silent = func.abs(c.written_at - time.time()) > silence  # the clock may have been set back
    query = select(c.id).where(c.outcome == "flying", c.listed, silent)
    with store.database.reading() as connection:
        return list(connection.scalars(query))


def give_up(store: Store, flight_id: str) -> None:
    """Ends a flight that is too damaged to be resumed, so that it can be deleted."""
    with store.database.writing() as connection:
        change_row(connection, flight_id, {"outcome": "interrupted"})
