"""What every reader makes of a file: streams of readings in SI units, ENU and FLU."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from carom_onboard.model.positioning import Positioning

Frame = Literal["enu", "ned", "y-up"]
Floats = NDArray[np.float64]
Progress = Callable[[float], None]  # told the share of the work that is done, 0 to 1


class Signal(Enum):
    """A quantity that logs hold: its channel name, and the parts that follow that name."""

    POSITION = "position", "xyz"
    TRACKED = "tracked", "xyz"  # motion capture, beside an autopilot's estimate of position
    VELOCITY = "velocity", "xyz"
    ATTITUDE = "attitude", "wxyz"
    ACCEL = "accel", "xyz"
    RATE = "rate", "xyz"
    SETPOINT = "setpoint", "xyz"
    SENSED_FORCE = "wrench.force", "xyz"
    SENSED_TORQUE = "wrench.torque", "xyz"
    THROTTLE = "throttle", ""
    VOLTAGE = "battery.voltage", ""
    ARMED = "armed", ""
    LANDED = "landed", ""  # the autopilot's own verdict
    ANYTHING = "anything", ""  # times at which the file was being written, whatever it recorded

    @property
    def channels(self) -> tuple[str, ...]:
        name, parts = self.value
        return tuple(f"{name}.{part}" for part in parts) or (name,)


EXTRA = "extra."


@dataclass(frozen=True)
class Extra:
    """Columns that are kept without being understood. Their names start with `EXTRA`."""

    channels: tuple[str, ...]


# A log needs one of these to be a flight.
MOTION = (Signal.POSITION, Signal.ATTITUDE, Signal.ACCEL, Signal.SENSED_FORCE)
SPANNING = (*MOTION, Signal.ANYTHING)  # these set its start and end


@dataclass(frozen=True)
class Stream:
    t: Floats  # s, on the file's own clock
    values: Floats  # [part, reading]
    order: NDArray[np.int64]  # rises through the file, across all streams

    def __len__(self) -> int:
        return len(self.t)

    def complete(self) -> "Stream":
        """The readings that have all their parts."""
        return self.where(~np.isnan(self.values.sum(axis=0)))

    def where(self, chosen: NDArray[Any]) -> "Stream":
        return Stream(self.t[chosen], self.values[:, chosen], self.order[chosen])


@dataclass
class Log:
    format: str
    streams: dict[Signal | Extra, Stream] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    reboots: list[float] = field(default_factory=list)  # s, on the streams' clock
    # The `order` of each accelerometer reading that the autopilot flagged as clipped.
    clipped: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    vehicle: str | None = None
    late_position: bool = False  # it was stamped when it reached the vehicle
    contents: str = ""  # what the file holds, to explain why that is no flight
    unix_offset: float | None = None  # s to add to the streams' clock for Unix time

    def offer(self, signal: Signal, t: ArrayLike, values: ArrayLike, order: ArrayLike) -> bool:
        """Takes these readings unless the signal has some already: offer the best source first."""
        if signal in self.streams:
            return False
        times = np.asarray(t, dtype=np.float64)
        with np.errstate(invalid="ignore"):
            table = np.array(values, dtype=np.float64).reshape(len(signal.channels), len(times))
        table[~(np.abs(table) < BEYOND_BELIEF)] = np.nan
        usable = np.isfinite(times) & ~np.isnan(table).all(axis=0)
        if signal is Signal.ATTITUDE:
            length = np.linalg.norm(table, axis=0)
            usable &= np.abs(length - 1) < 0.1
            table /= np.where(usable, length, 1.0)
        if usable.any():
            self.streams[signal] = Stream(times, table, np.asarray(order, np.int64)).where(usable)
        return signal in self.streams


BEYOND_BELIEF = 1e9  # Only damaged bytes give such a reading, in any of our units.


def unwatched(share: float) -> None:
    """The Progress of work that nobody follows."""


@dataclass(frozen=True)
class Source:
    """A file to read, and the user's choices about it."""

    path: Path
    name: str  # what messages call it
    columns: Mapping[str, str] = field(default_factory=dict)  # channel: CSV column
    body: str | None = None  # which rigid body, topic or MAVLink system, where there are several
    frame: Frame | None = None  # of a CSV whose columns do not say
    progress: Progress = unwatched
    positioning: Positioning = "mocap"  # any other drifts, and is corrected by touch


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + (end - start) * min(share, 1.0))
