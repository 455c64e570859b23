"""Vehicles, who controls them, and what they would do."""

from typing import Any

from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool

from carom.analysis.prediction import MissionPlan, plan_from
from carom.station.ingest.vehicles import Vehicle
from carom.store.errors import ConflictError
from carom.store.known_map import with_known_map
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Schema, parse
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.vectors import ZERO
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.mission import Mission

from ..bodies import Route
from ..context import Caller, Context

router = APIRouter(tags=["vehicles"], route_class=Route)


class ControlRequest(Schema):
    force: bool = False


@router.get("/vehicles")
async def list_vehicles(context: Context) -> list[Vehicle]:
    """Every vehicle heard since the station started."""
    return context.station.vehicles()


@router.get("/vehicles/{name}")
async def read_vehicle(name: str, context: Context) -> Vehicle:
    return context.station.roster.named(name).detail(context.station.control.holder(name))


@router.delete("/vehicles/{name}", status_code=204)
async def forget_vehicle(name: str, context: Context) -> None:
    """Takes a disconnected vehicle off the list. Its flights stay."""
    if context.station.roster.named(name).connected:
        raise ConflictError(f"'{name}' is connected")
    context.station.forget(name)


@router.put("/vehicles/{name}/control")
async def take_control(
    name: str, context: Context, caller: Caller, request: ControlRequest | None = None
) -> Vehicle:
    """With `force`, it is taken from another operator."""
    context.station.roster.named(name)
    context.station.control.take(name, caller.name, force=request is not None and request.force)
    return await read_vehicle(name, context)


@router.delete("/vehicles/{name}/control", status_code=204)
async def release_control(name: str, context: Context, caller: Caller) -> None:
    context.station.roster.named(name)
    context.station.control.release(name, caller.name)


@router.post("/vehicles/{name}/predict")
async def predict(name: str, mission: Mission, context: Context) -> MissionPlan:
    """What these steps would do from where the vehicle is, or 422 with why it would refuse."""
    vehicle, hits = await read_vehicle(name, context), context.station.roster.named(name).hello.hits
    if not vehicle.connected or vehicle.position is None:
        raise ConflictError(f"the station does not know where '{vehicle.name}' is now")
    mission = await run_in_threadpool(with_known_map, mission, context.store.flights)
    return await context.planners.run(_predict, mission, vehicle, hits)


def _predict(mission: Mission, vehicle: Vehicle, hits: tuple[dict[str, Any], ...]) -> MissionPlan:
    assert vehicle.position is not None
    arena = mission.within(parse(Arena, vehicle.arena, "the vehicle's arena"))
    touched = parse(tuple[Obstacle, ...], vehicle.touched, "what the vehicle has touched")
    situation = Situation(
        parse(Airframe, vehicle.airframe_document, "the vehicle's airframe"),
        parse(Parameters, vehicle.parameters, "the vehicle's parameters"),
        arena.with_obstacles(touched),
        vehicle.position,
        vehicle.velocity or ZERO,
        vehicle.yaw or 0.0,
        vehicle.airborne,
        locked=vehicle.stiffness == "rigid",
        real=not vehicle.simulated,
        hits=parse(tuple[Hit, ...], hits, "the vehicle's hits"),
    )
    return plan_from(mission, situation)
