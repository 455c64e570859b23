"""Each interval's minimum and maximum, with the times at which they happened.

Plots are drawn from these, because taking every Nth sample erases impacts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .columns import pack_columns, unpack_columns


@dataclass(frozen=True)
class Extremes:
    """Consecutive buckets of samples. A bucket with no finite sample holds NaN."""

    start: NDArray[np.float64]  # [bucket] time of its first sample
    end: NDArray[np.float64]  # [bucket] time of its last sample
    low: NDArray[np.float32]  # [channel, bucket]
    high: NDArray[np.float32]
    low_at: NDArray[np.float64]  # [channel, bucket]
    high_at: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, buckets: slice) -> "Extremes":
        return Extremes(
            self.start[buckets],
            self.end[buckets],
            self.low[:, buckets],
            self.high[:, buckets],
            self.low_at[:, buckets],
            self.high_at[:, buckets],
        )

    def copy(self) -> "Extremes":
        """So that a small slice does not keep a large array alive."""
        parts = (self.low.copy(), self.high.copy(), self.low_at.copy(), self.high_at.copy())
        return Extremes(self.start.copy(), self.end.copy(), *parts)

    @staticmethod
    def of_samples(t: NDArray[np.float64], values: NDArray[np.float32]) -> "Extremes":
        """One bucket a sample. Infinities count as missing."""
        finite = np.where(np.isinf(values), np.float32(np.nan), values)
        at = np.broadcast_to(t, values.shape)
        return Extremes(t, t, finite, finite, at, at)

    @staticmethod
    def of_buckets(t: NDArray[np.float64], values: NDArray[np.float32], size: int) -> "Extremes":
        """`of_samples(t, values).merged(size)` for whole buckets, with less work."""
        groups = np.ascontiguousarray(values).reshape(-1, size)
        lowest, highest = groups.argmin(axis=1), groups.argmax(axis=1)
        flat, firsts = groups.ravel(), np.arange(0, groups.size, size)
        low, high = flat[firsts + lowest], flat[firsts + highest]
        # Only the buckets with a missing or infinite sample need a second look.
        if len(odd := np.flatnonzero(~(np.isfinite(low) & np.isfinite(high)))):
            sound = np.isfinite(some := groups[odd])
            lowest[odd] = np.where(sound, some, np.inf).argmin(axis=1)
            highest[odd] = np.where(sound, some, -np.inf).argmax(axis=1)
            low, high = flat[firsts + lowest], flat[firsts + highest]
            low[np.isinf(low)] = high[np.isinf(high)] = np.nan
        starts, shape = np.arange(0, len(t), size), (len(values), -1)
        return Extremes(
            t[starts],
            t[starts + size - 1],
            low.reshape(shape),
            high.reshape(shape),
            t[starts + lowest.reshape(shape)],
            t[starts + highest.reshape(shape)],
        )

    @staticmethod
    def joined(parts: Sequence["Extremes"]) -> "Extremes":
        if len(parts) == 1:
            return parts[0]
        return Extremes(
            np.concatenate([part.start for part in parts]),
            np.concatenate([part.end for part in parts]),
            np.concatenate([part.low for part in parts], axis=1),
            np.concatenate([part.high for part in parts], axis=1),
            np.concatenate([part.low_at for part in parts], axis=1),
            np.concatenate([part.high_at for part in parts], axis=1),
        )

    def merged(self, size: int) -> "Extremes":
        """Every `size` buckets as one; the last may hold fewer."""
        if size == 1:
            return self
        firsts = np.arange(0, len(self), size)
        lasts = np.minimum(firsts + size, len(self)) - 1
        rows = np.arange(len(self.low))[:, None]
        lowest = firsts + _grouped(self.low, size, np.inf).argmin(axis=2)
        highest = firsts + _grouped(self.high, size, -np.inf).argmax(axis=2)
        return Extremes(
            self.start[firsts],
            self.end[lasts],
            self.low[rows, lowest],
            self.high[rows, highest],
            self.low_at[rows, lowest],
            self.high_at[rows, highest],
        )

    def pack(self) -> bytes:
        """Times of extremes are kept as offsets into their bucket, where float32 is ample."""
        offsets = [self.low_at - self.start, self.high_at - self.start]
        rows = np.stack([self.low, self.high, *offsets], axis=1, dtype=np.float32)
        # One column a channel, and the bucket's two ends twice over to make the lengths agree.
        ends = np.concatenate([self.start, self.end, self.end, self.end])
        return pack_columns(ends, rows.reshape(len(self.low), -1))

    @staticmethod
    def unpack(data: bytes, channels: Sequence[int] | None = None) -> "Extremes":
        ends, columns = unpack_columns(data, channels)
        start, end = ends.reshape(4, -1)[:2]
        low, high, low_offset, high_offset = columns.reshape(len(columns), 4, -1).swapaxes(0, 1)
        return Extremes(start, end, low, high, start + low_offset, start + high_offset)


def _grouped(values: NDArray[np.float32], size: int, worst: float) -> NDArray[np.float32]:
    """`values` as [channel, group, size], with `worst` in place of NaN and as padding."""
    width, count = values.shape
    padded = np.full((width, -(-count // size) * size), worst, np.float32)
    (np.fmin if worst > 0 else np.fmax)(values, np.float32(worst), out=padded[:, :count])
    return padded.reshape(width, -1, size)
