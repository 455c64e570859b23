"""Simulated vehicles and the papers' flights, under `carom demo`."""

import time

from fastapi import APIRouter
from pydantic import Field

from carom.examples import Demo, load_demos, load_mission, load_world
from carom.station.demo.fleet import Fleet
from carom.store.errors import ConflictError, NotFoundError
from carom.store.summary import Reply
from carom.store.text import storable
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.schema import Number, Schema
from carom_onboard.runtime.link.wire import VEHICLE_NAME

from ..bodies import Route
from ..choices import AirframeChoice, Seed, WorldChoice, chosen_airframe, chosen_world
from ..context import Caller, Context, Services
from ..orders import RunMissionCommand, resolve

router = APIRouter(tags=["demo"], route_class=Route)


class NamedDemo(Demo):
    name: str


class DemoState(Reply):
    enabled: bool
    vehicles: list[str] = Field(description="Those that the demo runs, and so can remove.")
    demos: list[NamedDemo]


class NewVehicle(Schema):
    airframe: AirframeChoice = "xplorer"
    world: WorldChoice = "box"
    name: str | None = Field(None, pattern=VEHICLE_NAME)
    seed: Seed = 0
    speed: Number = Field(1.0, ge=0.1, le=100, description="Times real time.")


class DemoVehicle(Reply):
    name: str
    command_id: str | None = Field(None, description="Of the mission that it was given.")


@router.get("/demo")
def read_demo(context: Context) -> DemoState:
    demos = [NamedDemo(name=name, **dict(demo)) for name, demo in load_demos().items()]
    fleet = context.fleet
    return DemoState(enabled=bool(fleet), vehicles=fleet.names() if fleet else [], demos=demos)


@router.post("/demo/vehicles", status_code=201)
def add_simulated_vehicle(wish: NewVehicle, context: Context) -> DemoVehicle:
    """Answers once the vehicle has connected."""
    fleet, airframe = _fleet(context), chosen_airframe(wish.airframe, context.store)
    world = chosen_world(wish.world, context.store)
    name = fleet.add(airframe, world, wish.name, wish.seed, wish.speed)
    fleet.await_ready(name)
    return DemoVehicle(name=name)


@router.delete("/demo/vehicles/{name}", status_code=204)
def remove_simulated_vehicle(name: str, context: Context) -> None:
    _fleet(context).remove(name)


@router.post("/demo/flights/{demo}", status_code=201)
def fly_demo(demo: str, context: Context, caller: Caller) -> DemoVehicle:
    """Runs the mission on a new vehicle named after the demo, in place of an earlier one."""
    fleet, chosen = _fleet(context), load_demos().get(demo)
    if chosen is None:
        raise NotFoundError(f"no demo '{storable(demo)}'")
    if demo in fleet.names():
        fleet.remove(demo)
    airframe, world = load_airframe(chosen.airframe), load_world(chosen.world)
    name = fleet.add(airframe, world, fleet.free_name(demo), positioning=chosen.positioning)
    peer = fleet.await_ready(name)
    command = RunMissionCommand(
        type="run_mission", mission=load_mission(chosen.mission), expires_in=60
    )
    record = context.station.dispatcher.submit(
        peer, resolve(command, context.store, caller.name, time.time())
    )
    return DemoVehicle(name=peer.hello.name, command_id=record.id)


def _fleet(context: Services) -> Fleet:
    if context.fleet is None:
        raise ConflictError("only `carom demo` runs vehicles; start one with `carom sim`")
    return context.fleet
