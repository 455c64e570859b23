"""Tactile readings, from lines such as `$ARMS,0,0,0,0*0D` or MAVLink debug arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import radians
from operator import xor

from .._airframes.airframe import Airframe
from .._airframes.impact_parts import VERTEX_COUNT
from .._vocabulary.port import Sensors

_LONGEST_LINE = 1024
_OVERTRAVEL = 2.0  # of the travel; a reading beyond it is in the wrong unit
_STRONGEST_FIELD = 2000.0  # mT


@dataclass(frozen=True, slots=True)
class _Kind:
    count: int
    low: float
    high: float
    unit: str


def readings_of(sensors: Sensors) -> list[tuple[str, Sequence[float]]]:
    """The fresh tactile readings, by the names that they travel under."""
    groups = (("arms", sensors.arms), ("hall", sensors.hall))
    single = (("probe", sensors.probe), ("switches", sensors.switches), ("lock", sensors.lock))
    found: list[tuple[str, Sequence[float]]] = [(n, v) for n, v in groups if v is not None]
    return found + [(name, (value,)) for name, value in single if value is not None]


def format_line(name: str, values: Sequence[float]) -> bytes:
    body = ",".join([name.upper(), *(f"{value:.6g}" for value in values)]).encode()
    return b"$%s*%02X\n" % (body, reduce(xor, body))


class TactileDecoder:
    """Takes only what this airframe has, in range. `complaint` says why the last was refused."""

    def __init__(self, airframe: Airframe) -> None:
        self.kinds = _kinds(airframe)
        self.counts = dict.fromkeys(self.kinds, 0)
        self.refused = 0
        self.complaint: str | None = None
        self._partial = b""

    def take_bytes(self, data: bytes, sensors: Sensors) -> None:
        *lines, partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        self._partial = partial[-_LONGEST_LINE:]
        for line in lines:
            if line and not line.startswith(b"#"):
                self._take_line(line, sensors)

    def take(self, name: str, values: Sequence[float], sensors: Sensors) -> None:
        kind = self.kinds.get(name)
        if kind is None:
            return self._refuse(f"this airframe has no sensor '{name}'")
        if len(values) != kind.count:
            return self._refuse(f"{name} needs {kind.count} values, not {len(values)}")
        if not all(kind.low <= value <= kind.high for value in values):
            span = f"{kind.low:.4g} to {kind.high:.4g} {kind.unit}".strip()
            return self._refuse(f"{name} must be from {span}")
        self.counts[name] += 1
        if name == "switches":
            # A press may be shorter than a tick.
            sensors.switches = (sensors.switches or 0) | int(values[0])
        else:
            setattr(sensors, name, tuple(values) if kind.count > 1 else values[0])
        return None

    def _take_line(self, line: bytes, sensors: Sensors) -> None:
        body, star, checksum = line.rpartition(b"$")[2].partition(b"*")
        if not (star and body and b"$" in line):
            return self._refuse("a line must be like $ARMS,0,0,0,0*0D")
        if checksum.strip().upper() != b"%02X" % reduce(xor, body):
            return self._refuse("a line's checksum is wrong; check the baud rate")
        name, *fields = body.decode(errors="replace").split(",")
        try:
            values = [float(field) for field in fields]
        except ValueError:
            return self._refuse(f"a value of {name.lower()} is not a number")
        return self.take(name.lower(), values, sensors)

    def _refuse(self, complaint: str) -> None:
        self.refused, self.complaint = self.refused + 1, complaint


def _kinds(airframe: Airframe) -> dict[str, _Kind]:
    kinds = {}
    if airframe.hinged_arms:
        most = _OVERTRAVEL * radians(airframe.hinged_arms.travel_deg)
        kinds["arms"] = _Kind(4, -most, most, "rad")
    elif airframe.sliding_arms:
        most = _OVERTRAVEL * airframe.sliding_arms.travel
        kinds["arms"] = _Kind(4, -most, most, "m")
    if airframe.probe and airframe.probe.spring:
        most = _OVERTRAVEL * airframe.probe.spring.travel
        kinds["probe"] = _Kind(1, -most, most, "m")
    if airframe.shell and airframe.shell.switches:
        kinds["switches"] = _Kind(1, 0, 2**VERTEX_COUNT - 1, "")
        count = 3 * len(airframe.shell.switches)
        kinds["hall"] = _Kind(count, -_STRONGEST_FIELD, _STRONGEST_FIELD, "mT")
    if airframe.lock:
        kinds["lock"] = _Kind(1, 0.0, 1.0, "")
    return kinds
