"""Flights out. Another process writes the file, and the station streams it from disk."""

import re
from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from carom.formats.exports.formats import MEDIA_TYPES, ExportFormat, export_pieces
from carom.store.store import Store

from ..context import Context
from ..downloads import download
from ..references import FlightId

_ENDINGS = {"free": ".ply", "mesh": ".ply", "nav2": "-nav2.zip", "ros": "-ros2.mcap"}
_FORMATS = "`free` is a PLY with free space, and `mesh` one with faces; `ros` a bag; `nav2` a ZIP."
router = APIRouter(tags=["import and export"])


@router.get(
    "/flights/{id}/export",
    response_class=StreamingResponse,
    responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}},
)
async def export_flight(
    id: FlightId,
    context: Context,
    form: Annotated[ExportFormat, Query(alias="format", description=_FORMATS)] = "csv",
) -> StreamingResponse:
    """The flight as a file to save."""
    await run_in_threadpool(context.station.recorder.settle, id, samples=True)
    row = await run_in_threadpool(context.store.flights.row, id)
    response = await download(
        context.exporters, context.store, MEDIA_TYPES[form], _pieces, id, form
    )
    stem = re.sub(r"[^\w-]+", "-", row.name, flags=re.ASCII).strip("-")[:80]
    name = f"{stem}-{id[:8]}".lstrip("-") + _ENDINGS.get(form, f".{form}")
    response.headers["content-disposition"] = f'attachment; filename="{name}"'
    return response


def _pieces(store: Store, flight_id: str, form: ExportFormat) -> Iterator[bytes]:
    return export_pieces(store.flights, flight_id, form)
