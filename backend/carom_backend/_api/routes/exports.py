"""Flights out. Another process writes the file, and the station streams it from disk."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from ..._exporting.formats import MEDIA_TYPES, ExportFormat, export_pieces
from ..._store.store import Store, StoreAddress
from ..context import Context

router = APIRouter(tags=["import and export"])
_PIECE = 2**18  # bytes


@router.get(
    "/flights/{id}/export",
    response_class=StreamingResponse,
    responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}},
)
async def export_flight(
    id: str,
    context: Context,
    form: Annotated[
        ExportFormat, Query(alias="format", description="`mesh` is a PLY with faces.")
    ] = "csv",
) -> StreamingResponse:
    """The flight as a file to save."""
    await run_in_threadpool(context.station.recorder.settle, id, samples=True)
    row = await run_in_threadpool(context.store.flights.row, id)
    with NamedTemporaryFile(prefix="carom-") as file:
        size = await context.heavy.run(_write, context.store.address, id, form, Path(file.name))
        # This handle outlives the file's name, so nothing is left if the client goes away.
        pieces = _pieces(Path(file.name).open("rb"))  # noqa: SIM115
    stem = re.sub(r"[^\w-]+", "-", row.name, flags=re.ASCII).strip("-")[:80]
    name = f"{stem}-{id[:8]}".lstrip("-") + (".ply" if form == "mesh" else f".{form}")
    headers = {"content-disposition": f'attachment; filename="{name}"', "content-length": str(size)}
    return StreamingResponse(pieces, media_type=MEDIA_TYPES[form], headers=headers)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE):
            yield piece


def _write(address: StoreAddress, flight_id: str, form: ExportFormat, path: Path) -> int:
    with Store.at(address) as store, path.open("r+b") as file:
        return sum(map(file.write, export_pieces(store.flights, flight_id, form)))
