"""Identify a vehicle's thrust, inertia, drag and markers from a flight or a log."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carom.analysis.calibration.findings import Identification
from carom.analysis.calibration.identify import identify
from carom.analysis.calibration.sources import flown_airframe, from_log, from_recording
from carom.analysis.calibration.writing import (
    numbers,
    require_replaceable,
    title_of,
    write_calibration,
)
from carom.formats.logs.log import Source
from carom.store.store import Store
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse

from ..options import Data, Db, Json
from ..output import print_json, print_table


def command(
    flight: Annotated[str, Argument(help="A log file, or a stored flight's id, name or `last`.")],
    airframe: Annotated[
        str | None,
        Option(help="The guess, with the weighed mass and true sizes. Default: the flight's."),
    ] = None,
    mass: Annotated[float | None, Option(help="The weighed kilograms, in place of its.")] = None,
    out: Annotated[
        Path | None, Option(help="The airframe file to write. Its plot goes beside it.")
    ] = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Fit an airframe to the mission `calibrate`, a pilot's flight or an autopilot's log.

    What the flight could not show is named, and left as it was guessed.
    """
    if out is not None:
        require_replaceable(out)
    guess = None if airframe is None else load_airframe(airframe)
    if (path := Path(flight).expanduser()).exists():
        if guess is None:
            raise InputError("a log needs --airframe, with the mass and sizes; see `carom new`")
        recorded = from_log(Source(path, path.name))
    else:
        with Store(data, db, create=False) as store:
            recording = store.flights.recording(flight_id := store.flights.find(flight))
            recorded = from_recording(recording, f"flight {flight_id}")
        guess = guess or flown_airframe(recording.header)
    if mass is not None:
        fields = guess.model_dump(exclude_unset=True)
        guess = parse(Airframe, fields | {"mass": mass}, "--mass")
    found = identify(recorded, guess)
    plot = out and write_calibration(found, out, recorded.name)
    if as_json:
        brief = {"held_out": {"__all__": {"measured", "predicted"}}}
        return print_json(found.model_dump(mode="json", exclude=brief))
    _print(found, recorded.name)
    return print(f"Wrote {out} and {plot}." if out else "--out FILE.toml writes the airframe.")


def _print(found: Identification, about: str) -> None:
    shown = [each for each in found.figures if each.value is not None]
    rows = (
        [title_of(f), numbers(f.guess), numbers(f.value), numbers(f.interval), f.unit, f.remark]
        for f in shown
    )
    title = f"From {found.seconds:g} s of free flight in {about}"
    print_table(["Field", "Guess", "Found", "± (95%)", "Unit", ""], rows, title)
    errors = ([h.name, f"{h.error:.2g}", f"{h.spread:.2g}", h.unit] for h in found.held_out)
    print_table(["Held out", "Error (rms)", "With no model", "Unit"], errors)
    for figure in found.figures:
        if figure.value is None:
            print(f"Not shown: {title_of(figure)}, as {figure.remark}.")
    for note in found.notes:
        print(note)
