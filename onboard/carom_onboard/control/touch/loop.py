"""Tells when a vehicle that follows a surface has come right round it."""

from collections import defaultdict
from dataclasses import dataclass
from math import hypot, pi, tau

_SPACING = 0.03  # m between crumbs
_SAME_PLACE = 0.15  # m; the vehicle's turn about its own axis moves its path by less
_LEAST_TOUCHED = 0.35  # the share of a loop that must have been flown in contact
_LAPS_ON_THE_SPOT = 4.0
_OVERLAP = 0.25  # m flown beyond the start, so that no part is touched only once
_DRIFTING_OVERLAP = 1.5  # m, enough to recognise the surface by its shape
_LONGEST_REPEAT = 9.0  # m


@dataclass(frozen=True, slots=True)
class _Crumb:
    x: float
    y: float
    heading: float  # not wrapped, so that it counts turns
    flown: float
    touched: float
    swept: float  # m², the signed area between the origin and the track so far


class Loop:
    """A loop is a return to the same place, in contact, after one whole turn of the heading."""

    def __init__(self, reach: float, drifting: bool, twice: bool) -> None:
        """With `twice` a short loop is flown again where the position drifts, to average that."""
        self._overlap, self._twice = _DRIFTING_OVERLAP if drifting else _OVERLAP, drifting and twice
        self._shortest = 0.7 * tau * reach  # a little less than the way round a wire
        self._smallest = 0.4 * pi * reach**2
        self._reach = reach
        self._anchor: _Crumb | None = None
        self._cells: dict[tuple[int, int], list[_Crumb]] = defaultdict(list)
        self._last: _Crumb | None = None
        self._closed_at: float | None = None

    @property
    def closed(self) -> bool:
        last, closed_at = self._last, self._closed_at
        return last is not None and closed_at is not None and last.flown > closed_at + self._overlap

    def update(self, x: float, y: float, heading: float, contact: bool) -> None:
        last = self._last or _Crumb(x - _SPACING, y, heading, 0.0, 0.0, 0.0)
        step = hypot(x - last.x, y - last.y)
        if step < 0.99 * _SPACING:
            return
        sums = (last.flown + step, last.touched + contact * step, last.swept + _area(last, x, y))
        self._last = here = _Crumb(x, y, heading, *sums)
        if not contact or self._closed_at is not None:
            return
        if self._circles_one_spot(here):
            self._closed_at = here.flown
        i, j = int(x // _SAME_PLACE), int(y // _SAME_PLACE)
        for cell in ((i + a, j + b) for a in (-1, 0, 1) for b in (-1, 0, 1)):
            if any(self._closes(crumb, here) for crumb in self._cells.get(cell, ())):
                self._closed_at = here.flown
        if self._twice and self._closed_at is not None and here.flown < _LONGEST_REPEAT:
            self._overlap = here.flown + _OVERLAP
        self._cells[i, j].append(here)

    def _circles_one_spot(self, now: _Crumb) -> bool:
        """A pole that fits between two guards is never gone round, only circled beside."""
        anchor = self._anchor
        if anchor is None or hypot(now.x - anchor.x, now.y - anchor.y) > 3.0 * self._reach:
            self._anchor = anchor = now
        return now.flown - anchor.flown > _LAPS_ON_THE_SPOT * tau * self._reach

    def _closes(self, then: _Crumb, now: _Crumb) -> bool:
        length = now.flown - then.flown
        if length < self._shortest or hypot(now.x - then.x, now.y - then.y) > _SAME_PLACE:
            return False
        if abs(now.swept - then.swept + _area(now, then.x, then.y)) < self._smallest:
            return False  # it lost the surface, and curled back to it
        turned = abs(now.heading - then.heading)
        same_way = abs((turned + pi) % tau - pi) < pi / 3
        return same_way and now.touched - then.touched > _LEAST_TOUCHED * length


def _area(start: _Crumb, x: float, y: float) -> float:
    return (start.x * y - start.y * x) / 2
