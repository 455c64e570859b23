"""The store's part in live flights, which are listed while they are written and can be resumed."""

import time
from dataclasses import dataclass

from sqlalchemy import delete, select

from carom_onboard.model.recording import FlightHeader

from .errors import ConflictError
from .store import Store
from .tables import flights, maps
from .writer import FlightWriter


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
    recording = store.flights.recording(flight_id)
    writer = FlightWriter(flight_id, recording.header)
    for block in recording.blocks:
        writer.add(block, stored=True)
    writer.add_events(recording.events, stored=True)
    writer.records = records
    with store.database.writing() as connection:
        connection.execute(delete(maps).where(maps.c.flight_id == flight_id))
        writer.write(connection)
    return writer


def left_flying(store: Store, silence: float) -> list[str]:
    """Flights that no station has written to for that many seconds."""
    c = flights.c
    query = select(c.id).where(
        c.outcome == "flying", c.listed, c.written_at < time.time() - silence
    )
    with store.database.reading() as connection:
        return list(connection.scalars(query))
