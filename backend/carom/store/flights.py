"""Saves, finds, reads, edits and deletes flights."""

import json
import logging
import secrets
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from pydantic import ValidationError
from sqlalchemy import delete, select, update

from carom_onboard.mapping.document import MapDocument, Outline
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Block, FlightHeader, Recording

from .checksums import is_intact
from .columns import require_sound, unpack_columns
from .damage import DOUBTS, LOST_EVENTS, Losses
from .database import RESCUE_HINT, Database
from .errors import ConflictError, DamageError, NotFoundError, StoreUnavailableError
from .headers import read_header
from .listing import Listing
from .maps import StoredMaps, map_row, mapper_for, write_map
from .missions import Missions
from .rows import EVERY_ID, LISTED, NEWEST_FIRST, fields_of, list_flights
from .series import Series, SeriesReader
from .summary import SUMMARY_EVENTS, FlightEdit, FlightRow, FlightSummary, MapSummary, account_of
from .tables import OF_FLIGHTS, blocks, events, flights, headers
from .text import storable, to_json
from .walking import walk
from .writer import FlightWriter, change_row, in_full_blocks

_ROWS_AT_ONCE = 16  # blocks in one transaction
_ABANDONED_AFTER = 3600.0  # s without a write, after which a save was surely killed
_FAR = 1e15  # s, beyond any flight
_KINDS = frozenset(EventKind)
_log = logging.getLogger("carom.store")


class Flights:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.losses, self.maps = Losses(database), StoredMaps(database)

    def save(self, recording: Recording) -> str:
        """Stores all of it or none, and gives its id.

        It is written unlisted in short transactions, so that live flights are not held up.
        """
        writer = FlightWriter(secrets.token_hex(8), recording.header)
        mapper = mapper_for(recording.header)
        self.sweep()
        with self._database.writing() as connection:
            writer.create(connection, listed=False)
        try:
            for count, block in enumerate(in_full_blocks(recording.blocks), 1):
                writer.add(block)
                mapper.add(block)
                if count % _ROWS_AT_ONCE == 0:
                    with self._database.writing() as connection:
                        writer.write(connection)
            writer.add_events(recording.events)
            cut_off: Outcome = "unknown" if recording.header.source == "import" else "interrupted"
            for event in recording.events:
                mapper.add_event(event)
            mapper.finish()
            mapped = map_row(writer.id, mapper.document())
            with self._database.writing() as connection:
                writer.write(connection, writer.ending or cut_off, listed=True)
                write_map(connection, mapped)
        except BaseException:
            with suppress(StoreUnavailableError):
                self._erase(writer.id)
            raise
        return writer.id

    def find(self, reference: str) -> str:
        """The id that a person means by an id, its first characters, a name, or `last`."""
        reference = storable(reference)
        newest = select(flights.c.id).where(flights.c.listed).order_by(*NEWEST_FIRST)
        ways = [flights.c.id == reference, flights.c.name == reference]
        if len(reference) >= 4:
            ways.append(flights.c.id.startswith(reference, autoescape=True))
        if reference == "last":
            ways = []
            for row in list_flights(self._database, limit=1):
                return str(row["id"])
        for way in ways:
            found = [
                row.id for row in self._database.surviving(newest.where(way), EVERY_ID, limit=4)
            ]
            if len(found) == 1:
                return str(found[0])
            if found:
                raise InputError(f"'{reference}' could be any of {', '.join(found)}")
        raise NotFoundError(f"no flight '{reference}'; `carom flights` lists them")

    def search(
        self,
        words: str = "",
        *,
        limit: int | None = None,
        offset: int = 0,
        listing: Listing | None = None,
        **equal: str | None,
    ) -> list[FlightRow]:
        """Newest first. Each word must occur somewhere; `equal` takes `tag` and any column."""
        rows, arrange = [], listing.applied if listing else None
        for found in list_flights(
            self._database, words, limit=limit, offset=offset, arrange=arrange, **equal
        ):
            with suppress(ValidationError):  # it is damaged, which `carom store check` tells
                rows.append(FlightRow.model_validate(found))
        return rows

    def row(self, flight_id: str) -> FlightRow:
        query = LISTED.add_columns(flights.c.checksum).filter_by(id=storable(flight_id))
        with self._database.reading() as connection:
            found = connection.execute(query).first()
        if found is None:
            raise NotFoundError(f"no flight '{storable(flight_id)}'")
        if not is_intact(flights, found._mapping):
            self.losses.note(flight_id, DOUBTS[flights])
        try:
            return FlightRow.model_validate(fields_of(found[:-1]))
        except ValidationError:
            raise DamageError(f"flight {flight_id} is damaged; {RESCUE_HINT}") from None

    def header(self, flight_id: str) -> FlightHeader:
        name = self.row(flight_id).name
        with self._database.reading() as connection:
            row = connection.execute(select(headers).filter_by(flight_id=flight_id)).first()
        if row is None or (header := read_header(row.document)) is None:
            self.row(flight_id)
            raise DamageError(f"the header of flight {flight_id} is damaged; {RESCUE_HINT}")
        if not is_intact(headers, row._mapping):
            self.losses.note(flight_id, DOUBTS[headers])
        return replace(header, name=name)

    def summary(self, flight_id: str, outlines: list[Outline] | None = None) -> FlightSummary:
        """`outlines` are those of a map that is still growing."""
        row, header = self.row(flight_id), self.header(flight_id)
        if outlines is None and (outlines := self.maps.outlines(flight_id)) is None:
            outlines = self.map(flight_id).outlines
        return FlightSummary(
            **row.model_dump(),
            **account_of(self.events(flight_id, SUMMARY_EVENTS), row),
            seed=header.seed,
            map=MapSummary(outlines=outlines),
            channels=list(header.channels),
        )

    def recording(self, flight_id: str) -> Recording:
        """Its blocks are a stream; its events are there at once, in the order they were sent."""
        self.verify(flight_id)
        return Recording(self.header(flight_id), self.blocks(flight_id), self.events(flight_id))

    def blocks(self, flight_id: str, channels: Sequence[str] | None = None) -> Iterator[Block]:
        """The samples as they were given, less any that are damaged."""
        return (block for _, block in self.numbered_blocks(flight_id, channels))

    def numbered_blocks(
        self, flight_id: str, channels: Sequence[str] | None = None, start: int = 0
    ) -> Iterator[tuple[int, Block]]:
        """Each block from the sample `start` on, behind the number of its first sample."""
        header = self.header(flight_id)
        columns = None if channels is None else _columns(header, channels)
        names = header.channels if channels is None else tuple(channels)

        def read(data: bytes) -> Block:
            return Block(names, *unpack_columns(data, columns))

        return walk(self._database, self.losses, self.row(flight_id), read, start)

    def verify(self, flight_id: str) -> None:
        """Notes any samples that are missing or fail their checksums, without unpacking them."""
        deque(walk(self._database, self.losses, self.row(flight_id), require_sound), 0)

    def events(self, flight_id: str, kinds: Sequence[str] = ()) -> list[Event]:
        """In the order they were sent, and then a warning of each loss."""
        self.row(flight_id)
        found = [event for _, event in self.numbered_events(flight_id, kinds)]
        if not kinds or EventKind.WARNING in kinds:
            found += [loss.warning() for loss in self.losses.of(flight_id)]
        return found

    def numbered_events(
        self, flight_id: str, kinds: Sequence[str] = (), start: int = 0
    ) -> list[tuple[int, Event]]:
        c = events.c
        mine = (c.flight_id == flight_id, c.number >= start)
        query = select(events).where(*mine, *[c.kind.in_(list(map(str, kinds)))] * bool(kinds))
        rows = self._database.surviving(query.order_by(c.number), select(c.number).where(*mine))
        sound = [row._mapping for row in rows if is_intact(events, row._mapping)]
        gaps = not kinds and rows and rows[-1].number + 1 - start > len(rows)
        if gaps or len(sound) < len(rows):
            self.losses.note(flight_id, LOST_EVENTS)
        return [
            (e["number"], Event(e["t"], EventKind(e["kind"]), e["text"], json.loads(e["data"])))
            for e in sound
            if e["kind"] in _KINDS
        ]

    def map(self, flight_id: str) -> MapDocument:
        """A flight with no stored map gets one from its samples."""
        row = self.row(flight_id)
        if (document := self.maps.document(flight_id)) is not None:
            return document
        mapper = mapper_for(self.header(flight_id))
        for block in self.blocks(flight_id):
            mapper.add(block)
        for event in self.events(flight_id):
            mapper.add_event(event)
        mapper.finish()
        self.maps.keep(row, document := mapper.document())
        return document

    def series(
        self,
        flight_id: str,
        channels: Sequence[str],
        start: float | None = None,
        end: float | None = None,
        points: int = 2000,
    ) -> dict[str, Series]:
        """At most `points` points a channel, between `start` and `end` inclusive."""
        columns, row = _columns(self.header(flight_id), channels), self.row(flight_id)
        span = -_FAR if start is None else start, min(_FAR if end is None else end, row.duration)
        reader = SeriesReader(self._database, flight_id, row.samples, columns)
        found = reader.read(*span, points)
        known = self.losses.of(flight_id) if reader.gaps else []
        if not all(any(k.t_start <= t <= k.t_end for k in known) for t in reader.gaps):
            deque(self.blocks(flight_id, channels), 0)  # which notes the spans
        return dict(zip(channels, found, strict=True))

    def edit(self, flight_id: str, edit: FlightEdit) -> None:
        self.row(flight_id)
        changes = edit.model_dump(exclude_none=True, exclude={"was"})
        if edit.tags is not None:
            changes["tags"] = to_json(list(dict.fromkeys(edit.tags)))
        told = edit.was.model_dump(exclude_none=True) if edit.was else {}
        was = {name: to_json(v) if name == "tags" else storable(v) for name, v in told.items()}
        if changes:
            with self._database.writing() as connection:
                if not change_row(connection, flight_id, changes, **was):
                    raise ConflictError("the flight has been edited elsewhere since it was read")

    def delete(self, flight_id: str) -> None:
        """Once it is off the list it is deleted, even if its room can't be freed."""
        mine = (flights.c.id == storable(flight_id), flights.c.listed)
        if users := self._missions_mapped_by(flight_id):
            raise ConflictError(
                f"the map of flight {flight_id} is used by {', '.join(users)}:"
                " take it out of map_from there, or delete the mission, first"
            )
        with self._database.making_room():
            with self._database.writing() as connection:
                outcome = connection.scalar(
                    select(flights.c.outcome).where(*mine).with_for_update()
                )
                if outcome is None:
                    raise NotFoundError(f"no flight '{storable(flight_id)}'")
                if outcome == "flying":
                    raise ConflictError(f"flight {flight_id} is still flying")
                connection.execute(update(flights).where(*mine).values(listed=False, written_at=0))
            try:
                self._erase(flight_id)
            except StoreUnavailableError as error:
                _log.warning("Warning: the room of flight %s is not freed: %s", flight_id, error)

    def _missions_mapped_by(self, flight_id: str) -> list[str]:
        """`last` is whichever flight is newest, so it holds on to none."""
        users = []
        for name, references in Missions(self._database).map_sources():
            for reference in set(references) - {"last"}:
                with suppress(InputError, NotFoundError):
                    users += [f"mission '{name}'"] * (self.find(reference) == flight_id)
        return users

    def sweep(self) -> None:
        """Frees what a killed process left unlisted, as far as the store allows."""
        stale = flights.c.written_at < time.time() - _ABANDONED_AFTER
        with suppress(StoreUnavailableError):
            with self._database.reading() as connection:
                found = connection.scalars(
                    select(flights.c.id).where(~flights.c.listed, stale)
                ).all()
            for flight_id in found:
                with suppress(DamageError):
                    self._erase(flight_id)

    def _erase(self, flight_id: str) -> None:
        mine = blocks.c.flight_id == flight_id
        some = select(blocks.c.first).where(mine).limit(4 * _ROWS_AT_ONCE)
        while True:
            self._database.reuse_log()
            with self._database.writing() as connection:
                removal = delete(blocks).where(mine, blocks.c.first.in_(some))
                if connection.execute(removal).rowcount:
                    continue
                for table in reversed(OF_FLIGHTS):
                    connection.execute(delete(table).where(table.c.flight_id == flight_id))
                connection.execute(delete(flights).where(flights.c.id == flight_id))
                return


def _columns(header: FlightHeader, channels: Sequence[str]) -> list[int]:
    for name in channels:
        if name not in header.channels:
            alike = get_close_matches(name, header.channels, 3)
            hint = f"; it has {', '.join(alike)}" if alike else ""
            raise InputError(f"channels: this flight has no channel '{storable(name)}'{hint}")
    return [header.channels.index(name) for name in channels]
