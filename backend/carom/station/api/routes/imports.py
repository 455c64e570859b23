"""Logs and mission files in. A log is read in another process, so live flights go on unharmed."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Query, Response, UploadFile
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from carom.formats.logs.log import Frame, Source
from carom.formats.meshes.reading import mesh_fields
from carom.formats.missions.reading import parse_mission
from carom.formats.wording import title_of
from carom.store.known_map import with_known_map
from carom.store.missions import StoredMission
from carom.store.store import Store, StoreAddress
from carom.store.summary import FlightSummary, Reply
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.documents import LARGEST_DOCUMENT, parse_document
from carom_onboard.model.schema import Schema, parse
from carom_onboard.model.shapes import Mesh

from ...scratch import scratch_folder
from ..bodies import Route
from ..choices import AirframeChoice, chosen_airframe
from ..context import Context
from ..references import FlightId

router = APIRouter(tags=["import and export"], route_class=Route)
_running: dict[str, tuple[str, Path]] = {}  # each import's name and its progress file


class RunningImport(Reply):
    name: str = Field(description="Of the file.")
    done: float = Field(description="The share of the work, 0 to 1.")


class ConvertedMission(StoredMission):
    warnings: list[str] = Field(description="What in the file is left out or flown another way.")


class Reprocessing(Schema):
    parameters: dict[str, Any] = Field({}, description="New values, by name.")
    airframe: AirframeChoice | None = Field(None, description="In place of the flight's own.")


@router.post(
    "/flights/import",
    status_code=201,
    responses={200: {"model": FlightSummary, "description": "It was imported before"}},
)
async def import_flight(
    file: UploadFile,
    context: Context,
    response: Response,
    airframe: Annotated[str | None, Form(description="A built-in name, or its document.")] = None,
    columns: Annotated[str | None, Form(description="A CSV's column map, as JSON.")] = None,
    frame: Annotated[Frame | None, Form(description="The axes of a CSV or a bag.")] = None,
    body: Annotated[str | None, Form(description="The rigid body, topic or system.")] = None,
    named_airframe: Annotated[str | None, Query(alias="airframe")] = None,
) -> FlightSummary:
    """Stores a log of any known kind as a flight. `GET /imports` tells how far it has come."""
    vehicle = await run_in_threadpool(_airframe, airframe or named_airframe, context.store)
    mapped = parse_document(columns.encode(), "columns") if columns else {}
    source = Source(
        Path(), _name_of(file), parse(dict[str, str], mapped, "columns"), body or None, frame
    )
    with scratch_folder() as folder:
        source, progress = replace(source, path=Path(folder) / "log"), Path(folder) / "progress"
        with _listed(source.name, progress):
            with source.path.open("wb") as copy:
                await run_in_threadpool(shutil.copyfileobj, file.file, copy, 2**20)
            summary, is_new = await context.heavy.run(
                _import, context.store.address, source, vehicle, progress
            )
    response.status_code = 201 if is_new else 200
    return summary


@router.get("/imports")
def list_imports() -> list[RunningImport]:
    """The logs that are being imported now, oldest first."""
    return [RunningImport(name=name, done=_done(path)) for name, path in list(_running.values())]


@router.post("/flights/{id}/reprocess", status_code=201)
async def reprocess_flight(
    id: FlightId, context: Context, changes: Reprocessing | None = None
) -> FlightSummary:
    """Runs its readings through the estimator again, and stores that as a new flight."""
    changes = changes or Reprocessing()
    await run_in_threadpool(context.store.flights.row, id)
    airframe = None
    if changes.airframe is not None:
        airframe = await run_in_threadpool(chosen_airframe, changes.airframe, context.store)
    return await context.heavy.run(
        _reprocess, context.store.address, id, changes.parameters, airframe
    )


@router.post("/missions/import", status_code=201, response_model_exclude_none=True)
async def import_mission(file: UploadFile, context: Context) -> ConvertedMission:
    """Stores a QGroundControl plan, a waypoint list, or a mission in YAML or JSON."""
    content = await file.read(LARGEST_DOCUMENT + 1)
    read = await context.planners.run(parse_mission, content, _name_of(file))
    await run_in_threadpool(with_known_map, read.mission, context.store.flights)
    stored = await run_in_threadpool(context.store.missions.add, read.mission)
    return ConvertedMission(**dict(stored), warnings=read.warnings)


@router.post("/meshes", response_model_exclude_none=True)
async def read_mesh(
    file: UploadFile,
    context: Context,
    scale: Annotated[float | None, Form(description="Metres for each of its units.")] = None,
    up: Annotated[Literal["y", "z"] | None, Form(description="By default y for a GLB.")] = None,
) -> Mesh:
    """An STL, OBJ or GLB file as an obstacle to put in a mission or a world. Nothing is stored."""
    given = {name: value for name, value in {"scale": scale, "up": up}.items() if value is not None}
    return await context.heavy.run(_mesh, await file.read(), _name_of(file), given)


def _mesh(content: bytes, name: str, given: dict[str, Any]) -> Mesh:
    return parse(Mesh, mesh_fields(content, name, given), name)


def _name_of(file: UploadFile) -> str:
    return title_of(PureWindowsPath(file.filename or "").name)  # knows both kinds of slash


def _airframe(text: str | None, store: Store) -> Airframe | None:
    if not text:
        return None
    if text.lstrip().startswith("{"):
        document = parse_document(text.encode(), "airframe")
        return chosen_airframe(parse(Airframe, document, "airframe"), store)
    return chosen_airframe(text, store)


@contextmanager
def _listed(name: str, progress: Path) -> Iterator[None]:
    key = secrets.token_hex(8)
    _running[key] = name, progress
    try:
        yield
    finally:
        del _running[key]


def _done(progress: Path) -> float:
    """The file's size is the progress in thousandths, so it is never read half-written."""
    with suppress(OSError):
        return progress.stat().st_size / 1000
    return 0.0


def _import(
    address: StoreAddress, source: Source, airframe: Airframe | None, progress: Path
) -> tuple[FlightSummary, bool]:
    from carom.analysis.importing import import_log

    with Store.at(address) as store, progress.open("wb") as gauge:

        def report(share: float) -> None:
            gauge.truncate(round(1000 * share))

        imported = import_log(store, replace(source, progress=report), airframe)
        return store.flights.summary(imported.flight_id), imported.is_new


def _reprocess(
    address: StoreAddress, flight_id: str, changes: dict[str, Any], airframe: Airframe | None
) -> FlightSummary:
    from carom.analysis.reprocessing import reprocess

    with Store.at(address) as store:
        return store.flights.summary(reprocess(store.flights, flight_id, changes, airframe))
