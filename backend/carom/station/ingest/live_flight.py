"""A flight that is arriving: the link's thread adds its records, and the recorder's takes them."""

import threading

from carom.store.text import plain
from carom.store.writer import FlightWriter
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import Inflated, block_of, inflate_record
from carom_onboard.runtime.link.wire import Notice, Progress, Record

from .feed import EventsFrame, Feed, FlightEvent, LiveSamples

_MOST_PENDING = 4_000_000  # bytes; beyond it records are left in the agent's spool


class LiveFlight:
    def __init__(self, notice: Notice, vehicle: str) -> None:
        self.id, self.notice, self.vehicle = notice.id, notice, vehicle
        self.heard_at = self.written_at = steady_time()
        self.writer: FlightWriter | None = None
        self.ready = False  # the store has said how much of it is there
        self.closed = False
        self.received = self.committed = 0
        self.wanted = 0  # a reader is waiting for this many records to be committed
        self.skipped_to: int | None = None  # the live stream lacks records before this
        self.retry_at = 0.0
        self.pending_samples = 0
        self._shown = 0
        self._lock = threading.Lock()
        self._pending: list[Inflated] = []  # the records just before `received`
        self._pending_bytes = 0

    @property
    def complete(self) -> bool:
        return self.notice.records is not None and self.received >= self.notice.records

    def progress(self, sent: int) -> Progress | None:
        with self._lock:
            if not self.ready:
                return None
            counts = {"received": self.received, "committed": self.committed, "sent": sent}
            return Progress(revision=self.notice.revision, closed=self.closed, **counts)

    def offer(self, record: Record, feed: Feed) -> None:
        """Shows a record if it is new, and keeps it if it is the next in order."""
        show = record.live and record.number >= self._shown
        if self.closed or not (show or record.number == self.received):
            return
        channels = self.notice.header.channels
        inflated = inflate_record(record.body, len(channels))
        with self._lock:
            if record.number == self.received and self._pending_bytes < _MOST_PENDING:
                self._pending.append(inflated)
                self._pending_bytes += len(inflated.values) + len(record.body)
                self.pending_samples += inflated.samples
                self.received += 1
        if not show:
            return
        if record.number > self._shown:
            self.skipped_to = record.number
        self._shown = record.number + 1
        if not feed.subscribers:
            return
        if inflated.samples:
            feed.publish(LiveSamples(self.vehicle, self.id, block_of([inflated], channels)))
        if inflated.events:
            shown = [
                FlightEvent(t=e.t, kind=e.kind, text=plain(e.text), data=plain(e.data))
                for e in inflated.events
            ]
            feed.publish(EventsFrame(vehicle=self.vehicle, flight_id=self.id, events=shown))

    def resume_from(self, stored: int) -> None:
        with self._lock:
            del self._pending[: max(stored - (self.received - len(self._pending)), 0)]
            self.received, self.committed, self.ready = max(self.received, stored), stored, True

    def take(self) -> tuple[list[Inflated], int]:
        """The records that wait, and how many the flight has with them."""
        with self._lock:
            taken, self._pending = self._pending, []
            self._pending_bytes = self.pending_samples = 0
            return taken, self.received

    def close(self, *, whole: bool) -> None:
        """The agent of a flight that is not whole is told nothing, and so announces it again."""
        with self._lock:
            self.ready, self.closed, self.writer = whole, True, None

    def start_over(self, retry_at: float) -> None:
        """After a failed write, nothing is assumed: the store is asked again what it holds."""
        with self._lock:
            self.ready, self.writer, self.retry_at, self.received = False, None, retry_at, 0
            self._pending, self._pending_bytes, self.pending_samples = [], 0, 0
