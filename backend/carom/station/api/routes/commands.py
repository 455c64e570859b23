"""Commands and their history."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request, Response

from carom.station.ingest.dispatch import URGENT
from carom.store.commands import CommandRecord
from carom.store.errors import ConflictError, NotFoundError
from carom.store.store import Store
from carom_onboard.control.steering import Steering
from carom_onboard.model.schema import Number, quantity
from carom_onboard.steps.builtin.steer import TIMEOUT

from ..bodies import ONE_AT_A_TIME, Route
from ..context import Caller, Context
from ..downloads import LARGE_TEXT, json_answer, json_list
from ..orders import AnyCommand, as_given, resolve
from ..references import find_flight

router = APIRouter(tags=["commands"], route_class=Route)


class SteeringRequest(Steering):
    issued_at: Number | None = quantity(None, "s", "When it was given, on the station's clock.")


@router.post("/vehicles/{name}/commands", status_code=202)
async def send_command(
    name: str, command: AnyCommand, context: Context, caller: Caller, http: Request
) -> CommandRecord:
    """It runs at most once. Any operator may send `kill`; the rest need control of the vehicle."""
    station, kind = context.station, getattr(command, "type", "")

    def send() -> CommandRecord:
        given = as_given(command)
        if command.id and (earlier := station.dispatcher.repeated(name, command.id, given)):
            return earlier
        peer = station.roster.named(name)
        request = resolve(command, context.store, caller.name, http.scope["arrived_at"])
        if kind != "kill":
            station.control.take(name, caller.name)
        return station.dispatcher.submit(peer, request)

    # A stop gets a thread of its own. The rest take turns, so that it competes with one at most.
    return await to_thread.run_sync(
        send, limiter=CapacityLimiter(1) if kind in URGENT else ONE_AT_A_TIME
    )


@router.put("/vehicles/{name}/steering", status_code=204)
async def steer(
    name: str, steering: SteeringRequest, context: Context, caller: Caller, http: Request
) -> None:
    """The next target of a running `steer` step. It is not logged, and never sent twice."""
    station, arrived_at = context.station, http.scope["arrived_at"]
    peer = station.roster.named(name)
    station.control.take(name, caller.name)
    if not (peer.connected and peer.status and peer.status.condition.step == "steer"):
        raise ConflictError(f"'{name}' is not being steered; send the command `steer` first")
    age = time.time() - min(steering.issued_at or arrived_at, arrived_at)
    target = Steering(velocity=steering.velocity, yaw_rate_deg=steering.yaw_rate_deg)
    station.link.steer(peer, target, TIMEOUT - age)


@router.get("/commands", response_model=list[CommandRecord])
async def list_commands(
    context: Context,
    vehicle: str | None = None,
    flight_id: str | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 200,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    """Newest first."""
    await to_thread.run_sync(context.station.dispatcher.save)
    if flight_id is not None:
        with suppress(NotFoundError):  # the commands of a deleted flight stay in the log
            flight_id = await to_thread.run_sync(find_flight, context, flight_id)
    wanted = limit, offset, {"vehicle": vehicle, "flight_id": flight_id}
    largest = await to_thread.run_sync(context.store.commands.largest, *wanted)
    return await json_answer(context, largest > LARGE_TEXT, _history_json, *wanted)


def _history_json(
    store: Store, limit: int, offset: int, equal: dict[str, str | None]
) -> Iterator[bytes]:
    return json_list(store.commands.history(limit, offset, **equal))


@router.get("/commands/{id}")
def read_command(id: str, context: Context) -> CommandRecord:
    return context.station.dispatcher.get(id)
