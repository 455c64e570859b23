"""The export formats. Each is a stream of pieces, so memory does not grow with the flight."""

from collections.abc import Iterator
from typing import Literal

from carom.store.flights import Flights

ExportFormat = Literal["csv", "mcap", "ros", "ply", "free", "mesh", "glb", "nav2", "html"]
MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv",
    "mcap": "application/octet-stream",
    "ros": "application/octet-stream",
    "ply": "application/octet-stream",
    "free": "application/octet-stream",
    "mesh": "application/octet-stream",
    "glb": "model/gltf-binary",
    "nav2": "application/zip",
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
    if form == "glb":
        from ..meshes.glb import glb_bytes

        return iter([glb_bytes(flights.map(flight_id))])
    if form == "nav2":
        from .nav2 import nav2_archive

        return iter([nav2_archive(flights.map(flight_id))])
    from ..meshes.ply import free_ply_bytes, ply_bytes
    from ..meshes.surface import mesh_ply_bytes

    write = {"ply": ply_bytes, "free": free_ply_bytes, "mesh": mesh_ply_bytes}[form]
    return iter([write(flights.map(flight_id))])
