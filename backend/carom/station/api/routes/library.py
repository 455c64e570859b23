"""Airframes and worlds: the built-in ones, and those that users keep at the station."""

from functools import cache
from pathlib import PureWindowsPath
from typing import Annotated, Literal

from fastapi import APIRouter, Path, UploadFile
from fastapi.responses import PlainTextResponse
from pydantic import Field

from carom.examples import load_world, world_names
from carom.formats.toml import toml_lines
from carom.formats.wording import title_of
from carom.store.errors import ConflictError
from carom.store.summary import Reply
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.airframes.plausibility import require_plausible
from carom_onboard.model.documents import LARGEST_DOCUMENT, parse_document
from carom_onboard.model.schema import Name, parse
from carom_onboard.model.world import World
from carom_onboard.steps.registry import STEP_TYPES

from ..bodies import Route
from ..choices import chosen_airframe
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


class StoredFile(Reply):
    kind: Literal["airframe", "world"]
    name: Name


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


@router.get("/airframes/{name}/file", response_class=PlainTextResponse)
def read_airframe_file(name: StoredName, context: Context) -> str:
    """As TOML, for `--airframe`."""
    document = chosen_airframe(name, context.store).model_dump(
        mode="json", exclude_none=True, exclude_defaults=True
    )
    return "\n".join(toml_lines({"version": 1, **document})) + "\n"


@router.post("/library", status_code=201)
def store_file(file: UploadFile, context: Context) -> StoredFile:
    """Stores an airframe or a world file, under the file's name without its suffix."""
    origin = title_of(PureWindowsPath(file.filename or "").name)
    document = parse_document(file.file.read(LARGEST_DOCUMENT + 1), origin)
    name = parse(StoredFile, {"kind": "world", "name": PureWindowsPath(origin).stem}, origin).name
    if "mass" in document or "rotors" in document:
        _require_own(name, airframe_names())
        airframe = require_plausible(parse(Airframe, document, origin), origin)
        context.store.airframes.put(name, airframe)
        return StoredFile(kind="airframe", name=name)
    _require_own(name, world_names())
    context.store.worlds.put(name, parse(World, document, origin))
    return StoredFile(kind="world", name=name)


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
