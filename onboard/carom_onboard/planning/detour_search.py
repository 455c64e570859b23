"""The cheapest way through a stack of cross-sections, by dynamic programming.

Between two sections a way may shift a few cells along each axis, one cell at a time, so that it
can't jump a thin wall. A shift of k cells costs k² times the price of one.
"""

import numpy as np

from .spline import Floats

Cell = tuple[int, int]
_MOST_SHIFT = 3


def cheapest_way(
    costs: Floats, first: Floats, last: Cell, prices: tuple[float, float]
) -> list[Cell] | None:
    """One cell for each section of `costs`, which is infinite where a cell is barred.

    `first` is the cost of starting in each cell. None if every way to `last` is barred.
    """
    shifts = [(axis, prices[axis] * (2 * k + 1)) for k in range(_MOST_SHIFT) for axis in (0, 1)]
    total, history = first, []
    for section in costs[1:]:
        barrier = np.where(np.isinf(section), np.inf, 0.0)
        total = total + barrier
        for axis, price in shifts:
            history.append(total)
            moved, total = np.moveaxis(total + price, axis, 0), total.copy()
            view = np.moveaxis(total, axis, 0)
            np.minimum(view[1:], moved[:-1], out=view[1:])
            np.minimum(view[:-1], moved[1:], out=view[:-1])
            total += barrier
        total = total + section
    if np.isinf(total[last]):
        return None
    way = [last]
    while history:
        cell = way[-1]
        for axis, price in reversed(shifts):
            cell = _came_from(history.pop(), cell, axis, price)
        way.append(cell)
    return way[::-1]


def _came_from(before: Floats, cell: Cell, axis: int, price: float) -> Cell:
    best, least = cell, before[cell]
    for step in (-1, 1):
        other = (cell[0], cell[1] + step) if axis else (cell[0] + step, cell[1])
        if 0 <= other[axis] < before.shape[axis] and before[other] + price < least:
            best, least = other, before[other] + price
    return best
