"""A smooth path through given points: the centripetal Catmull-Rom spline.

It has no loops or cusps between points and barely overshoots where their spacing is uneven.
"""

from collections.abc import Sequence
from math import ceil, dist

import numpy as np
from numpy.typing import NDArray

from ..model.errors import RefusalError
from ..model.vectors import Vec3

Floats = NDArray[np.float64]

SPACING = 0.05  # m between a path's samples
LONGEST_PATH = 2000.0  # m
_SAME_POINT = 0.01  # m
_FEWEST_SAMPLES = 8


def distinct_points(points: Sequence[Vec3], closed: bool) -> list[Vec3]:
    kept = list(points[:1])
    for point in points[1:]:
        if dist(point, kept[-1]) >= _SAME_POINT:
            kept.append(point)
    while closed and len(kept) > 1 and dist(kept[0], kept[-1]) < _SAME_POINT:
        kept.pop()
    if len(kept) < 2:
        raise RefusalError("a path needs at least two distinct points")
    return kept


def smooth_path(points: Sequence[Vec3], closed: bool) -> Floats:
    """Evenly spaced samples. A closed path does not repeat its first."""
    knots = np.array(distinct_points(points, closed), dtype=float)
    if closed:
        knots = np.vstack([knots[-1:], knots, knots[:2]])
    else:
        knots = np.vstack([2 * knots[0] - knots[1], knots, 2 * knots[-1] - knots[-2]])
    chords = np.diff(knots, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    if (length := lengths[1:-1].sum()) > LONGEST_PATH:
        raise RefusalError(f"the path is {length:.0f} m long; the limit is {LONGEST_PATH:.0f} m")
    spans = np.sqrt(lengths)[:, None]
    slopes = chords / spans
    tangents = (slopes[:-1] * spans[1:] + slopes[1:] * spans[:-1]) / (spans[:-1] + spans[1:])
    # Height never leaves the range of two neighbouring points, so a level stretch stays level.
    rises = slopes[:, 2]
    steepest = 3 * np.minimum(abs(rises[:-1]), abs(rises[1:])) * (rises[:-1] * rises[1:] > 0)
    tangents[:, 2] = np.clip(tangents[:, 2], -steepest, steepest)

    counts = np.maximum(np.ceil(2 * lengths[1:-1] / SPACING), 4).astype(int)
    piece = np.repeat(np.arange(len(counts)), counts)
    u = np.concatenate([np.arange(count) / count for count in counts])[:, None]
    ends = spans[piece + 1] * u * (1 - u) * ((1 - u) * tangents[piece] - u * tangents[piece + 1])
    curve = knots[piece + 1] + chords[piece + 1] * u * u * (3 - 2 * u) + ends
    samples = resampled(np.vstack([curve, knots[-2]]))
    return samples[:-1] if closed else samples


def arc_lengths(line: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))])


def resampled(line: Floats, spacing: float = SPACING) -> Floats:
    arc = arc_lengths(line)
    places = np.linspace(0.0, arc[-1], max(ceil(arc[-1] / spacing), _FEWEST_SAMPLES) + 1)
    return np.column_stack([np.interp(places, arc, axis) for axis in line.T])


def blurred(values: Floats, width: float, closed: bool) -> Floats:
    """A Gaussian blur along the rows, `width` rows wide, that keeps an open line's ends."""
    half = ceil(3 * width)
    kernel = np.exp(-0.5 * (np.arange(-half, half + 1) / width) ** 2)
    margins = ((half, half), (0, 0))
    padded = (
        np.pad(values, margins, "wrap")
        if closed
        else np.pad(values, margins, "reflect", reflect_type="odd")
    )
    return np.column_stack([np.convolve(axis, kernel / kernel.sum(), "valid") for axis in padded.T])


def thinned(line: Floats, most: int = 400) -> list[Vec3]:
    """Few enough points to show."""
    chosen = np.unique(np.linspace(0, len(line) - 1, min(len(line) // 3 + 2, most)).astype(int))
    return [(x, y, z) for x, y, z in line[chosen].round(3).tolist()]
