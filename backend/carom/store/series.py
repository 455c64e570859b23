"""Any span of a flight in a given number of points, with every extreme kept."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf, nextafter

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, func, select

from .columns import unpack_columns
from .database import Database
from .errors import DamageError
from .extremes import Extremes
from .pyramid import bucket_size
from .tables import blocks

_c = blocks.c
_OF_LEVEL = (_c.flight_id == bindparam("flight"), _c.level == bindparam("level"))
_FIRST_ROW_ENDING_AFTER = (
    select(_c.first, _c.count, _c.t_start, _c.t_end)
    .where(*_OF_LEVEL, _c.t_end >= bindparam("t"))
    .order_by(_c.t_end, _c.first)
    .limit(1)
)
_LAST_END = (
    select(func.min(_c.t_end)).where(*_OF_LEVEL, _c.t_end > bindparam("end")).scalar_subquery()
)
_REACHING = _c.t_end.between(bindparam("start"), func.coalesce(_LAST_END, bindparam("end")))
_KEYS = select(_c.first).where(*_OF_LEVEL, _REACHING).order_by(_c.t_end, _c.first)
_ROWS = _KEYS.add_columns(_c.count, _c.t_end, _c.data).where(_c.t_start <= bindparam("end"))


@dataclass(frozen=True, slots=True)
class Series:
    t: NDArray[np.float64]
    value: NDArray[np.float32]  # NaN where it is missing


class SeriesReader:
    def __init__(
        self, database: Database, flight_id: str, samples: int, columns: Sequence[int]
    ) -> None:
        self.gaps: list[float] = []  # a time in each span of damaged samples that was met
        self._database, self._flight = database, flight_id
        self._samples, self._columns = samples, columns

    def read(self, start: float, end: float, points: int) -> list[Series]:
        """The samples themselves if they fit; else each interval's least and greatest."""
        # The span's first and last samples take two points, so that a plot reaches its edges.
        bins = max((points - 2) // 2, 1)
        count, level = self._sample_at(end) - self._sample_at(start), 0
        while bucket_size(level + 1) * bins <= count:
            level += 1
        parts = self._cover(level, start, end)
        if not parts:
            return [Series(np.empty(0), np.empty(0, np.float32)) for _ in self._columns]
        whole = Extremes.joined(parts)
        if len(whole) <= points and np.array_equal(whole.start, whole.end):
            return [Series(whole.start, row) for row in whole.low]
        series = thinned(whole, bins)
        if points < 4:
            return series
        first, last = self._sample(whole.start[0], 0), self._sample(whole.end[-1], -1)
        return [_between(first, each, last, row) for row, each in enumerate(series)]

    def _sample(self, t: float, which: int) -> Extremes:
        parts = self._cover(0, float(t), float(t)) or [self._missing(t)]
        return parts[which][slice(which, which + 1 or None)]

    def _missing(self, t: float) -> Extremes:
        values = np.full((len(self._columns), 1), np.nan, np.float32)
        return Extremes.of_samples(np.array([t]), values)

    def _sample_at(self, t: float) -> float:
        """About how many samples come before `t`."""
        keys = {"flight": self._flight, "level": 0, "t": t}
        try:
            with self._database.reading() as connection:
                row = connection.execute(_FIRST_ROW_ENDING_AFTER, keys).first()
        except DamageError:
            return self._samples / 2
        if row is None:
            return self._samples
        first, count, start, end = row
        return float(first + (count * (t - start) / (end - start) if t > start else 0))

    def _cover(self, level: int, start: float, end: float) -> list[Extremes]:
        """Whole buckets of this level, and finer ones for what is left at each side."""
        if start > end:
            return []
        keys = {"flight": self._flight, "level": level, "start": start, "end": end}
        parts: list[Extremes] = []
        expected = None
        for first, count, t_end, data in self._database.surviving(_ROWS, _KEYS, keys):
            if (row := self._unpacked(level, data)) is None:
                self.gaps += [t_end] * (level == 0)
                continue
            inside = row[np.searchsorted(row.start, start) : np.searchsorted(row.end, end, "right")]
            if len(inside):
                if parts and first != expected:
                    parts += self._bridge(level, parts[-1].end[-1], inside.start[0])
                parts.append(inside)
            expected = first + count
        if not level:
            return parts
        if not parts:
            return self._cover(level - 1, start, end)
        before = self._cover(level - 1, start, nextafter(parts[0].start[0], -inf))
        return before + parts + self._cover(level - 1, nextafter(parts[-1].end[-1], inf), end)

    def _unpacked(self, level: int, data: bytes) -> Extremes | None:
        with suppress(DamageError):
            if level:
                return Extremes.unpack(data, self._columns)
            return Extremes.of_samples(*unpack_columns(data, self._columns))
        return None

    def _bridge(self, level: int, after: float, before: float) -> list[Extremes]:
        """What stands for damaged rows: the level below, or a gap in the plot."""
        if level:
            return self._cover(level - 1, nextafter(after, inf), nextafter(before, -inf))
        self.gaps.append(middle := float(after + before) / 2)
        return [self._missing(middle)]


def thinned(buckets: Extremes, bins: int) -> list[Series]:
    edges = np.linspace(buckets.start[0], buckets.end[-1], bins + 1)[:-1]
    firsts = np.unique(np.searchsorted(buckets.start, edges))
    firsts = firsts[firsts < len(buckets)]
    sizes = np.diff(firsts, append=len(buckets))
    numbers = np.arange(len(buckets))

    def best(choose: np.ufunc, values: NDArray[np.float32]) -> NDArray[np.intp]:
        """The first bucket in each bin that holds its extreme; any, where all are missing."""
        wanted = np.repeat(choose.reduceat(values, firsts), sizes)
        found = np.where((values == wanted) | np.isnan(wanted), numbers, len(buckets))
        return np.minimum.reduceat(found, firsts)

    series = []
    for row, (low, high) in enumerate(zip(buckets.low, buckets.high, strict=True)):
        lowest, highest = best(np.fmin, low), best(np.fmax, high)
        t = np.column_stack([buckets.low_at[row, lowest], buckets.high_at[row, highest]])
        value = np.column_stack([low[lowest], high[highest]])
        falling = t[:, 0] > t[:, 1]
        t[falling], value[falling] = t[falling, ::-1], value[falling, ::-1]
        keep = np.ones(t.shape, bool)
        keep[:, 1] = value[:, 0] != value[:, 1]
        keep[np.isnan(value[:, 1]), 1] = False
        series.append(Series(t[keep].clip(buckets.start[0], buckets.end[-1]), value[keep]))
    return series


def _between(first: Extremes, middle: Series, last: Extremes, row: int) -> Series:
    lead = slice(int(middle.t[0] > first.start[0] + 1e-6))
    tail = slice(int(middle.t[-1] < last.start[0] - 1e-6))
    return Series(
        np.concatenate([first.start[lead], middle.t, last.start[tail]]),
        np.concatenate([first.low[row, lead], middle.value, last.low[row, tail]]),
    )
