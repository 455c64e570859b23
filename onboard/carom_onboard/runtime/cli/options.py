"""The options that say how a real vehicle is wired."""

from contextlib import ExitStack
from typing import Annotated

from typer import Option

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.mavlink.port import MavlinkPort
from carom_onboard.vehicle.poses import PoseSource, open_pose_inbox
from carom_onboard.vehicle.transports import open_transport
from carom_onboard.vehicle.watchdog import WatchdogProcess

AirframeName = Annotated[str, Option("--airframe", help="A built-in airframe, or a TOML file.")]
MavlinkUrl = Annotated[
    str,
    Option("--mavlink", help="The autopilot: /dev/DEVICE[,BAUD], udp:HOST:PORT or tcp:HOST:PORT."),
]
TactileUrl = Annotated[
    str | None,
    Option("--tactile", help="Where tactile lines come from. Default: MAVLink debug arrays."),
]
PoseUrl = Annotated[
    str | None,
    Option("--pose", help="Motion capture: udp://HOST:PORT, or ZeroMQ's tcp://HOST:PORT."),
]
LockOutput = Annotated[
    int | None,
    Option(
        "--lock-output",
        min=1,
        max=16,
        help="The lock's servo: PX4's actuator set (default 1) or ArduPilot's output (9).",
    ),
]


def open_port(
    airframe: Airframe,
    mavlink: str,
    tactile: str | None,
    pose: str | None,
    lock_output: int | None,
    *,
    name: str,
    observe: bool,
) -> MavlinkPort:
    if lock_output is not None and airframe.lock is None:
        raise InputError(f"--lock-output: {airframe.name} has no lock")
    with ExitStack() as opened:
        transport = open_transport(mavlink, "--mavlink")
        opened.callback(transport.close)
        line = None if tactile is None else open_transport(tactile, "--tactile")
        if line is not None:
            opened.callback(line.close)
        poses = None if pose is None else PoseSource(open_pose_inbox(pose), name)
        opened.pop_all()
    return MavlinkPort(
        airframe,
        transport,
        tactile=line,
        poses=poses,
        lock_output=lock_output,
        observe=observe,
        watchdog=None if observe else WatchdogProcess(transport),
    )
