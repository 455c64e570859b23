"""A flight as it travels and rests: a header, column blocks of samples, and events."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from struct import Struct
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .events import Event

Source = Literal["sim", "live", "import"]
Sample = tuple[float, ...]  # the time, then one value for each channel


def sample_packer(channels: tuple[str, ...]) -> Callable[..., bytes]:
    """Takes a sample's values. It is far quicker than `np.array`."""
    return Struct(f"{len(channels) + 1}d").pack


@dataclass(frozen=True, slots=True)
class Block:
    channels: tuple[str, ...]
    t: NDArray[np.float64]  # s from the flight's first sample, rising
    values: NDArray[np.float32]  # [channel, sample]; NaN where a value is missing

    @classmethod
    def from_samples(cls, channels: tuple[str, ...], samples: Sequence[Sample]) -> "Block":
        return cls.from_packed(channels, b"".join(starmap(sample_packer(channels), samples)))

    @classmethod
    def from_packed(cls, channels: tuple[str, ...], samples: bytes) -> "Block":
        """Of what `sample_packer` has given."""
        table = np.frombuffer(samples).reshape(-1, len(channels) + 1)
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(table[:, 1:].T, dtype=np.float32)
        return cls(channels, table[:, 0].copy(), values)

    @classmethod
    def joined(cls, blocks: Iterable["Block"]) -> "Block":
        """One block from consecutive ones with the same channels."""
        parts = list(blocks)
        if not parts:
            return cls.from_samples((), [])
        times = np.concatenate([part.t for part in parts])
        return cls(parts[0].channels, times, np.hstack([part.values for part in parts]))

    def __len__(self) -> int:
        return len(self.t)

    def column(self, name: str) -> NDArray[np.float32]:
        """One channel; all NaN when the block does not have it."""
        if name not in self.channels:
            return np.full(len(self.t), np.nan, dtype=np.float32)
        row: NDArray[np.float32] = self.values[self.channels.index(name)]
        return row

    def vectors(self, name: str, parts: str = "xyz") -> NDArray[np.float64]:
        """`name.x`, `name.y`, … as an array of [sample, part]."""
        return np.column_stack([self.column(f"{name}.{part}") for part in parts]).astype(float)


@dataclass(frozen=True, slots=True)
class FlightHeader:
    source: Source
    channels: tuple[str, ...]
    name: str = ""
    vehicle: str | None = None
    airframe: dict[str, Any] | None = None  # the whole file, so that a flight outlives it
    world: dict[str, Any] | None = None  # the truth of a simulated flight
    mission: dict[str, Any] | None = None
    seed: int | None = None
    started_at: float | None = None  # Unix time
    fingerprint: str | None = None  # of an imported file, so that it is stored only once
    realism: dict[str, Any] | None = None  # what the seed drew, in a simulated flight
    plugins: dict[str, Any] | None = None  # their digests, forms and channels


@dataclass(slots=True)
class Recording:
    """`blocks` may be a stream that can be read only once; read `events` after it."""

    header: FlightHeader
    blocks: Iterable[Block]
    events: list[Event] = field(default_factory=list)
