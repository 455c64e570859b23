"""`NAME.norm`, the length of a recorded vector, which is worked out from its samples when read.

The extremes of a vector's parts do not give those of its length, so the stored levels are no use.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf, nextafter

import numpy as np

from .extremes import Extremes
from .flights import Flights
from .series import Series, thinned

SUFFIX = ".norm"
EVERY_SAMPLE = 10**12  # as a number of points
_SAMPLES_AT_ONCE = 100_000


def series_with_magnitudes(
    flights: Flights,
    flight_id: str,
    channels: Sequence[str],
    start: float | None = None,
    end: float | None = None,
    points: int = 2000,
) -> dict[str, Series]:
    """As `Flights.series`, for recorded channels and magnitudes alike."""
    recorded = flights.header(flight_id).channels
    derived = [name for name in channels if name.endswith(SUFFIX) and name not in recorded]
    plain = [name for name in channels if name not in derived]
    found = flights.series(flight_id, plain, start, end, points) if plain else {}
    for name in derived:
        found[name] = _magnitude(flights, flight_id, name.removesuffix(SUFFIX), start, end, points)
    return {name: found[name] for name in channels}


def _magnitude(
    flights: Flights,
    flight_id: str,
    vector: str,
    start: float | None,
    end: float | None,
    points: int,
) -> Series:
    row, parts = flights.row(flight_id), [f"{vector}.{axis}" for axis in "xyz"]
    start, end = max(start or 0.0, 0.0), min(inf if end is None else end, row.duration)
    share = (end - start) / row.duration if row.duration else 1.0
    count = max(int(share * row.samples / _SAMPLES_AT_ONCE), 0) + 1
    edges = np.linspace(start, nextafter(end, inf), count + 1).tolist()
    pieces = []
    for first, after in pairwise(edges):
        x, y, z = flights.series(
            flight_id, parts, first, nextafter(after, -inf), EVERY_SAMPLE
        ).values()
        if len(x.t):
            piece = Extremes.of_samples(x.t, np.hypot(np.hypot(x.value, y.value), z.value)[None])
            # A piece shrinks only where the whole is thinned anyway, and stays finer than that.
            pieces.append(piece.merged(max(min(len(piece) * count // (2 * points), 64), 1)))
    if not pieces:
        return Series(np.empty(0), np.empty(0, np.float32))
    whole = Extremes.joined(pieces)
    if len(whole) <= points and np.array_equal(whole.start, whole.end):
        return Series(whole.start, whole.low[0])
    return thinned(whole, points // 2)[0]
