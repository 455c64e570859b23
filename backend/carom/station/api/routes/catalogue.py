"""What is built in: channels, airframes, parameters, worlds and example missions."""

from functools import cache
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field, create_model

from carom.examples import load_mission, load_world, mission_names, world_names
from carom.store.summary import Reply
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.channels.channel import Channel
from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.events import FACTS
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.registry import STEP_TYPES

router = APIRouter(tags=["catalogue"])


_FACTS: dict[str, Any] = {kind.value: (facts, ...) for kind, facts in FACTS.items()}
EventData: type[BaseModel] = create_model("EventData", **_FACTS)


class BuiltInAirframe(Reply):
    name: str
    description: str
    steps: list[str] = Field(description="The step types that it can fly.")
    document: Airframe


class BuiltInWorld(Reply):
    name: str
    document: World


class BuiltInMission(Reply):
    name: str
    document: Mission


@router.get("/event-kinds", response_model=None, responses={200: {"model": EventData}})
def describe_events() -> dict[str, Any]:
    """The JSON Schema of each kind of event's `data`."""
    return EventData.model_json_schema()


@router.get("/channels")
def list_channels() -> list[Channel]:
    return list(CHANNELS.values())


@router.get("/airframes", response_model_exclude_none=True)
def list_airframes() -> list[BuiltInAirframe]:
    return [_airframe(name) for name in airframe_names()]


@router.get("/parameters")
def describe_parameters() -> dict[str, dict[str, Any]]:
    """Each parameter's JSON Schema, with its unit, bounds and default."""
    return dict(Parameters.model_json_schema()["properties"])


@router.get("/worlds", response_model_exclude_none=True)
def list_worlds() -> list[BuiltInWorld]:
    return [BuiltInWorld(name=name, document=load_world(name)) for name in world_names()]


@router.get("/examples/missions", response_model_exclude_none=True)
def list_example_missions() -> list[BuiltInMission]:
    return [BuiltInMission(name=name, document=load_mission(name)) for name in mission_names()]


@cache
def _airframe(name: str) -> BuiltInAirframe:
    airframe = load_airframe(name)
    steps = [kind for kind, step in STEP_TYPES.items() if not step.unsupported(airframe)]
    return BuiltInAirframe(
        name=name, description=airframe.description, steps=steps, document=airframe
    )
