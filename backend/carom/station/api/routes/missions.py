"""Missions: keep, plan and preview."""

from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from carom.analysis.prediction import MissionPlan, plan_mission
from carom.store.known_map import with_known_map
from carom.store.missions import StoredMission
from carom.store.store import Store, StoreAddress
from carom.store.summary import FlightEdit, FlightSummary
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.schema import Schema, parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.realism import Realism, load_realism

from ..bodies import Route
from ..choices import AirframeChoice, Seed, WorldChoice, chosen_airframe, chosen_world
from ..context import Context

LONGEST_PREVIEW = 1800.0  # s of flight
router = APIRouter(tags=["missions"], route_class=Route)


class MissionUpload(Mission):
    id: str | None = Field(None, description="Ignored, so that a mission can be sent back as read.")


class Trial(Schema):
    airframe: AirframeChoice = "xplorer"
    world: WorldChoice | None = Field(None, description="By default, the mission's obstacles.")
    seed: Seed = 0
    realism: Literal["lab", "field"] | dict[str, Any] | None = Field(
        None, description="For a preview: a profile's name, or the fields of a realism file."
    )


@router.post("/missions", status_code=201, response_model_exclude_none=True)
def add_mission(mission: MissionUpload, context: Context) -> StoredMission:
    with_known_map(mission, context.store.flights)
    return context.store.missions.add(mission)


@router.get("/missions", response_model_exclude_none=True)
def list_missions(context: Context) -> list[StoredMission]:
    """Newest first."""
    return context.store.missions.all()


@router.get("/missions/{id}", response_model_exclude_none=True)
def read_mission(id: str, context: Context) -> StoredMission:
    return context.store.missions.get(id)


@router.put("/missions/{id}", response_model_exclude_none=True)
def replace_mission(id: str, mission: MissionUpload, context: Context) -> StoredMission:
    with_known_map(mission, context.store.flights)
    return context.store.missions.replace(id, mission)


@router.delete("/missions/{id}", status_code=204)
def delete_mission(id: str, context: Context) -> None:
    context.store.missions.delete(id)


@router.post("/missions/{id}/plan")
async def plan(id: str, context: Context, trial: Trial | None = None) -> MissionPlan:
    """What each step is expected to do from the world's start, without flying it."""
    mission, airframe, world = await run_in_threadpool(_set_up, context.store, id, trial or Trial())
    return await context.planners.run(plan_mission, mission, airframe, world.start)


@router.post("/missions/{id}/preview", status_code=201)
async def preview(id: str, context: Context, trial: Trial | None = None) -> FlightSummary:
    """Flies it in simulation at full speed, and stores the flight with the tag `preview`."""
    trial = trial or Trial()
    parts = await run_in_threadpool(_set_up, context.store, id, trial)
    realism = load_realism(trial.realism)
    return await context.heavy.run(_fly, context.store.address, *parts, trial.seed, realism)


def _set_up(store: Store, mission_id: str, trial: Trial) -> tuple[Mission, Airframe, World]:
    mission = with_known_map(store.missions.plain(mission_id), store.flights)
    solid = [obstacle for obstacle in mission.obstacles if not obstacle.no_fly]
    world = trial.world or parse(World, {"obstacles": solid}, "the mission")
    return mission, chosen_airframe(trial.airframe, store), chosen_world(world, store)


def _fly(
    address: StoreAddress,
    mission: Mission,
    airframe: Airframe,
    world: World,
    seed: int,
    realism: Realism,
) -> FlightSummary:
    from carom_sim.lockstep import fly

    recording = fly(airframe, world, mission, seed, time_limit=LONGEST_PREVIEW, realism=realism)
    recording.header = replace(recording.header, name=mission.name or "Preview")
    with Store.at(address) as store:
        flight_id = store.flights.save(recording)
        store.flights.edit(flight_id, FlightEdit(tags=["preview"]))
        return store.flights.summary(flight_id)
