"""Missions: keep, plan and preview."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from carom.analysis.prediction import MissionPlan, plan_mission
from carom.store.known_map import with_known_map
from carom.store.missions import StoredMission, revision_of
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
from ..downloads import LARGE_TEXT, json_answer, json_list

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


class DraftTrial(Trial):
    mission: Mission


def _revisions(if_match: Annotated[str | None, Header()] = None) -> set[str] | None:
    if if_match is None or if_match.strip() == "*":
        return None
    # A proxy that compresses marks the tags that it passes on as weak.
    return {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}


Revisions = Annotated[set[str] | None, Depends(_revisions)]


@router.post("/missions", status_code=201, response_model_exclude_none=True)
def add_mission(mission: MissionUpload, context: Context, response: Response) -> StoredMission:
    with_known_map(mission, context.store.flights)
    return _tagged(context.store.missions.add(mission), response)


@router.get("/missions", response_model=list[StoredMission])
async def list_missions(context: Context) -> Response:
    """Newest first."""
    size = await run_in_threadpool(context.store.missions.size)
    return await json_answer(context, size > LARGE_TEXT, _missions_json)


def _missions_json(store: Store) -> Iterator[bytes]:
    return json_list(store.missions.each(), exclude_none=True)


@router.get("/missions/{id}", response_model=StoredMission)
async def read_mission(id: str, context: Context) -> Response:
    """Its `ETag`, sent back as `If-Match`, keeps a later write from undoing another's."""
    if await run_in_threadpool(context.store.missions.size, id) > LARGE_TEXT:
        text, revision = await context.readers.run(_mission_json_at, context.store.address, id)
    else:
        text, revision = await run_in_threadpool(_mission_json, context.store, id)
    return Response(text, headers={"etag": f'"{revision}"'}, media_type="application/json")


def _mission_json(store: Store, mission_id: str) -> tuple[bytes, str]:
    mission = store.missions.get(mission_id)
    return mission.model_dump_json(exclude_none=True).encode(), revision_of(mission)


def _mission_json_at(address: StoreAddress, mission_id: str) -> tuple[bytes, str]:
    with Store.at(address) as store:
        return _mission_json(store, mission_id)


@router.put("/missions/{id}", response_model_exclude_none=True)
def replace_mission(
    id: str, mission: MissionUpload, context: Context, revisions: Revisions, response: Response
) -> StoredMission:
    with_known_map(mission, context.store.flights)
    return _tagged(context.store.missions.replace(id, mission, revisions), response)


@router.delete("/missions/{id}", status_code=204)
def delete_mission(id: str, context: Context, revisions: Revisions) -> None:
    context.store.missions.delete(id, revisions)


@router.post("/missions/{id}/plan")
async def plan(id: str, context: Context, trial: Trial | None = None) -> MissionPlan:
    """What each step is expected to do from the world's start, without flying it."""
    return await plan_draft(await _stored_trial(id, trial, context.store), context)


@router.post("/missions/{id}/preview", status_code=201)
async def preview(id: str, context: Context, trial: Trial | None = None) -> FlightSummary:
    """Flies it in simulation at full speed, and stores the flight with the tag `preview`."""
    return await preview_draft(await _stored_trial(id, trial, context.store), context)


@router.post("/plans")
async def plan_draft(trial: DraftTrial, context: Context) -> MissionPlan:
    """The plan of a mission that is given here, and not stored."""
    mission, airframe, world = await run_in_threadpool(_set_up, context.store, trial)
    return await context.planners.run(plan_mission, mission, airframe, world.start)


@router.post("/previews", status_code=201)
async def preview_draft(trial: DraftTrial, context: Context) -> FlightSummary:
    """The preview of a mission that is given here. Only its flight is stored."""
    parts = await run_in_threadpool(_set_up, context.store, trial)
    realism = load_realism(trial.realism)
    return await context.heavy.run(_fly, context.store.address, *parts, trial.seed, realism)


def _tagged(mission: StoredMission, response: Response) -> StoredMission:
    response.headers["etag"] = f'"{revision_of(mission)}"'
    return mission


async def _stored_trial(mission_id: str, trial: Trial | None, store: Store) -> DraftTrial:
    mission = await run_in_threadpool(store.missions.plain, mission_id)
    return DraftTrial(mission=mission, **dict(trial or Trial()))


def _set_up(store: Store, trial: DraftTrial) -> tuple[Mission, Airframe, World]:
    mission = with_known_map(trial.mission, store.flights)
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
