"""Reads repeated NAME=VALUE options."""

from collections.abc import Iterable
from typing import Annotated

from typer import Option

from carom_onboard.model.errors import InputError

Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter, such as max_force=4. It may repeat."),
]


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice")
    return found
