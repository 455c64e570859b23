"""Run the simulator with no agent: as a MAVLink autopilot, or behind real firmware."""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from enum import StrEnum
from math import nan, radians
from pathlib import Path
from typing import Annotated

from typer import Option

from carom.examples import load_world
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.transports import Transport
from carom_sim.bridges import ardupilot, px4
from carom_sim.bridges.mavlink.outlets import Outlets
from carom_sim.bridges.mavlink.personalities import PERSONALITIES
from carom_sim.bridges.mavlink.pilot import Pilot
from carom_sim.bridges.mavlink.serving import Server
from carom_sim.bridges.mavlink.terminal import open_vehicle_end
from carom_sim.bridges.mavlink.vehicle import MavlinkVehicle
from carom_sim.bridges.natnet import NatNetServer
from carom_sim.plant import Plant
from carom_sim.truth_file import TruthFile

from ..options import AirframeName, PositioningName, RealismName, Seed, WorldName

_LARGEST_PARAMETER = 2.0**31


class FirmwareName(StrEnum):
    PX4 = "px4"
    ARDUPILOT = "ardupilot"


Mavlink = Annotated[
    str | None,
    Option(help="Be an autopilot here: udp:HOST:PORT, tcp:HOST:PORT, pty:PATH or a serial port."),
]
Firmware = Annotated[FirmwareName | None, Option(help="Be the physics behind this firmware.")]
FirmwarePort = Annotated[
    int | None, Option(min=1, max=65535, help="On loopback. Default: 4560 (px4), 9002 (ardupilot).")
]
Like = Annotated[FirmwareName | None, Option(help="Whose habits --mavlink has. Default: px4.")]
Parameter = Annotated[
    list[str] | None, Option(help="NAME=VALUE, a parameter of the simulated autopilot.")
]
Loss = Annotated[float, Option(help="The share of MAVLink messages to lose, each way.")]
Patience = Annotated[
    float, Option(help="Real seconds to wait for an agent that has fallen behind; 0 never waits.")
]
Speed = Annotated[float, Option(help="The most simulated seconds for each real one.")]
PoseTo = Annotated[
    str | None,
    Option(help="Publish motion capture to udp:HOST:PORT, or as Motive at natnet://HOST."),
]
TactileTo = Annotated[
    str | None, Option(help="Write tactile lines to pty:PATH or udp:HOST:PORT, for its --tactile.")
]
Truth = Annotated[Path | None, Option(help="Record the true state in this new CSV file.")]
BodyHeading = Annotated[
    float, Option(help="Where the nose pointed when the rigid body was defined, for --pose-to.")
]
WithPilot = Annotated[
    bool,
    Option("--pilot", help="Play a pilot, who obeys typed words and the Set-up page's prompts."),
]


def command(
    airframe: AirframeName = "xplorer",
    world: WorldName = "box",
    mavlink: Mavlink = None,
    firmware: Firmware = None,
    firmware_port: FirmwarePort = None,
    like: Like = None,
    parameter: Parameter = None,
    loss: Loss = 0.0,
    patience: Patience = 2.0,
    pose_to: PoseTo = None,
    tactile_to: TactileTo = None,
    body_heading_deg: BodyHeading = 0.0,
    pilot: WithPilot = False,
    speed: Speed = 1.0,
    seed: Seed = 0,
    realism: RealismName = None,
    positioning: PositioningName = None,
    truth: Truth = None,
) -> None:
    """Run the simulator with no agent: as a MAVLink autopilot, or behind real firmware."""
    if (mavlink is None) == (firmware is None):
        raise InputError("give either --mavlink URL or --firmware NAME")
    if firmware and (like or parameter or loss or pilot):
        raise InputError(
            "--like, --parameter, --loss and --pilot go with --mavlink, not --firmware"
        )
    if mavlink and firmware_port:
        raise InputError("--firmware-port goes with --firmware, not with --mavlink")
    if pose_to is not None and not pose_to.startswith(("udp:", "udpout:", "natnet:")):
        raise InputError(f"--pose-to '{pose_to}' must be like udp:HOST:PORT or natnet://HOST")
    _require("--speed", speed, 0.01, 1000)
    _require("--body-heading-deg", body_heading_deg, -360, 360)
    _require("--loss", loss, 0, 0.9)
    _require("--patience", patience, 0, 86_400)
    frame = load_airframe(airframe)
    personality = PERSONALITIES[like or FirmwareName.PX4](_read_parameters(parameter or ()))
    plant = Plant(frame, load_world(world), seed, realism=realism, positioning=positioning)
    if plant.positioning == "flow" and pose_to:
        raise InputError("--positioning flow gives no poses for --pose-to")
    if plant.positioning != "mocap" and firmware is FirmwareName.ARDUPILOT:
        raise InputError("ArduPilot makes its own GPS and compass, so it takes no --positioning")
    with ExitStack() as opened:

        def link(url: str, option: str) -> Transport:
            return opened.enter_context(closing(open_vehicle_end(url, option)))

        poses: Transport | NatNetServer | None = None
        if pose_to and pose_to.startswith("natnet:"):
            poses = opened.enter_context(closing(NatNetServer(pose_to)))
        elif pose_to:
            poses = link(pose_to, "--pose-to")
        lines = link(tactile_to, "--tactile-to") if tactile_to else None
        outlets, person = Outlets(poses, lines, radians(body_heading_deg)), None
        runner: Server | px4.Px4Physics | ardupilot.ArduPilotPhysics
        if mavlink is not None:
            url, line = mavlink, link(mavlink, "--mavlink")
            vehicle = MavlinkVehicle(frame, plant, line, personality, outlets, loss)
            runner = Server(vehicle, speed, patience)
            person = _listening_pilot(frame, vehicle) if pilot else None
        elif firmware is FirmwareName.PX4:
            url = f"tcpin:127.0.0.1:{firmware_port or px4.PORT}"
            runner = px4.Px4Physics(frame, plant, link(url, "listening on"), outlets, speed, seed)
        else:
            url = f"udpin:127.0.0.1:{firmware_port or ardupilot.PORT}"
            line = link(url, "listening on")
            runner = ardupilot.ArduPilotPhysics(frame, plant, line, outlets, speed)
        record = opened.enter_context(closing(TruthFile(truth, plant))) if truth else None
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            print(f"Simulating {frame.name} on {url}. Ctrl-C stops it.", file=sys.stderr)
            while plant.truth.crash is None:
                if person is not None:
                    person.step()
                runner.step()
                if record is not None:
                    record.write()
            print(f"Crashed at {plant.time:.1f} s: {plant.truth.crash}.", file=sys.stderr)
            while True:
                runner.step()


def _listening_pilot(airframe: Airframe, vehicle: MavlinkVehicle) -> Pilot:
    pilot = Pilot(airframe, vehicle, lambda text: print(text, file=sys.stderr))
    print(f"Tell the pilot: {', '.join(pilot.words)}.", file=sys.stderr)

    def listen() -> None:
        # In the background of a shell, reading the terminal would stop the whole process.
        with suppress(OSError):
            while typed := os.read(0, 4096):
                pilot.tell(typed.decode(errors="replace"))

    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=listen, name="pilot", daemon=True).start()
    return pilot


def _require(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{option} must be from {low:g} to {high:g}")


def _read_parameters(settings: Sequence[str]) -> dict[str, float]:
    values = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        values[name] = nan
        with suppress(ValueError):
            values[name] = float(text)
        if not abs(values[name]) < _LARGEST_PARAMETER:
            raise InputError(f"--parameter '{setting}' must be like COM_OBL_RC_ACT=5")
    return values
