"""`carom agent`."""

from contextlib import closing
from typing import Annotated

from typer import Option

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.loading import load_airframe

from ..host import run_agent
from ..link.settings import (
    LOCAL_STATION,
    KeyFile,
    SpoolFolder,
    SpoolLimit,
    StationUrl,
    VehicleName,
    link_settings,
)
from ..link.spool import DEFAULT_LIMIT
from .options import AirframeName, LockOutput, MavlinkUrl, PoseUrl, TactileUrl, open_port
from .plugin_option import Plugins

Observe = Annotated[
    bool, Option("--observe", help="Send no setpoint or flight command: a pilot flies.")
]


def command(
    airframe: AirframeName,
    mavlink: MavlinkUrl,
    name: VehicleName = "vehicle",
    station: StationUrl = LOCAL_STATION,
    observe: Observe = False,
    pose: PoseUrl = None,
    tactile: TactileUrl = None,
    lock_output: LockOutput = None,
    plugin: Plugins = None,
    key: KeyFile = None,
    spool: SpoolFolder = None,
    spool_limit: SpoolLimit = DEFAULT_LIMIT / 1e6,
) -> None:
    """Run the agent on a PX4 or ArduPilot vehicle."""
    frame = load_airframe(airframe)
    settings = link_settings(name, station, key, spool, spool_limit)
    port = open_port(frame, mavlink, tactile, pose, lock_output, name=name, observe=observe)
    with closing(port):
        run_agent(port, Agent(frame, real=True, observe=observe), settings)
