"""Reads the whole store, and says what in it is damaged."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pydantic import Field
from sqlalchemy import select

from carom_onboard.model.errors import InputError

from .columns import has_checksum
from .damage import is_sound
from .database import RESCUE_HINT, Database
from .errors import DamageError, NotFoundError
from .rows import list_flights
from .store import Store
from .summary import Reply
from .tables import blocks, events, flights, headers, maps, missions
from .walking import sample_rows

_MOST_FAULTS = 5  # of the file's structure, where one bad page gives many
_ONLY_ROWS = {flights: "its row", headers: "its header"}


class FlightFindings(Reply):
    id: str
    name: str
    losses: list[str]


class Findings(Reply):
    store: str
    flights: int = Field(description="How many were read.")
    faults: list[str] = Field(description="Damage that is in the store now.")
    losses: list[FlightFindings] = Field(description="What flights lack, from now or earlier.")
    unchecked: int = Field(description="Flights of release 0.1, which have no checksums.")


def check_store(store: Store, report: Callable[[int, int], None]) -> Findings:
    database = store.database
    found = Findings(
        store=database.label, flights=0, faults=structure_faults(database), losses=[], unchecked=0
    )
    rows = []
    with _noting(found.faults, "the list of flights"):
        rows = list_flights(database)
    for row in rows:
        with _noting(found.faults, f"flight {row['id']}"):
            found.faults += _faults_of(store, row["id"])
            first = next(sample_rows(database, row["id"], 0, 1), None)
            found.unchecked += bool(
                first and is_sound(blocks, first._mapping) and not has_checksum(first.data)
            )
        if losses := losses_of(store, row["id"]):
            found.losses.append(FlightFindings(id=row["id"], name=row["name"], losses=losses))
        found.flights += 1
        report(found.flights, len(rows))
    with _noting(found.faults, "the missions"), database.reading() as connection:
        for mission_id in connection.scalars(select(missions.c.id)).all():
            with _noting(found.faults, f"mission {mission_id}"):
                store.missions.get(mission_id)
    for shelf in (store.airframes, store.worlds):
        with _noting(found.faults, f"the {shelf.kind}s"):
            for name in shelf.names():
                with _noting(found.faults, f"the {shelf.kind} '{name}'"):
                    shelf.find(name)
    with _noting(found.faults, "the tokens"):
        store.tokens.users()
    return found


def losses_of(store: Store, flight_id: str) -> list[str]:
    """Reads all of the flight, which notes whatever it lacks."""
    with suppress(DamageError, NotFoundError):
        store.flights.events(flight_id)
        deque(store.flights.blocks(flight_id), 0)
    return [loss.text for loss in store.flights.losses.of(flight_id)]


def structure_faults(database: Database) -> list[str]:
    """SQLite's own check of its pages and indexes. A PostgreSQL server has tools for its own."""
    faults: list[str] = []
    if database.is_sqlite:
        with _noting(faults, "the file"), database.reading() as connection:
            told = connection.exec_driver_sql(f"PRAGMA integrity_check({_MOST_FAULTS})").scalars()
            lines = (line for text in told for line in text.splitlines())
            faults += [f"the file: {line}" for line in lines if line != "ok" and line[0] != "*"]
    return faults


def _faults_of(store: Store, flight_id: str) -> list[str]:
    store.flights.header(flight_id)
    faults = []
    for table in (flights, headers, blocks, events, maps):
        mine = table.c["id" if table is flights else "flight_id"] == flight_id
        with store.database.reading() as connection:
            rows = connection.execute(select(table).where(mine).execution_options(yield_per=16))
            if bad := sum(not is_sound(table, row) for row in rows.mappings()):
                part = _ONLY_ROWS.get(table, f"{bad} of its {table.name}")
                faults.append(f"flight {flight_id}: a checksum fails in {part}")
    return faults


@contextmanager
def _noting(faults: list[str], what: str) -> Iterator[None]:
    try:
        yield
    except NotFoundError:
        pass  # it was deleted meanwhile
    except (InputError, ValueError) as error:
        cause = str(error).removesuffix(f"; {RESCUE_HINT}")
        faults.append(cause if cause.startswith(what) else f"{what}: {cause}")
