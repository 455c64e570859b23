"""Airframes and worlds in requests: a built-in or stored name, or the document; never a path."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from carom.examples import load_world, world_names
from carom.store.documents import Document, Documents
from carom.store.store import Store
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.airframes.plausibility import require_plausible
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import Name
from carom_onboard.model.wording import did_you_mean
from carom_onboard.model.world import World


def _form(value: Any) -> str:
    return "name" if isinstance(value, str) else "document"


_ByName = Annotated[Name, Tag("name")]
AirframeChoice = Annotated[_ByName | Annotated[Airframe, Tag("document")], Discriminator(_form)]
WorldChoice = Annotated[_ByName | Annotated[World, Tag("document")], Discriminator(_form)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


def chosen_airframe(choice: str | Airframe, store: Store) -> Airframe:
    if not isinstance(choice, str):
        return require_plausible(choice, "airframe")
    if choice.lower() in airframe_names():
        return load_airframe(choice)
    return _stored(store.airframes, choice, airframe_names())


def chosen_world(choice: str | World, store: Store) -> World:
    if not isinstance(choice, str):
        return choice
    if choice.lower() in world_names():
        return load_world(choice)
    return _stored(store.worlds, choice, world_names())


def _stored(documents: Documents[Document], name: str, builtin: list[str]) -> Document:
    if (document := documents.find(name)) is None:
        names = [*builtin, *documents.names()]
        hint = did_you_mean(name, names)
        raise InputError(f"{documents.kind}: '{name}' is not one of {', '.join(names)}{hint}")
    return document
