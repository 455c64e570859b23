"""The flights of a station."""

from collections.abc import Iterator, Sequence

from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader

from ..formats.exports.columns import blocks_in
from ..store.summary import FlightSummary
from .connection import Connection, part
from .flight import Flight

_SHARED = ("name", "vehicle", "world", "mission", "seed", "started_at", "plugins", "realism")


class RemoteFlights:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def flight(self, reference: str) -> Flight:
        return Flight(self.summary(reference), self)

    def summary(self, flight_id: str) -> FlightSummary:
        return FlightSummary.model_validate(self._connection.get(f"flights/{part(flight_id)}"))

    def header(self, flight_id: str) -> FlightHeader:
        detail = self._connection.get(f"flights/{flight_id}")
        shared = {name: detail.get(name) for name in _SHARED}
        channels = tuple(detail["channels"])
        return FlightHeader(
            detail["source"], channels, **shared, airframe=detail["airframe_document"]
        )

    def events(self, flight_id: str) -> list[Event]:
        listed, kinds = self._connection.get(f"flights/{flight_id}/events"), set(EventKind)
        return [
            Event(each["t"], EventKind(each["kind"]), each["text"], each["data"])
            for each in listed
            if each["kind"] in kinds  # a newer station may have more
        ]

    def map(self, flight_id: str) -> MapDocument:
        return MapDocument.model_validate(self._connection.get(f"flights/{flight_id}/map"))

    def blocks(self, flight_id: str, channels: Sequence[str]) -> Iterator[Block]:
        path = f"flights/{flight_id}/columns"
        return blocks_in(
            self._connection.request("GET", path, channels=",".join(channels)), channels
        )
