"""Where an agent reports to, and where it keeps its spool."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.mocap.capture import RelayedCaptures

from ..folders import data_home
from .keys import VehicleKey, read_key
from .spool import DEFAULT_LIMIT
from .wire import VEHICLE_NAME

LINK_PORT = 5770
LOCAL_STATION = f"tcp://127.0.0.1:{LINK_PORT}"

VehicleName = Annotated[str, Option("--name", help="What the station calls this vehicle.")]
StationUrl = Annotated[str, Option("--station", help="The station's link, as tcp://HOST:PORT.")]
KeyFile = Annotated[
    Path | None, Option("--key", help="From `carom key create`, for a station off loopback.")
]
SpoolFolder = Annotated[
    Path | None, Option("--spool", help="The folder for the agent's own record of its flights.")
]
SpoolLimit = Annotated[
    float, Option("--spool-limit", min=0, max=1e9, help="The most that folder may hold, in MB.")
]


@dataclass(frozen=True, slots=True)
class LinkSettings:
    name: str
    station: str | None  # None flies with a spool alone
    spool: Path
    spool_limit: int = DEFAULT_LIMIT  # bytes
    key: VehicleKey | None = None
    relayed: RelayedCaptures | None = None  # takes the station's motion capture


def link_settings(
    name: str,
    station: str | None,
    key: Path | None = None,
    spool: Path | None = None,
    spool_limit: float = DEFAULT_LIMIT / 1e6,
) -> LinkSettings:
    """Checks the options of a command line."""
    require_vehicle_name(name)
    address = re.fullmatch(r"tcp://([\w.-]+|\[[0-9a-fA-F:]+\]):([0-9]{1,5})", station or "")
    if station is not None and not (address and 0 < int(address[2]) < 65536):
        raise InputError(f"--station '{station}' must be like {LOCAL_STATION}")
    if not spool_limit >= 0:
        raise InputError("--spool-limit must be a number of MB")
    vehicle_key = read_key(key) if key else None
    if vehicle_key and vehicle_key.name != name:
        raise InputError(f"{key} is the key of '{vehicle_key.name}', not of '{name}'")
    folder = spool.expanduser() if spool else data_home() / "spool" / name
    return LinkSettings(name, station, folder, int(spool_limit * 1e6), vehicle_key)


def require_vehicle_name(name: str) -> None:
    if not re.fullmatch(VEHICLE_NAME, name):
        raise InputError(
            f"the vehicle name {name!r} must be 1 to 64 letters, digits, '-', '_' or '.',"
            " and start with a letter or digit"
        )
