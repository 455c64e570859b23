"""The options that say how a real vehicle is wired."""

from contextlib import ExitStack
from typing import Annotated

from typer import Option

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse
from carom_onboard.vehicle.forwarding import ForwardingLink
from carom_onboard.vehicle.mavlink.port import MavlinkPort
from carom_onboard.vehicle.mocap.capture import BodyInbox, CaptureSystem
from carom_onboard.vehicle.mocap.systems import FORMS, names_a_system, open_system
from carom_onboard.vehicle.pose_frame import PoseFrame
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
    Option(
        "--pose",
        help=f"Motion capture: {FORMS}; station; or JSON at udp://HOST:PORT or tcp://HOST:PORT.",
    ),
]
BodyName = Annotated[
    str | None,
    Option("--body", help="The rigid body's name or ID. Default: --name, or the only one."),
]
PoseUp = Annotated[
    str | None, Option("--pose-up", help="The axis that is up. Default: y for natnet, or else z.")
]
PoseUnit = Annotated[
    str | None, Option("--pose-unit", help="m, cm or mm, if it is not the system's own.")
]
PoseHeading = Annotated[
    float | None,
    Option("--pose-heading-deg", help="Where the nose pointed when the rigid body was defined."),
]
ForwardUrl = Annotated[
    str | None,
    Option("--forward", help="Share the link, as with QGroundControl at udp:HOST:14550."),
]
STATION = "station"
LockOutput = Annotated[
    int | None,
    Option(
        "--lock-output",
        min=1,
        max=16,
        help="The lock's servo: PX4's actuator set (default 1) or ArduPilot's output (9).",
    ),
]


def pose_frame(pose: str | None, body: str | None, **fields: object) -> PoseFrame:
    given = {name: value for name, value in fields.items() if value is not None}
    if pose is None and (given or body):
        raise InputError("--body and the --pose-… options go with --pose")
    return parse(PoseFrame, given, "--pose")


def _open_poses(url: str, body: str | None, name: str, relayed: CaptureSystem | None) -> PoseSource:
    if url == STATION and relayed is None:
        raise InputError("--pose station needs the agent's link; see the Set-up page's checks")
    if relayed is not None or names_a_system(url):
        return PoseSource(BodyInbox(relayed or open_system(url), body, name))
    return PoseSource(open_pose_inbox(url), body or name)


def open_port(
    airframe: Airframe,
    mavlink: str,
    tactile: str | None,
    pose: str | None,
    lock_output: int | None,
    *,
    name: str,
    observe: bool,
    body: str | None = None,
    forward: str | None = None,
    relayed: CaptureSystem | None = None,
) -> MavlinkPort:
    if lock_output is not None and airframe.lock is None:
        raise InputError(f"--lock-output: {airframe.name} has no lock")
    with ExitStack() as opened:
        transport = open_transport(mavlink, "--mavlink")
        opened.callback(transport.close)
        line = None if tactile is None else open_transport(tactile, "--tactile")
        if line is not None:
            opened.callback(line.close)
        if forward is not None:
            guest = open_transport(forward, "--forward", vehicle_end=True)
            opened.callback(guest.close)
            transport = ForwardingLink(transport, guest)
        poses = None if pose is None else _open_poses(pose, body, name, relayed)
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
