"""Store logs as flights, with their contacts."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carom.analysis.importing import Imported, import_log, try_import
from carom.formats.logs.files import logs_in
from carom.formats.logs.log import Frame, Source
from carom.formats.wording import counted
from carom.store.store import Store
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.documents import read_document
from carom_onboard.model.errors import InputError
from carom_onboard.model.positioning import positioning_named
from carom_onboard.model.schema import parse
from carom_onboard.runtime.cli.assignments import assignments

from ..options import Data, Db, Json, PositioningName, Workers
from ..output import print_json, print_table, printable, progress
from ..summary import print_summary


def command(
    files: Annotated[list[Path], Argument(help="Logs of any known kind, or folders of them.")],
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
    positioning: PositioningName = None,
    workers: Workers = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Store logs as flights, with their contacts. The kind of log is told from its content."""
    vehicle = None if airframe is None else load_airframe(airframe)
    mapped = parse(dict[str, str], read_document(columns), str(columns)) if columns else {}
    mapped |= assignments(column or [], "--column")
    logs = {log: _name_of(log, given) for given in files for log in logs_in(given)}
    if not logs:
        raise InputError(f"there is no log in {', '.join(map(str, files))}")
    kind = positioning_named(positioning or "mocap")
    sources = [
        Source(path, name, mapped, body, frame, positioning=kind) for path, name in logs.items()
    ]
    with Store(data, db) as store:
        if len(files) == 1 and list(logs) == files:
            _import_one(store, sources[0], vehicle, as_json)
        else:
            _report(store, sources, _import_all(store, sources, vehicle, workers), as_json)


def _name_of(log: Path, given: Path) -> str:
    return log.absolute().name if log == given else log.relative_to(given).as_posix()


def _import_one(store: Store, source: Source, airframe: Airframe | None, as_json: bool) -> None:
    with progress(f"Importing {source.name}") as report:
        watched = replace(source, progress=lambda share: report(share, 1.0))
        imported = import_log(store, watched, airframe)
    if not imported.is_new:
        print(f"{source.name} was imported before; this is that flight.", file=sys.stderr)
    print_summary(store.flights.summary(imported.flight_id), as_json)


def _import_all(
    store: Store, sources: list[Source], airframe: Airframe | None, workers: int | None
) -> list[Imported | str]:
    from carom.research.campaigns.runner import open_runner

    results: list[Imported | str] = [""] * len(sources)
    cases = [(store.address, source, airframe) for source in sources]
    with (
        open_runner(min(workers or os.cpu_count() or 1, len(sources))) as runner,
        progress(f"Importing {counted(len(sources), 'log')}") as runner.report,
    ):
        try:
            for index, result in runner.each(try_import, cases):
                results[index] = result
        except InputError as error:  # a worker was killed
            results = [each or f"not imported: {error}; try --workers 1" for each in results]
    return results


def _report(
    store: Store, sources: list[Source], results: list[Imported | str], as_json: bool
) -> None:
    pairs = [(str(source.path), result) for source, result in zip(sources, results, strict=True)]
    failed = [(file, cause) for file, cause in pairs if isinstance(cause, str)]
    flights = [
        (file, result.is_new, store.flights.summary(result.flight_id))
        for file, result in pairs
        if isinstance(result, Imported)
    ]
    if as_json:
        print_json(
            {
                "flights": [
                    {"file": file, "new": new, **summary.model_dump(mode="json")}
                    for file, new, summary in flights
                ],
                "failed": [{"file": file, "cause": cause} for file, cause in failed],
            }
        )
    else:
        rows = [
            (
                printable(file),
                s.id,
                f"{s.duration:.1f}",
                str(s.contact_count),
                str(len(s.warnings)),
                "" if new else "imported before",
            )
            for file, new, s in flights
        ]
        if rows:
            print_table(("File", "Flight", "Seconds", "Contacts", "Warnings", ""), rows)
        print(f"\nImported {len(flights):,} of {counted(len(pairs), 'log')}." + "\n" * bool(failed))
        if failed:
            print_table(("Failed", "Cause"), [list(map(printable, row)) for row in failed])
    if failed:
        sys.exit(2)
