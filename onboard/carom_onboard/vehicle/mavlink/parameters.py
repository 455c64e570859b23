"""Reads the autopilot's parameters by name, keeps them fresh while disarmed, and writes some."""

from collections.abc import Callable, Iterable, Mapping
from math import inf, isclose
from struct import pack, unpack, unpack_from

from .connection import Connection, Message, mavlink

Values = Mapping[str, float]

_ASK_PERIOD = 0.05  # s
_ASKED_AT_ONCE = 6
_RETRY_PERIOD = 0.25  # s
_TRIES = 6  # an autopilot says nothing of a parameter that it does not have
_REFRESH_PERIOD = 3.0  # s


class ParameterReader:
    """`wanted` may name more parameters as values come in. `revision` counts the changes."""

    def __init__(
        self, connection: Connection, wanted: Callable[[Values], Iterable[str]], bytewise: bool
    ) -> None:
        self.values: dict[str, float] = {}
        self.complete = False
        self.revision = 0
        self._connection, self._wanted, self._bytewise = connection, wanted, bytewise
        self._tries: dict[str, int] = {}
        self._asked_at: dict[str, float] = {}
        self._due = self._write_due = -inf
        self._types: dict[str, int] = {}
        self.writing: dict[str, float] = {}  # sent until the autopilot reports them

    def take(self, message: Message) -> None:
        value, self._types[message.param_id] = float(message.param_value), message.param_type
        if self._bytewise and message.param_type != mavlink.MAV_PARAM_TYPE_REAL32:
            # PX4 sends an integer's bytes in the float's place.
            frame = message.get_msgbuf()
            header = 10 if frame[0] == mavlink.PROTOCOL_MARKER_V2 else 6
            value = float(unpack_from("<i", frame, header)[0])
        if self.values.get(message.param_id) != value:
            self.values[message.param_id] = value
            self.revision += 1

    def holds(self, name: str, value: float) -> bool:
        return isclose(self.values.get(name, inf), value, rel_tol=1e-6)

    def advance(self, now: float, target: tuple[int, int], armed: bool) -> None:
        if self.writing and not armed and now >= self._write_due:
            self._write_due = now + _RETRY_PERIOD
            self._write(target)
        if now < self._due or (armed and self.complete):
            return
        self._due = now + _ASK_PERIOD
        names = list(self._wanted(self.values))
        unknown = [n for n in names if n not in self.values and self._tries.get(n, 0) <= _TRIES]
        if self.complete != (not unknown):
            self.complete, self.revision = not unknown, self.revision + 1
        period = _RETRY_PERIOD if unknown else _REFRESH_PERIOD
        due = [n for n in unknown or names if now - self._asked_at.get(n, -inf) >= period]
        due.sort(key=lambda name: self._asked_at.get(name, -inf))
        for name in due[:_ASKED_AT_ONCE]:
            self._connection.send.param_request_read_send(*target, name.encode(), -1)
            self._tries[name], self._asked_at[name] = self._tries.get(name, 0) + 1, now

    def _write(self, target: tuple[int, int]) -> None:
        for name, value in self.writing.items():
            if name in self._types and not self.holds(name, value):
                kind = self._types[name]
                if self._bytewise and kind != mavlink.MAV_PARAM_TYPE_REAL32:
                    value = unpack("<f", pack("<i", round(value)))[0]
                self._connection.send.param_set_send(*target, name.encode(), value, kind)
