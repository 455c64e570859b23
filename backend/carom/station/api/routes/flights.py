"""Stored flights, which includes those still flying."""

from collections.abc import Iterator
from itertools import islice
from threading import Lock
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from carom.formats.exports.columns import block_bytes
from carom.station.ingest.feed import FlightEvent
from carom.store.listing import HardestImpact, Listing, SortKey, hardest_impacts
from carom.store.magnitudes import EVERY_SAMPLE, SUFFIX, series_with_magnitudes
from carom.store.store import Store
from carom.store.summary import FlightEdit, FlightRow, FlightSummary, Reply
from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import EventKind, Outcome
from carom_onboard.model.recording import Source

from ..bodies import Route
from ..context import Context
from ..downloads import json_answer, json_list
from ..references import FlightId

MOST_POINTS = 1_000_000  # of one channel
MOST_VALUES = 5_000_000  # in one answer
LONGEST_EXACT = 10.0  # s of samples that are never thinned
_FEW_VALUES = 50_000  # more would keep the interpreter from commands for too long
_BLOCKS_IN_A_PIECE = 32
_unpacking = Lock()  # so that a `kill` shares the interpreter with one reader, however many ask
_BINARY = "application/octet-stream"
router = APIRouter(tags=["flights"], route_class=Route)
Moment = float | None


class FlightDetail(FlightSummary):
    """The summary, with the documents that the flight was flown with."""

    airframe_document: dict[str, Any] | None
    world: dict[str, Any] | None
    mission: dict[str, Any] | None
    plugins: dict[str, Any] | None


class ListedFlight(FlightRow):
    hardest_impact: HardestImpact | None


class ChannelSeries(Reply):
    t: list[float]
    value: list[float | None]


@router.get("/flights", response_model=list[ListedFlight])
def list_flights(
    context: Context,
    q: Annotated[str, Query(max_length=200, description="Words that must all occur.")] = "",
    vehicle: str | None = None,
    tag: str | None = None,
    source: Source | None = None,
    outcome: Outcome | None = None,
    since: Annotated[Moment, Query(allow_inf_nan=False, description="Unix time.")] = None,
    until: Annotated[Moment, Query(allow_inf_nan=False, description="Unix time.")] = None,
    min_g: Annotated[float | None, Query(ge=0, le=10**6, description="Of an impact.")] = None,
    sort: SortKey = "stored",
    descending: bool = True,
    limit: Annotated[int, Query(ge=1, le=100_000)] = 10_000,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    """The last stored comes first, unless `sort` says otherwise."""
    context.station.recorder.settle()
    equal = {"vehicle": vehicle, "tag": tag, "source": source, "outcome": outcome}
    listing = Listing(sort, descending, since, until, min_g)
    rows = context.store.flights.search(q, limit=limit, offset=offset, listing=listing, **equal)
    hardest = hardest_impacts(context.store.database, [row.id for row in rows if row.contact_count])
    listed = (ListedFlight(**dict(row), hardest_impact=hardest.get(row.id)) for row in rows)
    return Response(b"".join(json_list(listed)), media_type="application/json")


@router.get("/flights/{id}")
def read_flight(id: FlightId, context: Context) -> FlightDetail:
    recorder, flights = context.station.recorder, context.store.flights
    recorder.settle(id)
    header = flights.header(id)
    summary = flights.summary(id, None if flights.maps.has(id) else recorder.maps.outlines(id))
    return FlightDetail(
        **dict(summary),
        airframe_document=header.airframe,
        world=header.world,
        mission=header.mission,
        plugins=header.plugins,
    )


@router.patch("/flights/{id}")
def edit_flight(id: FlightId, edit: FlightEdit, context: Context) -> FlightDetail:
    context.station.recorder.settle(id)
    context.store.flights.edit(id, edit)
    return read_flight(id, context)


@router.delete("/flights/{id}", status_code=204)
def delete_flight(id: FlightId, context: Context) -> None:
    context.station.recorder.settle(id)
    context.store.flights.delete(id)


@router.get("/flights/{id}/series", response_model=dict[str, ChannelSeries])
async def read_series(
    id: FlightId,
    context: Context,
    channels: Annotated[str, Query(max_length=20_000, description="Names, between commas.")],
    start: Annotated[Moment, Query(alias="from", allow_inf_nan=False)] = None,
    end: Annotated[Moment, Query(alias="to", allow_inf_nan=False)] = None,
    points: Annotated[int, Query(ge=2, le=MOST_POINTS)] = 2000,
) -> Response:
    """The samples themselves if they fit in `points`; else each interval's least and greatest."""
    names = _names(channels)
    await run_in_threadpool(context.station.recorder.settle, id, samples=True)
    row = await run_in_threadpool(context.store.flights.row, id)
    if (values := len(names) * min(points, row.samples)) > MOST_VALUES:
        raise InputError(f"points: the limit is {MOST_VALUES:,} over all channels; export for more")
    if not names:
        raise InputError("channels: name at least one")
    if start is not None and end is not None and start > end:
        raise InputError("from: it must not be after `to`")
    reads_every_sample = any(name.endswith(SUFFIX) for name in names)
    large = (len(names) * row.samples if reads_every_sample else values) > _FEW_VALUES
    return await json_answer(context, large, _series_json, id, names, start, end, points)


@router.get("/flights/{id}/samples", response_model=dict[str, ChannelSeries])
def read_samples(
    id: FlightId,
    context: Context,
    channels: Annotated[str, Query(max_length=2000, description="Names, between commas.")],
    start: Annotated[float, Query(alias="from", allow_inf_nan=False)],
    end: Annotated[float, Query(alias="to", allow_inf_nan=False)],
) -> Response:
    """Every sample of a short stretch, however dense they are."""
    if not 0 <= end - start <= LONGEST_EXACT:
        raise InputError(f"to: it must be within {LONGEST_EXACT:g} s after `from`")
    context.station.recorder.settle(id, samples=True)
    pieces = _series_json(context.store, id, _names(channels), start, end, EVERY_SAMPLE)
    return Response(b"".join(pieces), media_type="application/json")


def _names(channels: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, channels.split(",")))))


def _series_json(store: Store, *wanted: Any) -> Iterator[bytes]:
    yield b"{"
    for place, (name, series) in enumerate(series_with_magnitudes(store.flights, *wanted).items()):
        columns = {"t": series.t.round(7).tolist(), "value": series.value.tolist()}
        yield b"," * (place > 0) + to_json(name) + b":" + to_json(columns, inf_nan_mode="null")
    yield b"}"


@router.get(
    "/flights/{id}/columns",
    response_class=Response,
    responses={200: {"content": {_BINARY: {}}}},
)
async def read_columns(
    id: FlightId,
    context: Context,
    channels: Annotated[str, Query(max_length=20_000, description="Names, between commas.")],
) -> Response:
    """Every sample, little-endian, in blocks: a uint32 count, float64 times, float32 columns."""
    names = list(filter(None, map(str.strip, channels.split(","))))
    if len(set(names)) < len(names):
        raise InputError("channels: name each only once")
    await run_in_threadpool(context.station.recorder.settle, id, samples=True)
    pieces = await run_in_threadpool(_columns, context.store, id, names)
    return StreamingResponse(pieces, media_type=_BINARY)


def _columns(store: Store, flight_id: str, names: list[str]) -> Iterator[bytes]:
    blocks = map(block_bytes, store.flights.blocks(flight_id, names))

    def piece() -> bytes:
        with _unpacking:
            return b"".join(islice(blocks, _BLOCKS_IN_A_PIECE))

    return iter(piece, b"")


@router.get("/flights/{id}/events")
def read_events(id: FlightId, context: Context, kind: EventKind | None = None) -> list[FlightEvent]:
    """In order of time."""
    context.station.recorder.settle(id, samples=True)
    events = sorted(context.store.flights.events(id, [kind] if kind else ()), key=lambda e: e.t)
    return [FlightEvent(t=e.t, kind=e.kind, text=e.text, data=e.data) for e in events]


@router.get("/flights/{id}/map", response_model=MapDocument)
def read_map(id: FlightId, context: Context) -> MapDocument | Response:
    recorder = context.station.recorder
    recorder.settle(id)
    context.store.flights.row(id)
    return context.store.flights.maps.document(id) or Response(
        recorder.maps.document(id), media_type="application/json"
    )
