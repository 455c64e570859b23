"""Tactile readings, from lines such as `$ARMS,0,0,0,0*0D` or MAVLink debug arrays."""

from collections.abc import Sequence
from functools import reduce
from operator import xor

from ..model.airframes.airframe import Airframe
from ..model.readings import Readings, fitted_sensors

_LONGEST_LINE = 1024


def readings_of(readings: Readings) -> list[tuple[str, Sequence[float]]]:
    """The fresh tactile readings, by the names that they travel under."""
    groups = (("arms", readings.arms), ("hall", readings.hall))
    single = (("probe", readings.probe), ("switches", readings.switches), ("lock", readings.lock))
    found: list[tuple[str, Sequence[float]]] = [(n, v) for n, v in groups if v is not None]
    return found + [(name, (value,)) for name, value in single if value is not None]


def format_line(name: str, values: Sequence[float]) -> bytes:
    body = ",".join([name.upper(), *(f"{value:.6g}" for value in values)]).encode()
    return b"$%s*%02X\n" % (body, reduce(xor, body))


class TactileDecoder:
    """Takes only what this airframe has, in range. `complaint` says why the last was refused."""

    def __init__(self, airframe: Airframe) -> None:
        self.kinds = {sensor.name: sensor for sensor in fitted_sensors(airframe) if sensor.tactile}
        self.counts = dict.fromkeys(self.kinds, 0)
        self.refused = 0
        self.complaint: str | None = None
        self._partial = b""

    def take_bytes(self, data: bytes, readings: Readings) -> None:
        *lines, partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        self._partial = partial[-_LONGEST_LINE:]
        for line in lines:
            if line and not line.startswith(b"#"):
                self._take_line(line, readings)

    def take(self, name: str, values: Sequence[float], readings: Readings) -> None:
        kind = self.kinds.get(name)
        if kind is None:
            return self._refuse(f"this airframe has no sensor '{name}'")
        if len(values) != kind.width:
            return self._refuse(f"{name} needs {kind.width} values, not {len(values)}")
        if not all(kind.low <= value <= kind.high for value in values):
            span = f"{kind.low:.4g} to {kind.high:.4g} {kind.unit}".strip()
            return self._refuse(f"{name} must be from {span}")
        self.counts[name] += 1
        if name == "switches":
            # A press may be shorter than a tick.
            readings.switches = (readings.switches or 0) | int(values[0])
        else:
            setattr(readings, name, tuple(values) if kind.width > 1 else values[0])
        return None

    def _take_line(self, line: bytes, readings: Readings) -> None:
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
        return self.take(name.lower(), values, readings)

    def _refuse(self, complaint: str) -> None:
        self.refused, self.complaint = self.refused + 1, complaint
