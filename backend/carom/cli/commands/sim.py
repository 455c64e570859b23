"""Run one simulated vehicle with its agent."""

import re
from typing import Annotated

from typer import Option

from carom.examples import load_world
from carom.station.demo.vehicle import run_simulated
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.runtime.cli.assignments import Settings, assignments
from carom_onboard.runtime.cli.plugin_option import Plugins
from carom_onboard.runtime.folders import data_home
from carom_onboard.runtime.link.settings import (
    LOCAL_STATION,
    KeyFile,
    SpoolFolder,
    SpoolLimit,
    StationUrl,
    VehicleName,
    link_settings,
)
from carom_onboard.runtime.memory import Forget, Memory

from ..options import AirframeName, Data, PositioningName, RealismName, Seed, WorldName
from ..speed import Speed, checked_speed


def command(
    airframe: AirframeName = "xplorer",
    world: WorldName = "box",
    name: VehicleName = "sim",
    station: StationUrl = LOCAL_STATION,
    speed: Speed = 1.0,
    seed: Seed = 0,
    realism: RealismName = None,
    positioning: PositioningName = None,
    settings: Settings = None,
    forget: Forget = False,
    key: KeyFile = None,
    spool: SpoolFolder = None,
    spool_limit: SpoolLimit = 500,
    plugin: Plugins = None,
    data: Data = None,
    tethered: Annotated[bool, Option("--tethered", hidden=True)] = False,
) -> None:
    """Connect a simulated vehicle to a station. After a crash it is put back at its start."""
    # One machine may run vehicles of one name for several stations.
    folder = re.sub(r"[^\w.@-]", "_", f"{name}@{station.removeprefix('tcp://')}")
    spool = spool or (data or data_home()) / "spool" / folder
    link = link_settings(name, station, key, spool, spool_limit)
    frame, place = load_airframe(airframe), load_world(world)
    changes, room = assignments(settings or [], "--set"), place.model_dump(mode="json")
    memory = Memory(None if tethered else link.spool, frame, changes, place=room, forget=forget)
    run_simulated(
        frame,
        place,
        seed,
        checked_speed(speed),
        link,
        tethered=tethered,
        realism=realism,
        positioning=positioning,
        memory=memory,
    )
