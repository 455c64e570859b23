"""The export formats. Each is a stream of pieces, so memory does not grow with the flight."""

from collections.abc import Iterator
from typing import Literal

from carom.store.flights import Flights

ExportFormat = Literal["csv", "mcap", "ros", "ply", "mesh", "html"]
MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv",
    "mcap": "application/octet-stream",
    "ros": "application/octet-stream",
    "ply": "application/octet-stream",
    "mesh": "application/octet-stream",
    "html": "text/html",
}


def export_pieces(flights: Flights, flight_id: str, form: ExportFormat) -> Iterator[bytes]:
    """Whatever can be refused is refused by this call, before the first piece."""
    # Each format's libraries are loaded only for it.
    flights.row(flight_id)
    if form == "csv":
        from .csv import csv_pieces

        return csv_pieces(flights.recording(flight_id))
    if form == "mcap":
        from .mcap import mcap_pieces

        return mcap_pieces(flights.recording(flight_id), flights.map(flight_id))
    if form == "ros":
        from .ros_bag import ros_bag_pieces

        return ros_bag_pieces(flights.recording(flight_id), flights.map(flight_id))
    if form == "html":
        from .report import report_pieces

        return report_pieces(flights, flight_id)
    from ..meshes.ply import ply_bytes
    from ..meshes.surface import mesh_ply_bytes

    return iter([(ply_bytes if form == "ply" else mesh_ply_bytes)(flights.map(flight_id))])
