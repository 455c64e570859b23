"""Saves, finds, reads, edits and deletes flights."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

import zstandard
from sqlalchemy import ColumnElement, Row, delete, func, or_, select, update

from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Block, FlightHeader, Recording

from .columns import unpack_columns
from .database import Database
from .errors import ConflictError, NotFoundError, StoreUnavailableError
from .listing import Listing
from .series import Series, SeriesReader
from .summary import SUMMARY_EVENTS, FlightEdit, FlightRow, FlightSummary, MapSummary, account_of
from .tables import blocks, events, flights, headers, maps
from .text import storable, to_json
from .writer import BLOCK_SAMPLES, FlightWriter

_ROWS_AT_ONCE = 16  # blocks in one transaction or one read
_ABANDONED_AFTER = 3600.0  # s without a write, after which a save was surely killed
_FAR = 1e15  # s, beyond any flight


class Flights:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, recording: Recording) -> str:
        """Stores all of it or none, and gives its id.

        It is written unlisted in short transactions, so that live flights are not held up.
        """
        writer = FlightWriter(secrets.token_hex(8), recording.header)
        self.sweep()
        with self._database.writing() as connection:
            writer.create(connection, listed=False)
        try:
            for count, block in enumerate(_in_full_blocks(recording.blocks), 1):
                writer.add(block)
                if count % _ROWS_AT_ONCE == 0:
                    with self._database.writing() as connection:
                        writer.write(connection)
            writer.add_events(recording.events)
            cut_off: Outcome = "unknown" if recording.header.source == "import" else "interrupted"
            map_row = writer.final_map()
            with self._database.writing() as connection:
                writer.write(connection, writer.ending or cut_off, listed=True)
                writer.write_map(connection, map_row)
        except BaseException:
            with suppress(StoreUnavailableError):
                self._erase(writer.id)
            raise
        return writer.id

    def find(self, reference: str) -> str:
        """The id that a person means by an id, its first characters, a name, or `last`."""
        reference = storable(reference)
        newest = select(flights.c.id).where(flights.c.listed).order_by(flights.c.created_at.desc())
        ways = [flights.c.id == reference, flights.c.name == reference]
        if len(reference) >= 4:
            ways.append(flights.c.id.startswith(reference, autoescape=True))
        queries = [newest.limit(1)] if reference == "last" else []
        with self._database.reading() as connection:
            for query in queries or [newest.where(way).limit(4) for way in ways]:
                found = connection.execute(query).scalars().all()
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
        c = flights.c
        query = (listing or Listing()).applied(select(flights).where(c.listed), self._database)
        for word in storable(words).split():
            texts = (c.id, c.name, c.vehicle, c.airframe, c.source, c.outcome, c.notes, c.tags)
            query = query.where(or_(*(self._holds(text, word) for text in texts)))
        for name, value in equal.items():
            if value is not None and name == "tag":
                query = query.where(func.replace(c.tags, to_json(value), "") != c.tags)
            elif value is not None:
                query = query.where(c[name] == storable(value))
        with self._database.reading() as connection:
            return [_row(row) for row in connection.execute(query.limit(limit).offset(offset))]

    def row(self, flight_id: str) -> FlightRow:
        query = select(flights).where(flights.c.id == storable(flight_id), flights.c.listed)
        with self._database.reading() as connection:
            found = connection.execute(query).first()
        if found is None:
            raise NotFoundError(f"no flight '{storable(flight_id)}'")
        return _row(found)

    def header(self, flight_id: str) -> FlightHeader:
        name = self.row(flight_id).name
        document = json.loads(self._one(headers.c.document, flight_id) or "{}")
        if not document:
            raise NotFoundError(f"no flight '{flight_id}'")
        known = {f.name: document[f.name] for f in fields(FlightHeader) if f.name in document}
        return FlightHeader(**{**known, "name": name, "channels": tuple(document["channels"])})

    def summary(self, flight_id: str, live_map: MapDocument | None = None) -> FlightSummary:
        row, header = self.row(flight_id), self.header(flight_id)
        if live_map is None and (stored := self._one(maps.c.outlines, flight_id)):
            outlines = json.loads(stored)
        else:
            outlines = (live_map or self.map(flight_id)).outlines
        return FlightSummary(
            **row.model_dump(),
            **account_of(self.events(flight_id, SUMMARY_EVENTS), row),
            seed=header.seed,
            realism=header.realism,
            map=MapSummary(outlines=outlines),
            channels=list(header.channels),
        )

    def recording(self, flight_id: str) -> Recording:
        """Its blocks are a stream; its events are there at once, in the order they were sent."""
        return Recording(self.header(flight_id), self.blocks(flight_id), self.events(flight_id))

    def blocks(self, flight_id: str, channels: Sequence[str] | None = None) -> Iterator[Block]:
        """The samples as they were given, with no transaction open between blocks."""
        header = self.header(flight_id)
        columns = None if channels is None else _columns(header, channels)
        names = header.channels if channels is None else tuple(channels)
        return self._stream(flight_id, names, columns, self.row(flight_id).samples)

    def events(self, flight_id: str, kinds: Sequence[str] = ()) -> list[Event]:
        self.row(flight_id)
        c = events.c
        query = select(c.t, c.kind, c.text, c.data).where(c.flight_id == flight_id)
        query = query.where(c.kind.in_([str(kind) for kind in kinds or EventKind]))
        with self._database.reading() as connection:
            rows = connection.execute(query.order_by(c.number)).all()
        return [Event(t, EventKind(kind), text, json.loads(data)) for t, kind, text, data in rows]

    def map(self, flight_id: str) -> MapDocument:
        """A flight that was not closed has no stored map, and gets one from its samples."""
        self.row(flight_id)
        if stored := self._one(maps.c.document, flight_id):
            return MapDocument.model_validate_json(zstandard.decompress(stored))
        return build_map(self.recording(flight_id))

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
        with self._database.reading() as connection:
            found = SeriesReader(connection, flight_id, row.samples, columns).read(*span, points)
        return dict(zip(channels, found, strict=True))

    def edit(self, flight_id: str, edit: FlightEdit) -> None:
        self.row(flight_id)
        changes = edit.model_dump(exclude_none=True, exclude={"was"})
        if edit.tags is not None:
            changes["tags"] = to_json(list(dict.fromkeys(edit.tags)))
        change = update(flights).where(flights.c.id == flight_id)
        for name, value in edit.was.model_dump(exclude_none=True).items() if edit.was else ():
            text = to_json(value) if name == "tags" else storable(value)
            change = change.where(flights.c[name] == text)
        if changes:
            with self._database.writing() as connection:
                if not connection.execute(change, changes).rowcount:
                    raise ConflictError("the flight has been edited elsewhere since it was read")

    def delete(self, flight_id: str) -> None:
        self.row(flight_id)
        unlist = update(flights).where(flights.c.id == flight_id, flights.c.outcome != "flying")
        with self._database.writing() as connection:
            if not connection.execute(unlist.values(listed=False)).rowcount:
                raise ConflictError(f"flight {flight_id} is still flying")
        self._erase(flight_id)

    def sweep(self) -> None:
        """Frees what a killed process left unlisted."""
        stale = flights.c.written_at < time.time() - _ABANDONED_AFTER
        with self._database.reading() as connection:
            found = connection.execute(select(flights.c.id).where(~flights.c.listed, stale)).all()
        for (flight_id,) in found:
            self._erase(flight_id)

    def _holds(self, column: Any, word: str) -> ColumnElement[bool]:
        if self._database.is_sqlite:  # whose own lower() knows only ASCII
            column = func.unicode_lower(column)
        found: ColumnElement[bool] = column.icontains(word.lower(), autoescape=True)
        return found

    def _one(self, column: Any, flight_id: str) -> Any:
        with self._database.reading() as connection:
            return connection.scalar(select(column).where(column.table.c.flight_id == flight_id))

    def _stream(
        self, flight_id: str, names: tuple[str, ...], columns: list[int] | None, samples: int
    ) -> Iterator[Block]:
        c, position = blocks.c, 0
        query = select(c.data).where(c.flight_id == flight_id, c.level == 0, c.first < samples)
        query = query.order_by(c.first).limit(_ROWS_AT_ONCE)
        while position < samples:
            with self._database.reading() as connection:
                rows = connection.execute(query.where(c.first >= position)).scalars().all()
            if not rows:
                raise NotFoundError(f"flight {flight_id} was deleted while it was being read")
            for data in rows:
                block = Block(names, *unpack_columns(data, columns))
                position += len(block)
                yield block

    def _erase(self, flight_id: str) -> None:
        mine = blocks.c.flight_id == flight_id
        some = select(blocks.c.first).where(mine).limit(16 * _ROWS_AT_ONCE)
        while True:
            with self._database.writing() as connection:
                removal = delete(blocks).where(mine, blocks.c.first.in_(some))
                if connection.execute(removal).rowcount:
                    continue
                for table in (events, maps, headers):
                    connection.execute(delete(table).where(table.c.flight_id == flight_id))
                connection.execute(delete(flights).where(flights.c.id == flight_id))
                return


def _row(row: Row[Any]) -> FlightRow:
    return FlightRow.model_validate({**row._mapping, "tags": json.loads(row.tags)})


def _columns(header: FlightHeader, channels: Sequence[str]) -> list[int]:
    for name in channels:
        if name not in header.channels:
            alike = get_close_matches(name, header.channels, 3)
            hint = f"; it has {', '.join(alike)}" if alike else ""
            raise InputError(f"channels: this flight has no channel '{storable(name)}'{hint}")
    return [header.channels.index(name) for name in channels]


def _in_full_blocks(stream: Iterable[Block]) -> Iterator[Block]:
    """The same samples in blocks that compress well, however they were cut."""
    waiting: list[Block] = []
    count = 0
    for block in stream:
        if waiting and block.channels != waiting[0].channels:
            yield Block.joined(waiting)
            waiting, count = [], 0
        waiting.append(block)
        count += len(block)
        if count >= BLOCK_SAMPLES:
            joined = Block.joined(waiting) if len(waiting) > 1 else block
            cuts = [slice(at, at + BLOCK_SAMPLES) for at in range(0, count + 1, BLOCK_SAMPLES)]
            *full, rest = (Block(block.channels, joined.t[c], joined.values[:, c]) for c in cuts)
            yield from full
            waiting, count = [rest], len(rest)
    if waiting:
        yield Block.joined(waiting)
