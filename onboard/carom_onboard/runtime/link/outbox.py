"""Cuts the agent's output into numbered records, and gets each to the station. It reads no clock.

A new record goes out at once. The station stores records only in order, and says how far it has
come; whatever it lacks is read back from the spool, a window at a time, behind the live ones.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Sample

from .records import pack_record
from .spool import Spool, SpooledFlight
from .wire import Answer, Message, Notice, Record

RECORD_PERIOD = 0.02  # s
MEMORY_LIMIT = 100_000_000  # bytes of records that may wait while the spool is full
_WINDOW = 64  # records in transit from the spool; more would delay the live ones
_FLIGHTS_AT_ONCE = 3
_NOTICE_PERIOD = 0.5  # s


@dataclass(slots=True)
class _Delivery:
    sent: int = 0  # the next record to send in order
    received: int | None = None  # None while the station does not speak of this flight
    committed: int = 0
    rewound_at: float = -inf
    noticed_at: float = -inf


class Outbox:
    def __init__(
        self, spool: Spool, send: Callable[[Message], bool], memory: int = MEMORY_LIMIT
    ) -> None:
        self.flight: SpooledFlight | None = None  # the one being flown
        self.lost = 0  # samples for which there was no room, and which no warning tells of yet
        self._spool, self._send, self._memory = spool, send, memory
        self._deliveries: dict[str, _Delivery] = {}
        self._samples: list[Sample] = []
        self._events: list[Event] = []

    @property
    def flight_id(self) -> str | None:
        return None if self.flight is None else self.flight.notice.id

    @property
    def backlog(self) -> float:
        """About how many seconds of flight the station has not committed."""
        counts = (len(flight) - self._delivery(flight).committed for flight in self._spool.waiting)
        return RECORD_PERIOD * max(sum(counts), 0)

    @property
    def only_in_memory(self) -> float:
        """About how many seconds of flight neither the spool nor the station has stored."""
        return RECORD_PERIOD * sum(flight.held for flight in self._spool.waiting)

    def retry_disk(self) -> None:
        """For flights that have ended, and so would never be written again."""
        for flight in self._spool.waiting:
            if flight.held and flight is not self.flight:
                flight.write_held()

    def abandon(self) -> list[str]:
        """Call it last. Says what became of each flight that is not whole on any disk."""
        self.retry_disk()
        told = []
        for flight in (flight for flight in self._spool.waiting if flight.held):
            cause = (
                f"{RECORD_PERIOD * flight.held:.1f} s of flight {flight.notice.id} reached neither"
                f" the station nor the spool ({self._spool.problem})"
            )
            try:
                told.append(
                    f"{cause}. Keep the flight with `carom import {flight.save_elsewhere()}`"
                )
            except OSError:
                told.append(f"{cause}, and are lost")
        return told

    def open(self, header: FlightHeader) -> None:
        self.flight = self._spool.begin(Notice(id=secrets.token_hex(8), header=header))
        self._send(self.flight.notice)

    def add_sample(self, sample: Sample) -> None:
        if self.flight is not None:
            self._samples.append(sample)

    def add_event(self, event: Event) -> None:
        if self.flight is not None:
            self._events.append(event)

    def name_after(self, mission: dict[str, Any]) -> None:
        """A flight is named after the first mission that it runs."""
        if self.flight is not None and (header := self.flight.notice.header).mission is None:
            name = mission.get("name") or ""
            self.flight.revise(header=replace(header, mission=mission, name=name))
            self._send(self.flight.notice)

    def cut(self, *, last: bool = False) -> None:
        """Makes one record of what has been added."""
        flight, samples, events = self.flight, self._samples, self._events
        if flight is None or not (samples or events):
            return
        self._samples, self._events = [], []
        t = samples[0][0] if samples else events[0].t
        full = sum(each.held_bytes for each in self._spool.waiting) > self._memory
        if full:
            self.lost, samples = self.lost + len(samples), []
        if self.lost and (last or not full):
            text = f"{self.lost} samples before this were lost: no spool and no station"
            self.lost, events = 0, [Event(t, EventKind.WARNING, text), *events]
        if not (samples or events):
            return
        body = pack_record(Block.from_samples(flight.notice.header.channels, samples), events)
        number, delivery = len(flight), self._delivery(flight)
        # Spooled first, so that the station never holds what the agent's own record lacks.
        flight.add(body)
        if self._send(Record(flight.notice.id, number, True, body)) and delivery.sent == number:
            delivery.sent += 1

    def close(self) -> None:
        self.cut(last=True)
        if self.flight is not None:
            self.flight.revise(records=len(self.flight))
            self._send(self.flight.notice)
            self.flight = None

    def progress(self) -> dict[str, int]:
        """The flights to ask the station about, with the records sent of each."""
        return {flight.notice.id: self._delivery(flight).sent for flight in self._active()}

    def hear(self, answer: Answer, now: float) -> None:
        for flight in self._active():
            delivery, progress = self._delivery(flight), answer.flights.get(flight.notice.id)
            current = progress is not None and progress.revision == flight.notice.revision
            if not current and now - delivery.noticed_at >= _NOTICE_PERIOD:
                delivery.noticed_at = now
                self._send(flight.notice)
            if progress is None:
                delivery.received = None
                continue
            if progress.closed and flight is not self.flight:
                self._spool.deliver(flight)
                del self._deliveries[flight.notice.id]
                continue
            delivery.received, delivery.committed = progress.received, progress.committed
            flight.release(progress.committed)
            # Messages keep their order, so a record sent before that Status has been lost.
            if progress.received < progress.sent and answer.clock > delivery.rewound_at:
                delivery.sent, delivery.rewound_at = progress.received, now
            delivery.sent = max(delivery.sent, progress.received)

    def fill_gaps(self) -> bool:
        """Sends what the window allows. True while the station lacks records from the spool."""
        behind = False
        for flight in self._active():
            delivery = self._delivery(flight)
            if delivery.received is None:
                continue
            while delivery.sent < min(len(flight), delivery.received + _WINDOW):
                body = flight.body(delivery.sent) or _NOTHING
                if not self._send(Record(flight.notice.id, delivery.sent, False, body)):
                    break
                delivery.sent += 1
            behind |= delivery.sent < len(flight)
        return behind

    def _active(self) -> list[SpooledFlight]:
        """The newest first, as they matter most."""
        return self._spool.waiting[::-1][:_FLIGHTS_AT_ONCE]

    def _delivery(self, flight: SpooledFlight) -> _Delivery:
        return self._deliveries.setdefault(flight.notice.id, _Delivery())


# Stands in for a record that is gone from the spool, so that the rest can still be stored.
# No other record is empty, so the station warns of the gap.
_NOTHING = pack_record(Block.from_samples((), []))
