"""`carom doctor`."""

import json
import sys
import time
from contextlib import closing
from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.doctor import Examination

from ..link.settings import VehicleName
from .options import (
    AirframeName,
    BodyName,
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

Timeout = Annotated[float, Option("--timeout", help="Seconds to wait for the vehicle.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]


def command(
    mavlink: MavlinkUrl,
    airframe: AirframeName = "rigid",
    name: VehicleName = "vehicle",
    pose: PoseUrl = None,
    body: BodyName = None,
    pose_up: PoseUp = None,
    pose_unit: PoseUnit = None,
    pose_heading_deg: PoseHeading = None,
    tactile: TactileUrl = None,
    lock_output: LockOutput = None,
    timeout: Timeout = 20.0,
    as_json: Json = False,
) -> None:
    """Check a vehicle's link, sensors and autopilot parameters. Exits 1 unless it could fly."""
    if not 0 < timeout <= 86_400:
        raise InputError("--timeout must be a positive number of seconds, up to a day")
    frame = load_airframe(airframe)
    axes = pose_frame(pose, body, up=pose_up, unit=pose_unit, heading_deg=pose_heading_deg)
    port = open_port(frame, mavlink, tactile, pose, lock_output, name=name, observe=True, body=body)
    port.refit(frame, axes)
    print(f"Listening to {mavlink} …", file=sys.stderr)
    with closing(port):
        examination, deadline = Examination(frame, port), time.monotonic() + timeout
        while not examination.done and time.monotonic() < deadline:
            examination.tick()
        checks = examination.checks()
    ready = all(check.verdict != "fail" for check in checks)
    if as_json:
        print(json.dumps({"ready": ready, "checks": [asdict(check) for check in checks]}, indent=2))
    else:
        width = max(len(check.subject) for check in checks)
        for check in checks:
            print(f"{check.verdict.upper():6}  {check.subject:{width}}  {check.text}")
        print("Ready to fly, once a fence is set." if ready else "Not ready to fly.")
    if not ready:
        raise Exit(1)
