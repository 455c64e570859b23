"""The one type of timed motion: polynomials of up to degree 7 between knots. World frame.

A minimum-snap piece is set by the position, velocity, acceleration and jerk at its two ends, so
its squared snap is a quadratic in those. The least sum over all pieces solves a block-tridiagonal
system.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import factorial

import numpy as np

from ..model.vectors import ZERO, Vec3, add_scaled
from .spline import Floats

Motion = tuple[Vec3, Vec3, Vec3, Vec3]  # position, velocity, acceleration, jerk

_DEGREE = 7
_ORDERS = np.arange(_DEGREE + 1)
_FACTORIALS = np.array([factorial(order) for order in _ORDERS], dtype=float)
_SHARES = np.linspace(0.0, 1.0, 13)
_END_ORDERS = np.tile(np.arange(4), 2)
# For a piece that lasts 1 s: its derivatives at the start, and its squared snap, from its ends.
_TO_END = [[1 / factorial(k - n) if k >= n else 0.0 for k in range(8)] for n in range(4)]
_FROM_ENDS = np.linalg.inv(np.vstack([np.eye(4, 8), _TO_END]))
_SNAP_TERMS = [
    [1 / (factorial(i) * factorial(k) * (i + k + 1)) for k in range(4)] for i in range(4)
]
_SNAP_COST = _FROM_ENDS[4:].T @ np.array(_SNAP_TERMS) @ _FROM_ENDS[4:]


@dataclass(frozen=True)
class Trajectory:
    times: list[float]  # of the knots, from 0
    derivatives: Floats  # [piece, order, axis], at each piece's start

    @classmethod
    def minimum_snap(
        cls, times: Floats, knots: Floats, first: Floats, last: Floats
    ) -> "Trajectory":
        """`first` and `last` hold the velocity, acceleration and jerk at the ends."""
        spans = np.diff(times)[:, None, None]
        scales = spans**_END_ORDERS
        costs = _SNAP_COST * scales * scales.transpose(0, 2, 1) / spans**_DEGREE
        states = _free_derivatives(costs, np.diff(knots, axis=0), first, last)
        ends = np.zeros((len(spans), 8, 3))
        ends[:, 1:4], ends[:, 4], ends[:, 5:] = states[:-1], np.diff(knots, axis=0), states[1:]
        derivatives = _FROM_ENDS @ (ends * scales.transpose(0, 2, 1)) / spans ** _ORDERS[:, None]
        derivatives[:, 0] = knots[:-1]
        return cls(times.tolist(), derivatives)

    @classmethod
    def of_pieces(cls, times: list[float], pieces: Sequence[Sequence[Vec3]]) -> "Trajectory":
        """Each piece is the position and its first few derivatives, at the piece's start."""
        derivatives = np.zeros((len(pieces), _DEGREE + 1, 3))
        derivatives[:, : len(pieces[0])] = pieces
        return cls(times, derivatives)

    @property
    def duration(self) -> float:
        return self.times[-1]

    @cached_property
    def start(self) -> Motion:
        return self.at(0.0)

    @cached_property
    def end(self) -> Motion:
        return self.at(self.duration)

    def at(self, t: float) -> Motion:
        """Before its start and after its end, it gives the motion there."""
        t = min(max(t, 0.0), self.duration)
        piece = min(bisect_right(self.times, t), len(self.times) - 1) - 1
        rows, since = self.derivatives[piece, : self._terms].tolist(), t - self.times[piece]
        motion = []
        for order in range(4):
            x = y = z = 0.0
            for term in range(len(rows) - 1, order - 1, -1):
                (a, b, c), step = rows[term], since / (term - order + 1)
                x, y, z = a + x * step, b + y * step, c + z * step
            motion.append((x, y, z))
        return motion[0], motion[1], motion[2], motion[3]

    def coasting(self, t: float) -> Motion:
        """Before its start and after its end, it goes on at the velocity there."""
        if 0.0 <= t < self.duration:
            return self.at(t)
        (position, velocity, _, _), beyond = (
            (self.start, t) if t < 0 else (self.end, t - self.duration)
        )
        return add_scaled(position, velocity, beyond), velocity, ZERO, ZERO

    @cached_property
    def _terms(self) -> int:
        return int(np.flatnonzero(self.derivatives.any(axis=(0, 2))).max(initial=0)) + 1

    def sample_times(self) -> Floats:
        times = np.array(self.times)
        grid: Floats = times[:-1, None] + np.diff(times)[:, None] * _SHARES
        return grid.ravel()

    def samples(self, order: int = 0) -> Floats:
        """A derivative at each of `sample_times`."""
        since = np.diff(self.times)[:, None, None] * _SHARES[:, None]
        terms = since ** _ORDERS[: 8 - order] / _FACTORIALS[: 8 - order]
        values: Floats = (terms @ self.derivatives[:, order:]).reshape(-1, 3)
        return values

    def peak(self, order: int) -> float:
        return float(np.sqrt((self.samples(order) ** 2).sum(axis=1).max()))

    def slowed(self, factor: float) -> "Trajectory":
        times = [t * factor for t in self.times]
        return Trajectory(times, self.derivatives / (factor**_ORDERS)[:, None])

    def then(self, other: "Trajectory") -> "Trajectory":
        times = self.times + [self.duration + t for t in other.times[1:]]
        return Trajectory(times, np.concatenate([self.derivatives, other.derivatives]))


def _free_derivatives(costs: Floats, chords: Floats, first: Floats, last: Floats) -> Floats:
    """Velocity, acceleration and jerk at each knot, by block elimination."""
    own = costs[:-1, 5:, 5:] + costs[1:, 1:4, 1:4]
    loads = -costs[:-1, 5:, 4:5] * chords[:-1, None] - costs[1:, 1:4, 4:5] * chords[1:, None]
    rows = np.concatenate([costs[1:, 1:4, 5:], loads], axis=2)
    # Each row of `solved` gives a knot's derivatives as its last three columns, less its first
    # three times the next knot's.
    solved = [np.hstack([np.zeros((3, 3)), first])]
    for block, row, coupling in zip(own, rows, costs[:-1, 5:, 1:4], strict=True):
        carried = coupling @ solved[-1]
        row[:, 3:] -= carried[:, 3:]
        solved.append(np.linalg.solve(block - carried[:, :3], row))
    states = [last]
    for row in reversed(solved):
        states.append(row[:, 3:] - row[:, :3] @ states[-1])
    return np.array(states[::-1])
