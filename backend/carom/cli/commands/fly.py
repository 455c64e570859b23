"""Fly a mission in simulation at full speed, and store the flight."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

from carom.client.documents import usual_setting
from carom.examples import load_mission, load_world
from carom.store.known_map import with_known_map
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block
from carom_onboard.runtime.cli.assignments import Settings, assignments
from carom_onboard.runtime.cli.plugin_option import Plugins
from carom_sim.lockstep import fly

from ..options import Data, Db, Json, PositioningName, RealismName, Seed
from ..output import Report, progress
from ..summary import print_summary


def command(
    mission: Annotated[str, Argument(help="A built-in mission, or a file.")],
    airframe: Annotated[
        str | None, Option(help="A built-in airframe, or a TOML file. [default: xplorer]")
    ] = None,
    world: Annotated[
        str | None, Option(help="A built-in world, or a file. [default: the mission's obstacles]")
    ] = None,
    seed: Seed = 0,
    settings: Settings = None,
    realism: RealismName = None,
    positioning: PositioningName = None,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Fly a mission in simulation at full speed, store the flight and print its summary.

    A built-in mission brings its own airframe and world. Exits 1 unless the flight completed.
    """
    steps = load_mission(mission)
    vehicle = load_airframe(airframe or usual_setting(mission, steps)[0])
    vehicle = vehicle.with_parameters(assignments(settings or [], "--set"))
    truth = None if world is None else load_world(world)
    with Store(data, db) as store, progress("Seconds flown") as report:
        steps = with_known_map(steps, store.flights)
        truth = truth or usual_setting(mission, steps)[1]
        flight = fly(vehicle, truth, steps, seed, realism=realism, positioning=positioning)
        flight_id = store.flights.save(replace(flight, blocks=_reported(flight.blocks, report)))
        summary = store.flights.summary(flight_id)
    print_summary(summary, as_json)
    raise Exit(0 if summary.outcome == "completed" else 1)


def _reported(blocks: Iterable[Block], report: Report) -> Iterator[Block]:
    for block in blocks:
        report(float(block.t[-1]), None)
        yield block
