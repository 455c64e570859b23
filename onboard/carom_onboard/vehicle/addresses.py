"""Reads the address of a link, as pymavlink or MAVSDK users write it."""

import re
from dataclasses import dataclass
from typing import Literal

from ..model.errors import InputError

DEFAULT_BAUD = 921_600
_NETWORK = re.compile(r"(udp|tcp)(in|out|):(?://)?([\w.-]*):([0-9]{1,5})")
_SERIAL = re.compile(r"(?:serial:(?://)?)?([/.~][^\x00]*?)(?:[,:]([0-9]{1,8}))?")
_FORMS = "udp:HOST:PORT, tcp:HOST:PORT or /dev/DEVICE[,BAUD]"


@dataclass(frozen=True, slots=True)
class NetworkAddress:
    protocol: Literal["udp", "tcp"]
    listens: bool
    host: str
    port: int


@dataclass(frozen=True, slots=True)
class SerialAddress:
    path: str
    baud: int


def read_address(
    url: str, option: str, vehicle_end: bool = False
) -> NetworkAddress | SerialAddress:
    """Plain `udp:` and `tcp:` mean opposite things at the two ends, so one URL serves both."""
    if network := _NETWORK.fullmatch(url):
        protocol, direction, host, port = network.groups()
        if not 0 < int(port) < 65536:
            raise InputError(f"{option} {url}: the port must be from 1 to 65535")
        listens = direction == "in" if direction else (protocol == "udp") != vehicle_end
        kind: Literal["udp", "tcp"] = "udp" if protocol == "udp" else "tcp"
        return NetworkAddress(kind, listens, host or "127.0.0.1", int(port))
    if serial := _SERIAL.fullmatch(url):
        baud = int(serial[2] or DEFAULT_BAUD)
        if baud < 1200:
            raise InputError(f"{option} {url}: the baud rate must be at least 1200")
        return SerialAddress(serial[1], baud)
    raise InputError(f"{option} '{url}' must be like {_FORMS}")
