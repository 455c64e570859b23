"""Store a log as a flight, with its contacts."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carom.analysis.importing import import_log
from carom.formats.logs.log import Frame, Source
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.documents import read_document
from carom_onboard.model.schema import parse
from carom_onboard.runtime.cli.assignments import assignments

from ..options import Data, Db, Json
from ..output import progress
from ..summary import print_summary


def command(
    file: Annotated[Path, Argument(help="A log of any known kind, or a ROS 2 bag's folder.")],
    airframe: Annotated[
        str | None, Option(help="A built-in airframe, or a TOML file. Its mass gives forces.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="CHANNEL=NAME", help="Maps a CSV column, as in position.z=-depth:mm."),
    ] = None,
    columns: Annotated[Path | None, Option(help="A JSON, YAML or TOML file of such pairs.")] = None,
    frame: Annotated[Frame | None, Option(help="The axes of a CSV or a bag.")] = None,
    body: Annotated[
        str | None, Option(help="Which rigid body, pose topic or MAVLink system to follow.")
    ] = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Store a log as a flight, with its contacts. The kind of log is told from its content."""
    vehicle = None if airframe is None else load_airframe(airframe)
    mapped = parse(dict[str, str], read_document(columns), str(columns)) if columns else {}
    mapped |= assignments(column or [], "--column")
    name = file.absolute().name
    with Store(data, db) as store:
        with progress(f"Importing {name}") as report:
            source = Source(file, name, mapped, body, frame, lambda share: report(share, 1.0))
            imported = import_log(store, source, vehicle)
        if not imported.is_new:
            print(f"{name} was imported before; this is that flight.", file=sys.stderr)
        print_summary(store.flights.summary(imported.flight_id), as_json)
