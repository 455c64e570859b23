"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from carom_onboard.model.positioning import POSITIONING_HELP

Data = Annotated[
    Path | None,
    Option("--data", envvar="CAROM_DATA", help="The folder that holds the store and its keys."),
]
Db = Annotated[
    str | None,
    Option("--db", envvar="CAROM_DB", help="A database URL, in place of SQLite in that folder."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
AirframeName = Annotated[str, Option("--airframe", help="A built-in airframe, or a TOML file.")]
WorldName = Annotated[str, Option("--world", help="A built-in world, or a file.")]
Seed = Annotated[
    int, Option("--seed", min=0, max=2**31 - 1, help="Draws the simulator's noise and mismatch.")
]
RealismName = Annotated[
    str | None,
    Option("--realism", help="The simulator's flaws: field (the default), lab, or a file."),
]
PositioningName = Annotated[str | None, Option("--positioning", help=POSITIONING_HELP)]
Workers = Annotated[
    int | None, Option("--workers", min=1, help="Local processes. The default is one a core.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", help="A Dask scheduler's address, such as tcp://HOST:8786.")
]
