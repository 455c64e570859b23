"""A flight that is in no store."""

import time
from collections.abc import Sequence
from functools import cached_property

from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording

from ..store.summary import FlightRow, FlightSummary, MapSummary, account_of
from ..store.text import plain
from .flight import Flight


def flight_of(recording: Recording) -> Flight:
    """Reads its blocks to their end, which flies a simulation."""
    memory = _Memory(recording)
    return Flight(memory.row, memory)


class _Memory:
    def __init__(self, recording: Recording) -> None:
        self._header = header = recording.header
        self._samples = Block.joined([Block.from_samples(header.channels, []), *recording.blocks])
        # In JSON's types, as a store would give them back.
        self._events = [Event(e.t, e.kind, e.text, plain(e.data)) for e in recording.events]
        endings = [e.data["outcome"] for e in self._events if e.kind == EventKind.DISARMED]
        self.row = FlightRow.model_construct(
            id="",
            name=header.name,
            source=header.source,
            vehicle=header.vehicle,
            airframe=(header.airframe or {}).get("name"),
            outcome=endings[-1] if endings else "unknown",
            started_at=header.started_at,
            created_at=time.time(),
            duration=float(self._samples.t[-1]) if len(self._samples) else 0.0,
            samples=len(self._samples),
            contact_count=sum(event.kind == EventKind.CONTACT for event in self._events),
            tags=[],
            notes="",
        )

    def summary(self, _: str) -> FlightSummary:
        return FlightSummary.model_construct(
            **dict(self.row),
            **account_of(self._events, self.row),
            seed=self._header.seed,
            map=MapSummary(outlines=self._map.outlines),
            channels=list(self._header.channels),
        )

    def header(self, _: str) -> FlightHeader:
        return self._header

    def events(self, _: str) -> list[Event]:
        return self._events

    def map(self, _: str) -> MapDocument:
        return self._map

    def blocks(self, _: str, channels: Sequence[str]) -> list[Block]:
        rows = [self._samples.channels.index(name) for name in channels]
        return [Block(tuple(channels), self._samples.t, self._samples.values[rows])]

    @cached_property
    def _map(self) -> MapDocument:
        return build_map(Recording(self._header, [self._samples], self._events))
