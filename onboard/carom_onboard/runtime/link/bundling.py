"""Sends live records with the next status while no one watches them.

A message costs the station and the radio far more than its bytes do.
"""

from collections.abc import Callable

from .wire import Bundle, Message, Record, Status

_MOST_HELD = 10  # records
_LARGEST_HELD = 20_000  # bytes


class Bundler:
    def __init__(self, send: Callable[[Message], bool]) -> None:
        self.watched = True  # as the station last said. One that never says can't read a Bundle.
        self._send = send
        self._held: list[Record] = []

    def send(self, message: Message, *, routine: bool = False) -> bool:
        """Messages keep their order. A `routine` status needs no answer at once."""
        held = self._held
        if isinstance(message, Record) and self._can_wait(message):
            held.append(message)
            return True
        self._held = []
        if held and routine and isinstance(message, Status):
            return self._send(Bundle(held, message))
        for record in held:
            self._send(record)
        return self._send(message)

    def _can_wait(self, record: Record) -> bool:
        small = len(record.body) <= _LARGEST_HELD and len(self._held) < _MOST_HELD
        return record.live and small and not self.watched
