"""Turns the stream of estimates into one event for each contact."""

from .._airframes.airframe import Airframe
from .._vocabulary.events import Event, EventKind
from .._vocabulary.vectors import ZERO, norm
from .state import State

_LONGEST_IMPACT = 0.4  # s


class ContactEpisodes:
    def __init__(self, airframe: Airframe) -> None:
        self._start: float | None = None
        self._peak = 0.0
        self._position = self._normal = ZERO

    def update(self, state: State) -> Event | None:
        """The contact that has just ended, with `t` on the state's clock."""
        if not state.contact:
            return self.finish(state)
        if self._start is None:
            self._start, self._peak = state.time, 0.0
            self._position, self._normal = state.position, state.contact_normal
        self._peak = max(self._peak, norm(state.force))
        return None

    def finish(self, state: State) -> Event | None:
        """The contact still open when the flight ends."""
        start, self._start = self._start, None
        if start is None:
            return None
        duration = state.time - start
        facts = {
            "kind": "impact" if duration < _LONGEST_IMPACT else "sustained",
            "duration": duration,
            "peak_force": self._peak,
            "normal": list(self._normal),
            "position": list(self._position),
        }
        return Event(start, EventKind.CONTACT, "", facts)
