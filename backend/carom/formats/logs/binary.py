"""Fast access to fixed-layout records in a binary log, and an account of what was unreadable."""

import mmap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..wording import counted
from .log import Floats

Bytes = bytes | mmap.mmap
PROGRESS_BYTES = 2_000_000  # between reports
MOST_PACKING = 500  # times; logs pack 3 to 50 times
_PAGE = 2**16  # bytes, and the most that a file system pads a file with


def most_unpacked(packed_bytes: int) -> int:
    return max(MOST_PACKING * packed_bytes, 2**25)


def written_end(data: Bytes, start: int, end: int) -> int:
    """Where the zeros begin that a power cut leaves at the end of a file."""
    while end > start:
        first = max(end - _PAGE, start)
        if kept := len(data[first:end].rstrip(b"\0")):
            return first + kept
        end = first
    return start


def mapped(path: Path) -> mmap.mmap:
    """The file's bytes, paged in as they are read."""
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


@dataclass(frozen=True)
class Field:
    offset: int  # bytes into the record
    dtype: str
    scale: float = 1.0


@dataclass(frozen=True)
class Records:
    """The records of one kind, read a column at a time."""

    data: Bytes
    starts: NDArray[np.int64]
    fields: Mapping[str, Field]

    def __len__(self) -> int:
        return len(self.starts)

    def has(self, *names: str) -> bool:
        return all(name in self.fields for name in names)

    def column(self, name: str) -> Floats:
        place = self.fields[name]
        dtype = np.dtype(place.dtype)
        # A view with a value at every byte lets one index pick the field out of every record.
        count = max(len(self.data) - dtype.itemsize + 1, 0)
        everywhere = np.ndarray((count,), dtype, self.data, strides=(1,))
        return everywhere[self.starts + place.offset].astype(np.float64) * place.scale

    def columns(self, *names: str) -> Floats:
        return np.array([self.column(name) for name in names])

    def where(self, chosen: NDArray[np.bool_]) -> "Records":
        return Records(self.data, self.starts[chosen], self.fields)


@dataclass
class Damage:
    skipped: list[tuple[int, int]] = field(default_factory=list)  # byte ranges
    cut: bool = False
    zero_bytes: int = 0
    orphans: int = 0  # records whose definition was lost

    def skip(self, data: Bytes, start: int, end: int) -> None:
        written = written_end(data, start, end) if end == len(data) else end
        self.unwritten(end - written, len(data))
        # Erased flash at the end is space that was never written, not lost data.
        if end < len(data) or data[start:written].strip(b"\0\xff"):
            self.skipped.append((start, written))

    def unwritten(self, zero_bytes: int, file_bytes: int) -> bool:
        """Notes zeros at the end, if they are too many to be padding."""
        lost = zero_bytes > min(_PAGE, file_bytes / 10)
        self.zero_bytes += zero_bytes * lost
        return lost

    def warnings(self) -> list[str]:
        found = []
        if self.skipped:
            lost = sum(end - start for start, end in self.skipped)
            found.append(
                f"The file is damaged: {counted(lost, 'byte')} in "
                f"{counted(len(self.skipped), 'place')} could not be read and were skipped, "
                f"first at byte {self.skipped[0][0]:,}."
            )
        if self.orphans:
            found.append(
                f"The file is damaged: the definition of {counted(self.orphans, 'record')} is lost."
            )
        if self.zero_bytes:
            found.append(
                f"The file is damaged: its last {self.zero_bytes:,} bytes are zeros, so whatever "
                "was logged there is lost."
            )
        if self.cut:
            found.append("The file is cut short: its last record and whatever followed are lost.")
        return found
