"""A running station."""

from contextlib import suppress
from typing import Self

from carom_onboard.model.errors import InputError

from ..store.summary import FlightRow
from .connection import Connection, part
from .flight import Flight
from .remote import RemoteFlights
from .vehicle import Sent, Vehicle, abort_if_running

_PAGE = 10_000  # flights


class Station:
    """If an exception or Ctrl-C ends its `with` block, what that block left running is aborted."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._flights = connection, RemoteFlights(connection)
        self._sent: Sent = {}
        self._before: list[set[str]] = []

    def vehicles(self) -> list[Vehicle]:
        listed = self._connection.get("vehicles")
        return [Vehicle(each["name"], self._connection, self._sent) for each in listed]

    def vehicle(self, name: str) -> Vehicle:
        self._connection.get(f"vehicles/{part(name)}")
        return Vehicle(name, self._connection, self._sent)

    def flights(self, words: str = "", *, tag: str | None = None) -> list[Flight]:
        """Newest first. Each word must occur in a name, a note, a tag or the like."""
        rows: dict[str, FlightRow] = {}
        offset = 0
        while page := self._connection.get("flights", q=words, tag=tag, limit=_PAGE, offset=offset):
            rows |= {row["id"]: FlightRow.model_validate(row) for row in page}
            offset += len(page)
        return [Flight(row, self._flights) for row in rows.values()]

    def flight(self, reference: str = "last") -> Flight:
        """By its id, the id's first characters, its name, or `last`."""
        return self._flights.flight(reference)

    def __enter__(self) -> Self:
        self._before.append(set(self._sent))
        return self

    def __exit__(self, _: object, error: BaseException | None, *__: object) -> None:
        before = self._before.pop()
        if error is None:
            return
        for command_id, name in reversed(list(self._sent.items())):
            if command_id in before:
                continue
            try:
                with suppress(InputError):
                    abort_if_running(self._connection, name, command_id)
            except ConnectionError as lost:
                error.add_note(f"'{name}' could not be told to abort: {lost}")


def connect(
    url: str = "http://127.0.0.1:8000", *, token: str | None = None, fingerprint: str | None = None
) -> Station:
    """`fingerprint` pins the certificate of an https station to the one that it printed."""
    connection = Connection(url, token, fingerprint)
    connection.get("vehicles")
    return Station(connection)
