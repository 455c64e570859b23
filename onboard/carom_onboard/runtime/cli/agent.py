"""`carom agent`."""

from contextlib import closing
from dataclasses import replace
from typing import Annotated

from typer import Option

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.positioning import POSITIONING_HELP, positioning_named
from carom_onboard.vehicle.mocap.capture import RelayedCaptures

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
from ..memory import Forget, Memory
from .assignments import Settings, assignments
from .options import (
    STATION,
    AirframeName,
    BodyName,
    ForwardUrl,
    LockOutput,
    MavlinkUrl,
    PoseHeading,
    PoseUnit,
    PoseUp,
    PoseUrl,
    TactileUrl,
    open_port,
    pose_frame,
)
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
    body: BodyName = None,
    pose_up: PoseUp = None,
    pose_unit: PoseUnit = None,
    pose_heading_deg: PoseHeading = None,
    positioning: Annotated[str, Option(help=POSITIONING_HELP)] = "mocap",
    tactile: TactileUrl = None,
    lock_output: LockOutput = None,
    forward: ForwardUrl = None,
    settings: Settings = None,
    forget: Forget = False,
    plugin: Plugins = None,
    key: KeyFile = None,
    spool: SpoolFolder = None,
    spool_limit: SpoolLimit = DEFAULT_LIMIT / 1e6,
) -> None:
    """Run the agent on a PX4 or ArduPilot vehicle."""
    source = positioning_named(positioning)
    frame = pose_frame(pose, body, up=pose_up, unit=pose_unit, heading_deg=pose_heading_deg)
    given, relayed = load_airframe(airframe), RelayedCaptures() if pose == STATION else None
    link = replace(link_settings(name, station, key, spool, spool_limit), relayed=relayed)
    changes, wiring = assignments(settings or [], "--set"), (pose, body, frame.model_dump())
    memory = Memory(link.spool, given, changes, pose_options=wiring, forget=forget)
    port = open_port(
        *(memory.airframe, mavlink, tactile, pose, lock_output),
        name=name,
        observe=observe,
        body=body,
        forward=forward,
        relayed=relayed,
    )
    with closing(port):
        run_agent(port, memory, frame, observe, link, source)
