"""A flight that is arriving: the link's thread adds its records, and the recorder's takes them."""

import threading

from carom.store.text import plain
from carom.store.writer import FlightWriter
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import Unpacked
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
        self.pending = Unpacked(notice.header.channels)  # the records just before `received`
        self._shown = 0
        self._lock = threading.Lock()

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
        new, followed = record.live and record.number >= self._shown, feed.subscribers
        with self._lock:
            kept = record.number == self.received and self.pending.size < _MOST_PENDING
            if self.closed or not (new or kept):
                return
            records = self.pending if kept else Unpacked(self.notice.header.channels)
            events = records.add(record.body) if kept or followed else []
            self.received += kept
        if not new:
            return
        if record.number > self._shown:
            self.skipped_to = record.number
        self._shown = record.number + 1
        if not followed:
            return
        if feed.is_watched(self.vehicle) and len(block := records.block(-1)):
            feed.publish(LiveSamples(self.vehicle, self.id, block))
        if events:
            shown = [
                FlightEvent(t=e.t, kind=e.kind, text=plain(e.text), data=plain(e.data))
                for e in events
            ]
            feed.publish(EventsFrame(vehicle=self.vehicle, flight_id=self.id, events=shown))

    def resume_from(self, stored: int) -> None:
        """What has come is dropped if the store holds a part already. The agent sends it again."""
        with self._lock:
            if stored:
                self.pending, self.received = Unpacked(self.notice.header.channels), stored
            self.committed, self.ready = stored, True

    def take(self) -> tuple[Unpacked, int]:
        """The records that wait, and how many the flight has with them."""
        with self._lock:
            taken, self.pending = self.pending, Unpacked(self.notice.header.channels)
            return taken, self.received

    def close(self, *, whole: bool) -> None:
        """The agent of a flight that is not whole is told nothing, and so announces it again."""
        with self._lock:
            self.ready, self.closed, self.writer = whole, True, None

    def start_over(self, retry_at: float) -> None:
        """After a failed write, nothing is assumed: the store is asked again what it holds."""
        with self._lock:
            self.ready, self.writer, self.retry_at, self.received = False, None, retry_at, 0
            self.pending = Unpacked(self.notice.header.channels)
