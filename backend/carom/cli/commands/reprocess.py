"""Estimate a stored flight again with other parameters, as a new flight."""

from typing import Annotated

from typer import Argument, Option

from carom.analysis.reprocessing import reprocess
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.runtime.cli.assignments import assignments
from carom_onboard.runtime.cli.plugin_option import Plugins

from ..options import Data, Db, Json
from ..output import progress
from ..summary import print_summary


def command(
    flight: Annotated[str, Argument(help="An id, its first characters, a name, or `last`.")],
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter, such as contact_force=1.5."),
    ] = None,
    airframe: Annotated[
        str | None, Option(help="A built-in airframe or a TOML file, in place of the flight's.")
    ] = None,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Run a stored flight's readings through the estimator again, and store a new flight."""
    changes = assignments(settings or [], "--set")
    vehicle = None if airframe is None else load_airframe(airframe)
    with Store(data, db, create=False) as store:
        with progress("Reprocessing") as report:
            flight_id = store.flights.find(flight)
            new_id = reprocess(
                store.flights, flight_id, changes, vehicle, lambda done: report(done, 1)
            )
        print_summary(store.flights.summary(new_id), as_json)
