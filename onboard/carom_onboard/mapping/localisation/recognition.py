"""Decides whether the surface just touched is one that was touched before, or is known.

The last stretch of contour is aligned with the old one from every start that the graph's covariance
allows. A wrong closure is worse than none, so the best alignment is taken only if

- the shapes agree wherever they overlap, and the shift is within the covariance's gate;
- they would still overlap if the stretch were further along the surface than is likely;
- no other alignment is nearly as good; and
- nor would an identical twin be, standing unseen as close as a vehicle could pass. A lap of one
  unbroken contour needs no such test.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .contour import Contour
from .graph import FIXED, Graph, Match
from .track import Floats, Indices, Z, bearing, inner, left_of, lengths, turned

_STRETCH = 2.0  # m flown
_OLD = 1.5  # m flown since a point was touched, before it can be met again
_APART = 0.6  # m flown between the old points and the stretch, or it would match its own start
SAME_HEIGHT = 0.15  # m
_SAME_WAY = 0.85  # the cosine between two normals
_ABREAST = 0.07  # m along the surface
_AGREEMENT, _CONFLICT = 0.04, 0.3  # m off the surface: it lies on it, or contradicts it
_MOST_CONFLICTS = 0.2  # for each point that agrees
_SHAPE_SIGMA, _SHAPE_LENGTH = 0.015, 0.25  # m of error in a shape, and m over which it is alike
_GATE = 14.0  # χ² with three degrees of freedom passes it 3 times in 1000
_MARGIN = 9.0  # of χ², by which a rival must be worse
_DISTINCT = 0.12  # m between two alignments
_SLIDE = 2.0  # deviations along the surface
_MOST_STARTS = 10
_STEPS = 5
_FLAT_SIGMA, _ROUND_SIGMA = 0.015, 0.03  # m, of a match
_LAP = 1.0  # rad from one whole turn


@dataclass(frozen=True)
class Recognition:
    matches: dict[int, Match]
    shift: float  # m


@dataclass(frozen=True)
class _Alignment:
    motion: Floats  # x, y, and a turn about the pivot
    cost: float
    covariance: Floats
    pairs: Indices
    agrees: NDArray[np.bool_]
    conflicts: int


def last_stretch(graph: Graph, touched: Contour) -> Contour:
    track, last = graph.track, touched.rows[-1]
    recent = track.flown[touched.rows] > track.flown[last] - _STRETCH
    return touched[recent & (track.visits[touched.rows] == track.visits[last])]


def recognise(graph: Graph, stretch: Contour, old: Contour, width: float) -> Recognition | None:
    """`old` is all touched, or all known. `width` is the narrowest gap that the vehicle enters."""
    track, whole = graph.track, old
    if known := bool(len(old) and old.rows[0] == FIXED):
        pivot, other = int(stretch.rows[-1]), FIXED
    else:
        level = np.abs(track.rows[old.rows, Z] - track.rows[stretch.rows[-1], Z]) < SAME_HEIGHT
        since = min(track.flown[stretch.rows[-1]] - _OLD, track.flown[stretch.rows[0]] - _APART)
        old = old[level & (track.flown[old.rows] < since)]
        if not len(old):
            return None
        pairs = old.nearest(stretch.points, stretch.normals)
        unlike = lengths(old.points[pairs] - stretch.points)
        unlike += lengths(old.normals[pairs] - stretch.normals)
        # The latest point that is about as near as any, since that may be the least certain.
        chosen = np.flatnonzero(unlike < unlike.min() + _DISTINCT)[-1]
        pivot, other = int(stretch.rows[chosen]), int(old.rows[pairs[chosen]])
    prior = graph.covariance(pivot, other) + np.diag([_SHAPE_SIGMA**2] * 2 + [1e-4])
    aligner = _Aligner(stretch, old, graph.places[pivot], prior)
    found = sorted(aligner.alignments(), key=lambda alignment: alignment.cost)
    if not found or aligner.distance(found[0].motion) > _GATE or not aligner.overlaps(found[0]):
        return None
    best = found[0]
    for rival in found[1:]:
        apart = old.normals[best.pairs[best.agrees]] @ (rival.motion - best.motion)[:2]
        if rival.cost < best.cost + _MARGIN and np.abs(apart).max() > _DISTINCT:
            return None
    lapped = not known and _is_lap(graph, whole, other, pivot)
    if not lapped and aligner.could_be_a_twin(best, width):
        return None
    matches = matches_of(graph, stretch[best.agrees], old[best.pairs[best.agrees]])
    return Recognition(matches, float(lengths(best.motion)))


def _is_lap(graph: Graph, touched: Contour, first: int, last: int) -> bool:
    between = touched[(touched.rows >= first) & (touched.rows <= last)]
    wound = np.unwrap(bearing(between.normals))
    unbroken = graph.track.visits[first] == graph.track.visits[last]
    return bool(unbroken and abs(abs(wound[-1] - wound[0]) - 2.0 * np.pi) < _LAP)


def matches_of(graph: Graph, new: Contour, old: Contour) -> dict[int, Match]:
    """Where the new point is on a flat face and the old is not, the new normal is the better."""
    turns, fixed = graph.turns, old.rows == FIXED
    normals = np.where((new.flat & ~old.flat)[:, None], new.normals, old.normals)
    offsets = graph.track.foremost(new.rows, turned(normals, -turns[new.rows]))
    back = np.where(fixed, 0.0, -turns[old.rows])
    others = turned(old.points - graph.places[old.rows] * ~fixed[:, None], back)
    sigmas = np.where(old.flat & (new.flat | (len(new) == 1)), _FLAT_SIGMA, _ROUND_SIGMA)
    parts = (offsets, old.rows.tolist(), others, turned(normals, back), sigmas.tolist())
    return dict(zip(new.rows.tolist(), map(Match, *parts), strict=True))


class _Aligner:
    """Point-to-line ICP, with the graph's covariance as its prior."""

    def __init__(self, new: Contour, old: Contour, pivot: Floats, prior: Floats) -> None:
        self._new, self._old, self._pivot, self._prior = new, old, pivot, prior
        self._information = np.linalg.inv(prior)
        spacing = lengths(np.diff(new.points, axis=0)) if len(new) > 1 else [_SHAPE_LENGTH]
        self._weight = max(float(np.median(spacing)), 0.01) / _SHAPE_LENGTH / _SHAPE_SIGMA**2

    def distance(self, motion: Floats) -> float:
        return float(motion @ self._information @ motion)

    def alignments(self) -> list[_Alignment]:
        found = (self._align(start) for start in self._starts())
        return [
            a for a in found if a.agrees.any() and a.conflicts <= _MOST_CONFLICTS * a.agrees.sum()
        ]

    def overlaps(self, alignment: _Alignment) -> bool:
        variances, axes = np.linalg.eigh(alignment.covariance[:2, :2])
        slide = np.append(axes[:, 1] * (_SLIDE * np.sqrt(variances[1]) + _ABREAST), 0.0)
        for sense in (-1.0, 1.0):
            _, off, abreast = self._compare(alignment.motion + sense * slide)
            if not (abreast & (np.abs(off) < _CONFLICT)).any():
                return False
        flat = self._old.flat[alignment.pairs] & alignment.agrees
        return bool(flat.any() or alignment.agrees.sum() > 8)

    def could_be_a_twin(self, alignment: _Alignment, width: float) -> bool:
        ways = self._old.normals[alignment.pairs[alignment.agrees]]
        nearest_twin = np.ptp(self._new.points[alignment.agrees] @ ways.T, axis=0) + width
        shift, variance = (
            np.abs(ways @ alignment.motion[:2]),
            inner(ways @ self._prior[:2, :2], ways),
        )
        return bool((((nearest_twin - shift) ** 2 - shift**2) / variance < _MARGIN).any())

    def _starts(self) -> Floats:
        """No shift, and those that put the newest points on an old one that faces their way."""
        new, old = self._new[-1 :: -max(len(self._new) // 3, 1)], self._old
        alike = new.normals @ old.normals.T > _SAME_WAY
        shifts = (old.points - new.points[:, None])[alike]
        distances = inner(shifts @ np.linalg.inv(self._prior[:2, :2]), shifts)
        shifts = shifts[np.argsort(distances)][: int((distances < _GATE + _MARGIN).sum())]
        starts = [np.zeros(2)]
        while len(starts) < _MOST_STARTS:
            if not len(shifts := shifts[lengths(shifts - starts[-1]) > _DISTINCT]):
                break
            starts.append(shifts[0])
        return np.pad(starts, ((0, 0), (0, 1)))

    def _compare(self, motion: Floats) -> tuple[Indices, Floats, NDArray[np.bool_]]:
        """Each point's pair, how far it is off that surface, and whether it is abreast of it."""
        points = self._pivot + motion[:2] + turned(self._new.points - self._pivot, motion[2])
        normals, old = turned(self._new.normals, motion[2]), self._old
        pairs = old.nearest(points, normals)
        apart, ways = points - old.points[pairs], old.normals[pairs]
        beside = np.abs(inner(apart, left_of(ways))) < _ABREAST
        return pairs, inner(apart, ways), beside & (inner(normals, ways) > _SAME_WAY)

    def _align(self, motion: Floats) -> _Alignment:
        reach, information = _DISTINCT, self._information
        for _ in range(_STEPS):
            pairs, off, abreast = self._compare(motion)
            used = abreast & (np.abs(off) < reach)
            ways, levers = self._old.normals[pairs[used]], self._new.points[used] - self._pivot
            slopes = np.column_stack([ways, inner(ways, left_of(levers))])
            information = self._information + self._weight * slopes.T @ slopes
            pull = self._information @ motion + self._weight * slopes.T @ off[used]
            change = np.linalg.solve(information, pull)
            motion, reach = motion - change, max(0.7 * reach, _AGREEMENT)
            if np.abs(change).max() < 0.002:
                break
        pairs, off, abreast = self._compare(motion)
        agrees = abreast & (np.abs(off) < _AGREEMENT)
        conflicts = int((abreast & ~agrees & (np.abs(off) < _CONFLICT)).sum())
        cost = self.distance(motion) + self._weight * float(off[agrees] @ off[agrees])
        return _Alignment(motion, cost, np.linalg.inv(information), pairs, agrees, conflicts)
