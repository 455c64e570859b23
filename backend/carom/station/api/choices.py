"""Airframes and worlds in requests: a built-in name or the whole document, and never a path."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from carom.examples import load_world, world_names
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import Name
from carom_onboard.model.world import World


def _form(value: Any) -> str:
    return "name" if isinstance(value, str) else "document"


_ByName = Annotated[Name, Tag("name")]
AirframeChoice = Annotated[_ByName | Annotated[Airframe, Tag("document")], Discriminator(_form)]
WorldChoice = Annotated[_ByName | Annotated[World, Tag("document")], Discriminator(_form)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


def chosen_airframe(choice: str | Airframe) -> Airframe:
    if not isinstance(choice, str):
        return choice
    return load_airframe(_builtin("airframe", choice, airframe_names()))


def chosen_world(choice: str | World) -> World:
    if not isinstance(choice, str):
        return choice
    return load_world(_builtin("world", choice, world_names()))


def _builtin(kind: str, name: str, names: list[str]) -> str:
    if name.lower() not in names:
        raise InputError(f"{kind}: '{name}' is not one of {', '.join(names)}")
    return name
