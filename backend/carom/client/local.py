"""Flights with no station: from the simulator, a log, or a store."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse
from carom_onboard.runtime.plugins import Plugin, using_plugins

from ..store.folder import DATABASE_FILE
from ..store.known_map import with_known_map
from ..store.store import Store as Database
from ..store.summary import FlightEdit
from .documents import Document, airframe_of, mission_of, usual_setting, world_of
from .flight import Flight, recording_of
from .memory import flight_of


def simulate(
    mission: Document,
    *,
    airframe: Document | None = None,
    world: Document | None = None,
    seed: int = 0,
    realism: Document | None = None,
    positioning: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    plugins: Iterable[Plugin] = (),
    data: str | Path | None = None,
) -> Flight:
    """Flies at full speed as `carom fly` does, and stores nothing.

    Each document is a built-in name, a path or a dict. `data` is the store that `map_from` reads.
    A mission that the vehicle refuses raises InputError; one that fails has that `outcome`.
    """
    from carom_sim.lockstep import fly

    if not 0 <= (seed := parse(int, seed, "seed")) < 2**31:
        raise InputError(f"seed: it must be from 0 to {2**31 - 1}")
    with using_plugins([plugins] if isinstance(plugins, str | Path) else plugins):
        steps = mission_of(mission)
        if steps.map_from is not None:
            with open(data) as store:
                steps = with_known_map(steps, store._database.flights)
        usual_airframe, usual_world = usual_setting(mission, steps)
        vehicle = airframe_of(usual_airframe if airframe is None else airframe)
        vehicle = vehicle.with_parameters(parameters or {})
        truth = usual_world if world is None else world_of(world)
        return flight_of(fly(vehicle, truth, steps, seed, realism=realism, positioning=positioning))


def read(
    path: str | Path,
    *,
    airframe: Document | None = None,
    columns: Mapping[str, str] | None = None,
    body: str | None = None,
    frame: Literal["enu", "ned", "y-up"] | None = None,
    plugins: Iterable[Plugin] = (),
) -> Flight:
    """Reads and analyses any log as `carom import` does, and stores nothing."""
    from ..analysis import log_recording
    from ..formats.logs.log import Frame, Source

    file, axes = Path(path).expanduser(), frame and parse(Frame, frame, "frame")  # type: ignore[arg-type]
    with using_plugins([plugins] if isinstance(plugins, str | Path) else plugins):
        source = Source(file, file.name, columns or {}, body, axes)
        vehicle = None if airframe is None else airframe_of(airframe)
        return flight_of(log_recording.recording_of(source, vehicle))


class Store:
    """The flights of a data folder or a database. A station may be using it meanwhile."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def flights(self, words: str = "", *, tag: str | None = None) -> list[Flight]:
        """Newest first. Each word must occur in a name, a note, a tag or the like."""
        flights = self._database.flights
        return [Flight(row, flights) for row in flights.search(words, tag=tag)]

    def flight(self, reference: str = "last") -> Flight:
        """By its id, the id's first characters, its name, or `last`."""
        flights = self._database.flights
        return Flight(flights.row(flights.find(reference)), flights)

    def save(self, flight: Flight, *, name: str | None = None, tags: Iterable[str] = ()) -> Flight:
        """Stores a copy, which the dashboard can then replay."""
        listed = [tags] if isinstance(tags, str) else list(tags)
        edit = parse(FlightEdit, {"name": name, "tags": listed}, "save")
        flight_id = self._database.flights.save(recording_of(flight))
        self._database.flights.edit(flight_id, edit)
        return self.flight(flight_id)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(data: str | Path | None = None, *, db: str | None = None, create: bool = False) -> Store:
    """As `--data` and `--db`; by default, the store that the commands use."""
    folder = None if data is None else Path(data).expanduser()
    if folder is None:
        db = db or os.environ.get("CAROM_DB")
    elif not (db or create or (folder / DATABASE_FILE).is_file()):
        raise InputError(f"{folder} holds no store; create=True makes one")
    return Store(Database(folder, db))
