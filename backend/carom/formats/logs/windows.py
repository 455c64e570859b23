"""Statistics over sliding windows of unevenly spaced readings. Arrays are [part, reading]."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_PIECE = 4096  # readings whose running sums share an origin, which keeps their precision


@dataclass(frozen=True)
class Lines:
    """The straight line through each reading's window; NaN with too few readings."""

    value: Floats  # at the reading's own time
    slope: Floats
    scatter: Floats  # root mean square distance from the line


def moving_mean(t: Floats, values: NDArray[Any], width: float) -> Floats:
    """Over `width` seconds round each reading."""
    first, last = np.searchsorted(t, t - width / 2), np.searchsorted(t, t + width / 2, "right")
    mean: Floats = _sums(values, first, last) / (last - first)
    return mean


def fit_lines(t: Floats, values: Floats, before: float, after: float, fewest: int = 2) -> Lines:
    """Least squares over the readings from `before` seconds earlier to `after` seconds later."""
    firsts, lasts = np.searchsorted(t, t - before), np.searchsorted(t, t + after, "right")
    lines = Lines(np.empty_like(values), np.empty_like(values), np.empty_like(t))
    for start in range(0, len(t), _PIECE):
        piece = slice(start, start + _PIECE)
        low, high = firsts[piece][0], lasts[piece][-1]
        first, last = firsts[piece] - low, lasts[piece] - low
        x, y = t[low:high] - t[start], values[:, low:high] - values[:, start, None]
        count = last - first
        mean_x, mean_y, mean_xx, mean_xy, mean_yy = (
            _sums(term, first, last) / count for term in (x, y, x * x, x * y, y * y)
        )
        spread, together = mean_xx - mean_x**2, mean_xy - mean_x * mean_y
        # Readings bunched at one instant give no slope.
        usable = (count >= fewest) & (spread > (0.05 * (before + after)) ** 2)
        slope = together / np.where(usable, spread, np.nan)
        lines.slope[:, piece] = slope
        lines.value[:, piece] = (
            values[:, start, None] + mean_y + slope * (t[piece] - t[start] - mean_x)
        )
        left_over = (mean_yy - mean_y**2 - slope * together).sum(axis=0)
        lines.scatter[piece] = np.sqrt(np.maximum(left_over, 0.0))
    return lines


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The first index of each run of True, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lasting(t: Floats, flags: Flags, seconds: float) -> Flags:
    """Without the runs that are shorter than this."""
    kept = np.zeros(len(flags), dtype=bool)
    for first, end in runs(flags):
        kept[first:end] = t[min(end, len(t) - 1)] - t[first] >= seconds
    return kept


def usual_period(t: Floats) -> float:
    """The mean time between readings, leaving out gaps. A median fails on bunched stamps."""
    steps = np.diff(t)
    if not len(steps):
        return 0.0
    return float(steps[steps <= 5 * np.quantile(steps, 0.9)].mean())


def rotated(quaternions: Floats, vectors: Floats) -> Floats:
    """Body to world."""
    axis = quaternions[1:]
    twice = 2 * np.cross(axis, vectors, axis=0)
    turned: Floats = vectors + quaternions[0] * twice + np.cross(axis, twice, axis=0)
    return turned


def _sums(values: NDArray[Any], first: NDArray[np.intp], last: NDArray[np.intp]) -> Floats:
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, dtype=np.float64, out=totals[..., 1:])
    return totals[..., last] - totals[..., first]
