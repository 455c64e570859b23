"""What is built in: channels, parameters and example missions."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field, create_model

from carom.examples import Setting, load_mission, load_settings, mission_names
from carom.store.summary import Reply
from carom_onboard.model.channels.channel import Channel
from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.events import FACTS
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.steps.mission import Mission

router = APIRouter(tags=["catalogue"])


_FACTS: dict[str, Any] = {kind.value: (facts, ...) for kind, facts in FACTS.items()}
EventData: type[BaseModel] = create_model("EventData", **_FACTS)


class BuiltInMission(Reply):
    name: str
    document: Mission
    setting: Setting | None = Field(description="The airframe and world that it is meant for.")


@router.get("/event-kinds", response_model=None, responses={200: {"model": EventData}})
def describe_events() -> dict[str, Any]:
    """The JSON Schema of each kind of event's `data`."""
    return EventData.model_json_schema()


@router.get("/channels")
def list_channels() -> list[Channel]:
    return list(CHANNELS.values())


@router.get("/parameters")
def describe_parameters() -> dict[str, dict[str, Any]]:
    """Each parameter's JSON Schema, with its unit, bounds and default."""
    return dict(Parameters.model_json_schema()["properties"])


@router.get("/examples/missions", response_model_exclude_none=True)
def list_example_missions() -> list[BuiltInMission]:
    settings = load_settings()
    return [
        BuiltInMission(name=name, document=load_mission(name), setting=settings.get(name))
        for name in mission_names()
    ]
