"""The thread that commits live flights. An agent is told of a record only after its commit."""

import logging
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import numpy as np

from carom.store import live
from carom.store.errors import DamageError, StoreUnavailableError
from carom.store.store import Store
from carom.store.writer import BLOCK_SAMPLES, FlightWriter
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import Unpacked
from carom_onboard.runtime.link.wire import Notice

from .feed import Feed, FlightFrame
from .live_flight import LiveFlight
from .live_maps import LiveMaps

INTERRUPTED_AFTER = 10.0  # s of silence; the flight goes on if its agent comes back
_COMMIT_PERIOD = 1.0  # s; shorter blocks compress worse
_FEW_FLIGHTS = 20  # more than this are committed half as often, which takes a third less work
_FULL_ENOUGH = BLOCK_SAMPLES - 100  # samples; so that the next turn's still fit in the block
_TURN = 0.1  # s
_RETRY_PERIOD = 1.0  # s
_FLIGHTS_IN_ONE_COMMIT = 25
_LONGEST_CLOSING = 3.0  # s that the news of a flight's end waits for its map's last changes
_LONGEST_SETTLING = 3.0  # s that a reader waits for a commit
_log = logging.getLogger("carom.recorder")


class Recorder:
    def __init__(self, store: Store, feed: Feed) -> None:
        self.flights: dict[str, LiveFlight] = {}
        self.problem: str | None = None  # why flights can't be stored
        self.maps = LiveMaps(store, feed)
        self._store, self._feed = store, feed
        self._closing: dict[str, tuple[LiveFlight, threading.Event]] = {}
        self._wake, self._turned = threading.Event(), threading.Condition()
        self._stopping = False
        self._swept_at = steady_time() - INTERRUPTED_AFTER / 2
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Commits what has come. Open flights become `interrupted` until their agents return."""
        self._stopping = True
        self._wake.set()
        self.maps.close()
        self._thread.join()

    def announce(self, notice: Notice, vehicle: str) -> None:
        flight = self.flights.setdefault(notice.id, LiveFlight(notice, vehicle))
        same = flight.vehicle == vehicle and flight.notice.header.channels == notice.header.channels
        if same and notice.revision >= flight.notice.revision:
            flight.notice, flight.heard_at = notice, steady_time()
            self._wake.set()

    def settle(self, flight_id: str | None = None, *, samples: bool = False) -> None:
        """Waits until the store shows the openings and endings, or samples, that have come."""
        flights = [f for f in list(self.flights.values()) if flight_id in (None, f.id)]
        if samples:
            for flight in flights:
                flight.wanted = flight.received

        def settled(flight: LiveFlight) -> bool:
            behind = flight.complete or flight.committed < min(flight.wanted, flight.received)
            return flight.closed or (flight.ready and not behind)

        with self._turned:
            if not all(map(settled, flights)):
                self._wake.set()
                self._turned.wait_for(
                    lambda: self.problem or all(map(settled, flights)), _LONGEST_SETTLING
                )

    def _run(self) -> None:
        stopping = False
        while not stopping:
            self._wake.wait(_TURN)
            self._wake.clear()
            stopping, now = self._stopping, steady_time()
            due = [flight for flight in list(self.flights.values()) if self._is_due(flight, now)]
            for start in range(0, len(due), _FLIGHTS_IN_ONE_COMMIT):
                self._commit(due[start : start + _FLIGHTS_IN_ONE_COMMIT], now)
                with self._turned:
                    self._turned.notify_all()
            for flight, mapped in list(self._closing.values()):
                if mapped.is_set() or now - flight.written_at > _LONGEST_CLOSING:
                    self._tell_closed(flight.id)
            if now - self._swept_at > INTERRUPTED_AFTER / 5 and not stopping:
                self._sweep(now)

    def _is_due(self, flight: LiveFlight, now: float) -> bool:
        if flight.closed or now < flight.retry_at:
            return False
        if not flight.ready or flight.complete or self._is_cut_off(flight, now):
            return True
        period = _COMMIT_PERIOD * (2 if len(self.flights) > _FEW_FLIGHTS else 1)
        waited = now - flight.written_at >= period
        pressing = flight.pending.samples >= _FULL_ENOUGH or flight.wanted > flight.committed
        return flight.received > flight.committed and (waited or pressing)

    def _is_cut_off(self, flight: LiveFlight, now: float) -> bool:
        return self._stopping or now - flight.heard_at > INTERRUPTED_AFTER

    def _commit(self, flights: list[LiveFlight], now: float) -> None:
        prepared: list[tuple[LiveFlight, FlightWriter, bool]] = []
        for flight in flights:
            try:
                if (writer := flight.writer or self._open(flight)) is not None:
                    prepared.append((flight, writer, self._prepare(flight, writer, now)))
            except Exception as error:  # one flight's trouble must not stop the others
                self._fail([flight], error)
        if not prepared:
            return
        try:
            with self._store.database.writing() as connection:
                for flight, writer, ends in prepared:
                    if writer.header.mission is None and flight.notice.header.mission is not None:
                        writer.name_after(connection, flight.notice.header)
                    writer.write(connection, (writer.ending or "interrupted") if ends else "flying")
        except Exception as error:
            self._fail([flight for flight, _, _ in prepared], error)
            if isinstance(error, DamageError):  # they try again apart, as it may be just one's
                for place, (flight, _, _) in enumerate(prepared):
                    flight.retry_at += place * _TURN * 2
            return
        if self.problem:
            _log.info("flights are being stored again")
        self.problem = None
        for flight, writer, ends in prepared:
            self._committed(flight, writer, now, ended=ends)

    def _open(self, flight: LiveFlight) -> FlightWriter | None:
        """None if the store has all of the flight already."""
        part = live.stored_part(self._store, flight.id, flight.vehicle)
        total = flight.notice.records
        if part is None:
            flight.writer = live.begin(self._store, flight.id, flight.notice.header)
        elif total is not None and part.records >= total and not part.flying:
            flight.closed = True
        else:
            writer = live.resume(self._store, flight.id, part.records)
            flight.writer, flight.skipped_to = writer, flight.skipped_to or part.records
        flight.resume_from(part.records if part else 0)
        if not flight.closed:
            self._tell_closed(flight.id)
            self._tell(flight, "opened")
        return flight.writer

    def _prepare(self, flight: LiveFlight, writer: FlightWriter, now: float) -> bool:
        """Does the slow work. True if the flight ends here."""
        ends = flight.complete or self._is_cut_off(flight, now)
        records, count = flight.take()
        if records.size:
            _add(writer, records)
            writer.records = count
        return ends

    def _committed(self, flight: LiveFlight, writer: FlightWriter, now: float, ended: bool) -> None:
        flight.committed, flight.written_at = writer.records, now
        if flight.skipped_to is not None and flight.committed >= flight.skipped_to:
            flight.skipped_to = None
            self._tell(flight, "filled")
        if ended:
            total = flight.notice.records
            flight.close(whole=total is not None and flight.committed >= total)
            if not flight.ready:
                self.flights.pop(flight.id, None)
            self._closing[flight.id] = flight, self.maps.ended(flight.id, flight.vehicle)
        else:
            self.maps.grew(flight.id, flight.vehicle)

    def _tell_closed(self, flight_id: str) -> None:
        if closing := self._closing.pop(flight_id, None):
            self._tell(closing[0], "closed")

    def _fail(self, flights: list[LiveFlight], error: Exception) -> None:
        passing = isinstance(error, StoreUnavailableError)
        problem = f"flights wait in the vehicles' spools: {error}"
        if problem != self.problem:
            _log.error(problem, exc_info=None if passing else error)
        self.problem = problem
        for flight in flights:
            flight.start_over(steady_time() + _RETRY_PERIOD * (1 if passing else 30))

    def _sweep(self, now: float) -> None:
        """Forgets what is over, and adopts flights that a killed station left open."""
        self._swept_at = now
        for flight in list(self.flights.values()):
            if flight.writer is None and self._is_cut_off(flight, now):
                del self.flights[flight.id]
        with suppress(StoreUnavailableError):
            for flight_id in live.left_flying(self._store, INTERRUPTED_AFTER):
                if flight_id not in self.flights and not self._store.database.read_only:
                    self._adopt(flight_id)
            if not self.flights:
                self.problem = None

    def _adopt(self, flight_id: str) -> None:
        try:
            header = self._store.flights.header(flight_id)
        except DamageError:
            return live.give_up(self._store, flight_id)
        orphan = LiveFlight(Notice(id=flight_id, header=header), header.vehicle or "")
        orphan.heard_at -= 2 * INTERRUPTED_AFTER
        self.flights.setdefault(flight_id, orphan)
        return None

    def _tell(self, flight: LiveFlight, change: Literal["opened", "filled", "closed"]) -> None:
        self._feed.publish(FlightFrame(vehicle=flight.vehicle, flight_id=flight.id, change=change))


def _add(writer: FlightWriter, records: Unpacked) -> None:
    block = records.block()
    events = [*records.events, *_gaps(records, block, writer.duration)]
    t = np.where(np.isfinite(block.t), block.t, -np.inf)
    sound = (t >= np.maximum.accumulate(t)) & (t >= writer.duration)
    if not sound.all():
        text = f"{np.count_nonzero(~sound)} samples were left out, as their times ran backwards"
        events.append(Event(writer.duration, EventKind.WARNING, text))
        block = Block(block.channels, block.t[sound], block.values[:, sound])
    writer.add(block)
    writer.add_events(events)


def _gaps(records: Unpacked, block: Block, before: float) -> Iterator[Event]:
    """An agent sends an empty record in place of one that its spool has lost."""
    for at in sorted(set(records.gaps)):
        t = float(block.t[at - 1]) if at else before
        span = f"between {t:.3f} and {block.t[at]:.3f}" if at < len(block) else f"after {t:.3f}"
        yield Event(t, EventKind.WARNING, f"samples {span} s are missing: the spool was damaged")
