"""Passes live news to each WebSocket client through a bounded queue, so none can slow another."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from carom.store.commands import CommandRecord
from carom.store.summary import Reply
from carom_onboard.mapping.document import MapChanges
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block

QUEUE_LIMIT = 8_000_000  # bytes, about a minute of one vehicle
_USUAL_SIZE = 2000  # bytes counted for anything but samples


class FlightEvent(Reply):
    t: float
    kind: EventKind
    text: str
    data: dict[str, Any]


class AboutFlight(Reply):
    vehicle: str
    flight_id: str


class EventsFrame(AboutFlight):
    type: Literal["events"] = "events"
    events: list[FlightEvent]


class MapFrame(AboutFlight):
    type: Literal["map"] = "map"
    changes: MapChanges


class FlightFrame(AboutFlight):
    """The stored flight has changed. After `filled`, REST has what the stream skipped."""

    type: Literal["flight"] = "flight"
    change: Literal["opened", "filled", "closed"]


class CommandFrame(Reply):
    type: Literal["command"] = "command"
    command: CommandRecord = Field(description="As it stands after a change of state.")


@dataclass(frozen=True, slots=True)
class LiveSamples:
    vehicle: str
    flight_id: str
    block: Block


@dataclass(frozen=True, slots=True)
class Serialized:
    """A frame that another process has turned into JSON."""

    text: str


News = LiveSamples | Serialized | EventsFrame | FlightFrame | CommandFrame


class Subscriber:
    """`wake` is called, from any thread, when its queue stops being empty."""

    def __init__(self, wake: Callable[[], object]) -> None:
        self.vehicles: frozenset[str] | None = None  # whose samples it wants; None is all
        self._wake = wake
        self._lock = threading.Lock()
        self._queue: list[News] = []
        self._size = self._dropped = 0

    def wants(self, vehicle: str) -> bool:
        return self.vehicles is None or vehicle in self.vehicles

    def put(self, news: News) -> None:
        size = _USUAL_SIZE
        if isinstance(news, LiveSamples):
            if not self.wants(news.vehicle):
                return
            size += news.block.values.nbytes
        elif isinstance(news, Serialized):
            size += len(news.text)
        with self._lock:
            if self._size > QUEUE_LIMIT:
                self._dropped += len(self._queue)
                self._queue, self._size = [], 0
            self._queue.append(news)
            self._size += size
            first = len(self._queue) == 1
        if first:
            self._wake()

    def take(self) -> tuple[list[News], int]:
        """What has come, and how many older items were dropped before it."""
        with self._lock:
            taken = self._queue, self._dropped
            self._queue, self._size, self._dropped = [], 0, 0
        return taken


class Feed:
    def __init__(self) -> None:
        # Replaced and never changed, so that other threads can go through it with no lock.
        self.subscribers: tuple[Subscriber, ...] = ()

    def join(self, subscriber: Subscriber) -> None:
        self.subscribers += (subscriber,)

    def leave(self, subscriber: Subscriber) -> None:
        self.subscribers = tuple(each for each in self.subscribers if each is not subscriber)

    def is_watched(self, vehicle: str) -> bool:
        """Whether any client takes its samples."""
        return any(subscriber.wants(vehicle) for subscriber in self.subscribers)

    def publish(self, news: News) -> None:
        for subscriber in self.subscribers:
            subscriber.put(news)
