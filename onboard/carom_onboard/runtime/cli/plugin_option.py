"""`--plugin`. A command that has the option gets the installed plug-ins too."""

from typing import Annotated

from typer import Option

from ..plugins import load_plugins


def _load(named: list[str] | None) -> None:
    load_plugins(named or ())


Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="FILE_OR_MODULE",
        callback=_load,
        help="Python with your own steps, estimators or metrics. It may repeat.",
    ),
]
