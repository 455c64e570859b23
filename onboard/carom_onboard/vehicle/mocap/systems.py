"""Opens a motion capture system by its address, such as `natnet://192.168.1.5`."""

import re
from dataclasses import dataclass
from importlib import import_module

from carom_onboard.model.errors import InputError

from ..transports import describe_fault
from .capture import CaptureSystem


@dataclass(frozen=True, slots=True)
class _System:
    client: str  # its class, in the module that is named as the system and its extra are
    port: int


SYSTEMS = {
    "natnet": _System("NatNetClient", 1510),
    "qualisys": _System("QualisysClient", 22223),
    "vicon": _System("ViconClient", 801),
    "vrpn": _System("VrpnClient", 3883),
}
FORMS = ", ".join(f"{name}://HOST" for name in SYSTEMS)
_ADDRESS = re.compile(r"(\w+):(?://)?([\w.-]+)(?::([0-9]{1,5}))?/?")


def names_a_system(url: str) -> bool:
    return url.partition(":")[0].lower() in SYSTEMS


def system_address(url: str, option: str) -> tuple[str, str, int]:
    """The system's name, host and port."""
    found = _ADDRESS.fullmatch(url)
    if not (found and names_a_system(url) and 0 < int(found[3] or 1) < 65536):
        raise InputError(f"{option} '{url}' must be like {FORMS}, with :PORT if that is unusual")
    name = found[1].lower()
    return name, found[2], int(found[3] or SYSTEMS[name].port)


def open_system(url: str) -> CaptureSystem:
    name, host, port = system_address(url, "--pose")
    try:
        client = getattr(import_module(f"{__package__}.{name}"), SYSTEMS[name].client)
        system: CaptureSystem = client(host, port)
    except ModuleNotFoundError:
        raise InputError(
            f"--pose {url} needs the extra '{name}': pip install './onboard[{name}]' for the"
            f" agent alone, or '.[{name}]'"
        ) from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"--pose {url}: {describe_fault(error)}") from None
    return system
