"""Airframes and worlds: the built-in ones, and those that users keep at the station."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from carom.examples import load_world, world_names
from carom.store.errors import ConflictError
from carom.store.summary import Reply
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.airframes.plausibility import require_plausible
from carom_onboard.model.world import World
from carom_onboard.steps.registry import STEP_TYPES

from ..bodies import Route
from ..context import Context

router = APIRouter(tags=["catalogue"], route_class=Route)
StoredName = Annotated[str, Path(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class BuiltInAirframe(Reply):
    name: str
    description: str
    steps: list[str] = Field(description="The step types that it can fly.")
    document: Airframe
    stored: bool = Field(description="A user's, and not built in.")


class BuiltInWorld(Reply):
    name: str
    document: World
    stored: bool = Field(description="A user's, and not built in.")


@router.get("/airframes", response_model_exclude_none=True)
def list_airframes(context: Context) -> list[BuiltInAirframe]:
    """The built-in ones come first."""
    own = [_entry(name, each, True) for name, each in context.store.airframes.all().items()]
    return [*map(_builtin_airframe, airframe_names()), *own]


@router.put("/airframes/{name}", response_model_exclude_none=True)
def store_airframe(name: StoredName, airframe: Airframe, context: Context) -> BuiltInAirframe:
    """The name then serves wherever a built-in one does. It replaces one stored earlier."""
    _require_own(name, airframe_names())
    context.store.airframes.put(name, require_plausible(airframe, "airframe"))
    return _entry(name, airframe, True)


@router.delete("/airframes/{name}", status_code=204)
def delete_airframe(name: StoredName, context: Context) -> None:
    context.store.airframes.delete(name)


@router.get("/worlds", response_model_exclude_none=True)
def list_worlds(context: Context) -> list[BuiltInWorld]:
    """The built-in ones come first."""
    own = context.store.worlds.all()
    worlds = {name: load_world(name) for name in world_names()} | own
    return [BuiltInWorld(name=n, document=each, stored=n in own) for n, each in worlds.items()]


@router.put("/worlds/{name}", response_model_exclude_none=True)
def store_world(name: StoredName, world: World, context: Context) -> BuiltInWorld:
    """The name then serves wherever a built-in one does. It replaces one stored earlier."""
    _require_own(name, world_names())
    context.store.worlds.put(name, world)
    return BuiltInWorld(name=name, document=world, stored=True)


@router.delete("/worlds/{name}", status_code=204)
def delete_world(name: StoredName, context: Context) -> None:
    context.store.worlds.delete(name)


def _require_own(name: str, builtin: list[str]) -> None:
    if name.lower() in builtin:
        raise ConflictError(f"'{name}' is built in; give yours another name").at("name")


@cache
def _builtin_airframe(name: str) -> BuiltInAirframe:
    return _entry(name, load_airframe(name), False)


def _entry(name: str, airframe: Airframe, stored: bool) -> BuiltInAirframe:
    steps = [kind for kind, step in STEP_TYPES.items() if not step.unsupported(airframe)]
    return BuiltInAirframe(
        name=name, description=airframe.description, steps=steps, document=airframe, stored=stored
    )
