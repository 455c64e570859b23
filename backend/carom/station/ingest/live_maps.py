"""Maps live flights in another process, from what is committed, and only when that is wanted:
while a client watches, when one asks, and at a flight's end."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from carom.store.maps import mapper_for
from carom.store.store import Store, StoreAddress
from carom_onboard.mapping.document import Outline
from carom_onboard.model.errors import InputError

from ..worker import BusyError, Worker
from .feed import Feed, MapFrame, Serialized

Result = TypeVar("Result")
_BLOCKS_IN_A_TURN = 30  # so that a long flight can't keep the others waiting
_log = logging.getLogger("carom.maps")


class LiveMaps:
    def __init__(self, store: Store, feed: Feed) -> None:
        self._address, self._feed = store.address, feed
        self._turns = ThreadPoolExecutor(1, "maps")
        self._worker: Worker | None = None
        self._queued: set[str] = set()  # flights whose changes are to be published
        self._ending: list[tuple[str, str, threading.Event]] = []
        self._closed = False

    def grew(self, flight_id: str, vehicle: str) -> None:
        if self._feed.subscribers and flight_id not in self._queued:
            self._queued.add(flight_id)
            self._soon(self._publish, flight_id, vehicle)

    def ended(self, flight_id: str, vehicle: str) -> threading.Event:
        """The event is set once the last changes are published and the map is stored."""
        done = threading.Event()
        self._ending.append((flight_id, vehicle, done))
        self._soon(self._finish)
        return done

    def outlines(self, flight_id: str) -> list[Outline]:
        return self._ask(_outlines, flight_id)

    def document(self, flight_id: str) -> bytes:
        """As JSON."""
        return self._ask(_document, flight_id)

    def close(self) -> None:
        """A flight that is left without a map gets one when it is first read."""
        self._closed = True
        self._turns.shutdown(wait=False, cancel_futures=True)
        if self._worker is not None:
            self._worker.end()

    def _ask(self, function: Callable[[StoreAddress, str], Result], flight_id: str) -> Result:
        while not self._turns.submit(self._call, _advance, flight_id).result():
            pass
        return self._turns.submit(self._call, function, flight_id).result()

    def _call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if self._closed:
            raise BusyError("the station is stopping")
        if self._worker is None or not self._worker.usable:
            self._worker = Worker()
        return self._worker.call(function, self._address, *arguments)

    def _soon(self, work: Callable[..., None], *arguments: str) -> None:
        with suppress(RuntimeError):  # it has been closed
            self._turns.submit(work, *arguments).add_done_callback(_report)

    def _publish(self, flight_id: str, vehicle: str) -> None:
        self._queued.discard(flight_id)
        if not self._call(_advance, flight_id):
            self.grew(flight_id, vehicle)
        elif frame := self._call(_changes, flight_id, vehicle):
            self._feed.publish(Serialized(frame))

    def _finish(self) -> None:
        """One flight after another, so that few maps are in memory at once."""
        flight_id, vehicle, done = self._ending[0]
        finished = True
        try:
            if finished := self._call(_advance, flight_id):
                watched = bool(self._feed.subscribers)
                if frame := self._call(_store_map, flight_id, vehicle if watched else None):
                    self._feed.publish(Serialized(frame))
        finally:
            if finished:
                del self._ending[0]
                done.set()
            else:
                self._soon(self._finish)


def _report(work: Future[None]) -> None:
    error = None if work.cancelled() else work.exception()
    if error is not None and not isinstance(error, InputError):  # deleted, or the store is away
        _log.error("a flight's map could not be made", exc_info=error)


class _Growing:
    """One flight's map, in the other process."""

    def __init__(self, store: Store, flight_id: str) -> None:
        self._flights, self._id = store.flights, flight_id
        self.mapper = mapper_for(store.flights.header(flight_id))
        self._samples = self._events = 0

    def advance(self, most: int | None) -> bool:
        """Whether it has taken in all that is stored."""
        blocks, taken = self._flights.numbered_blocks(self._id, start=self._samples), 0
        for first, block in islice(blocks, most):
            self.mapper.add(block)
            self._samples, taken = first + len(block), taken + 1
        if taken == most:
            return False
        for number, event in self._flights.numbered_events(self._id, start=self._events):
            self.mapper.add_event(event)
            self._events = number + 1
        return True

    def frame(self, vehicle: str | None) -> str | None:
        if vehicle is None or (changes := self.mapper.changes()) is None:
            return None
        return MapFrame(vehicle=vehicle, flight_id=self._id, changes=changes).model_dump_json()


_growing: dict[str, _Growing] = {}
_store = cache(Store.at)


def _map(address: StoreAddress, flight_id: str) -> _Growing:
    if flight_id not in _growing:
        _growing[flight_id] = _Growing(_store(address), flight_id)
    return _growing[flight_id]


def _advance(address: StoreAddress, flight_id: str) -> bool:
    try:
        return _map(address, flight_id).advance(_BLOCKS_IN_A_TURN)
    except Exception:
        _growing.pop(flight_id, None)
        raise


def _changes(address: StoreAddress, flight_id: str, vehicle: str) -> str | None:
    return _map(address, flight_id).frame(vehicle)


def _store_map(address: StoreAddress, flight_id: str, vehicle: str | None) -> str | None:
    return _final(address, flight_id).frame(vehicle)


def _final(address: StoreAddress, flight_id: str) -> _Growing:
    """The map as far as it goes, finished and stored if the flight has ended."""
    flights, growing = _store(address).flights, _map(address, flight_id)
    row = flights.row(flight_id)
    growing.advance(None)
    if row.outcome != "flying":
        del _growing[flight_id]
        growing.mapper.finish()
        flights.maps.keep(row, growing.mapper.document())
    return growing


def _outlines(address: StoreAddress, flight_id: str) -> list[Outline]:
    return _final(address, flight_id).mapper.outlines()


def _document(address: StoreAddress, flight_id: str) -> bytes:
    return _final(address, flight_id).mapper.document().model_dump_json().encode()
