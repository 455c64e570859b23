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
    cut_bytes: int = 0

    def skip(self, data: Bytes, start: int, end: int) -> None:
        # Zeros or erased flash at the end are space that was never written, not lost data.
        if end < len(data) or data[start:end].strip(b"\0\xff"):
            self.skipped.append((start, end))

    def warnings(self) -> list[str]:
        found = []
        if self.skipped:
            lost = sum(end - start for start, end in self.skipped)
            found.append(
                f"The file is damaged: {counted(lost, 'byte')} in "
                f"{counted(len(self.skipped), 'place')} could not be read and were skipped, "
                f"first at byte {self.skipped[0][0]:,}."
            )
        if self.cut_bytes:
            found.append(
                f"The file is cut short: its last record ({counted(self.cut_bytes, 'byte')}) "
                "and whatever followed are lost."
            )
        return found
