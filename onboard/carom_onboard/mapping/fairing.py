"""Takes the vehicle's own marks out of an edge: dents from impacts, and bumps where it bounced.

The solid lies on the edge's left. A stretch that stays on one line, or a whole ring that stays on
one circle, is moved onto it. A mark is smaller than what the vehicle can tell from its own motion.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from .gaps import INTO_SWEPT, Line, circle_through, corner_of, cross
from .sweep import Floats

Flags = NDArray[np.bool_]

_ON = 0.004  # m from a line or a circle, within which a point is on it
_DENT, _BUMP = 0.025, 0.035  # m into the solid, and out of it
_SHORTEST = 0.09  # m of straight edge from which a face is grown
_LEAST_TOUCHED = 8  # points, about 1 cm apart
_RUN = 4  # points in a row on the line, with which a face ends
_BOWED = 0.004  # m of sag, beyond which a smooth bend is the surface's own
_ROUND_SHARE = 0.6  # of a ring's touched points that must be on its circle
_CUT_CORNER = 0.14  # m that guards may stay out of an inside corner
_LONGEST_MARK = 40  # points
_LINGERING = 9  # points past the end of a face at which its force may still have been sensed
_WIDEST_DENT, _LONGEST_SKIM, _NEXT_FACE = 12, 90, 110  # untouched points: in a face, between two


@dataclass(frozen=True, slots=True)
class _Face:
    first: int
    last: int
    line: Line


def faired(edge: Floats, is_ring: bool) -> tuple[Floats, Flags]:
    """The edge, and which of its rows are known to be surface. An untouched row ends in NaN.

    Where a face is implied between two touches, or up to a corner, the rows between are left out.
    """
    points, touched, fair = edge[:, :2], ~np.isnan(edge[:, -1]), edge.copy()
    if is_ring and (circle := _on_a_circle(points, touched)) is not None:
        fair[:, :2] = circle
        return fair, np.ones_like(touched)
    known, kept, faces = touched.copy(), np.ones_like(touched), _faces(points, touched)
    for face in faces:
        span, (origin, way) = np.arange(face.first, face.last + 1), face.line
        depth = cross(way, points[span] - origin)
        on = touched[span] & (np.abs(depth) < 2.0 * _ON)
        if on.sum() < 2:
            continue
        known[span], fair[span[~on], 2:] = on, np.nan
        fair[span[on], :2] -= depth[on, None] * (-way[1], way[0])
        for start, end in pairwise(np.flatnonzero(on).tolist()):
            if end - start > 1 and not _may_be_an_opening(depth[start + 1 : end]):
                kept[span[start + 1 : end]] = False
    for arriving, leaving in pairwise(faces):
        between = slice(arriving.last, leaving.first + 1)
        if (corner := _corner(arriving, leaving, points[between], touched[between])) is not None:
            kept[arriving.last + 1 : leaving.first] = False
            # A force that lingers can carry a face on past its corner.
            for face, sense in ((arriving, 1.0), (leaving, -1.0)):
                along = slice(face.first, face.last + 1)
                kept[along] &= sense * (fair[along, :2] - corner) @ face.line[1] < 0.0
            row = min(arriving.last + 1, leaving.first)
            fair[row], kept[row], known[row] = (*corner, np.nan, np.nan), True, True
    kept[[0, -1]] = True
    return fair[kept], known[kept]


def _may_be_an_opening(depth: Floats) -> bool:
    reached_in = depth.max() > INTO_SWEPT and len(depth) > _WIDEST_DENT
    return bool(reached_in or len(depth) > _LONGEST_SKIM)


def _on_a_circle(points: Floats, touched: Flags) -> Floats | None:
    on = touched
    for within in (_BUMP, 3.0 * _ON, 2.0 * _ON, 1.5 * _ON):
        if on.sum() < max(_ROUND_SHARE * touched.sum(), 3 * _LEAST_TOUCHED):
            return None
        centre, radius = circle_through(points[on])
        distances = np.hypot(*(points - centre).T)
        on = touched & (np.abs(distances - radius) < within)
    outside = (distances - radius) * np.sign(cross(points[:-1] - centre, points[1:] - centre).sum())
    if on.sum() < _ROUND_SHARE * touched.sum() or outside.min() < -_DENT / 2:
        return None
    if outside.max() > _BUMP + _ON:
        return None
    circle: Floats = centre + (points - centre) * (radius / distances)[:, None]
    return circle


def _faces(points: Floats, touched: Flags) -> list[_Face]:
    """Grown from the edge's longest straight pieces first, in the edge's order."""
    numbered = shapely.linestrings(np.column_stack([points, np.arange(len(points))]))
    thinned = shapely.simplify(numbered, _ON, preserve_topology=False)
    ends = shapely.get_coordinates(thinned, include_z=True)
    lengths, taken = np.hypot(*np.diff(ends[:, :2], axis=0).T), np.zeros(len(points), dtype=bool)
    counts, knots = np.cumsum(touched), ends[:, 2].astype(int)
    evidence, faces = np.diff(counts[knots]), list[_Face]()
    for piece in np.argsort(-evidence).tolist():
        if evidence[piece] < _LEAST_TOUCHED:
            break
        seed = np.arange(knots[piece], knots[piece + 1] + 1)
        seed = seed[~taken[seed] & touched[seed]]
        if lengths[piece] < _SHORTEST or len(seed) < _LEAST_TOUCHED:
            continue
        face = _grown(points, touched, taken, seed)
        if face is not None and not any(_is_a_mark(face, longer, points) for longer in faces):
            taken[face.first : face.last + 1] = True
            faces.append(face)
    return sorted(faces, key=lambda face: face.first)


def _is_a_mark(face: _Face, longer: _Face, points: Floats) -> bool:
    """Whether it is only the flank of a dent or a bump at the end of a longer face."""
    if max(face.last - longer.last, longer.first - face.first) > _LONGEST_MARK:
        return False
    origin, way = longer.line
    depth = cross(way, points[[face.first, face.last]] - origin)
    return bool(depth.max() < _DENT and depth.min() > -_BUMP)


def _grown(points: Floats, touched: Flags, taken: Flags, on: NDArray[np.intp]) -> _Face | None:
    middle = int(on[len(on) // 2])
    for _ in range(4):
        origin = points[on].mean(axis=0)
        way = np.linalg.svd(points[on] - origin, full_matrices=False)[2][0]
        way *= np.sign(way @ (points[on[-1]] - points[on[0]]))
        depth = cross(way, points - origin)
        stops = np.flatnonzero(taken | (depth > _DENT) | (depth < -_BUMP))
        low = int(stops[stops < middle].max(initial=-1)) + 1
        high = int(stops[stops >= middle].min(initial=len(points)))
        close = np.cumsum(np.append(0, np.abs(depth[low:high]) < _ON))
        if not len(runs := np.flatnonzero(close[_RUN:] - close[:-_RUN] == _RUN)):
            return None
        span = np.arange(low + int(runs[0]), low + int(runs[-1]) + _RUN)
        on = span[touched[span] & (np.abs(depth[span]) < _ON)]
        if len(on) < _LEAST_TOUCHED or np.ptp(points[on] @ way) < _SHORTEST / 2:
            return None
    felt = span[touched[span]]
    if len(on) < len(felt) / 2 or _is_bowed((points[on] - origin) @ way, depth[on]):
        return None
    return _Face(int(on[0]), int(on[-1]), (origin, way))


def _is_bowed(along: Floats, depth: Floats) -> bool:
    parabola = np.polynomial.Polynomial.fit(along, depth, 2)
    return bool(
        abs(parabola.coef[2]) > _BOWED and (depth - parabola(along)).std() < depth.std() / 2
    )


def _corner(arriving: _Face, leaving: _Face, chain: Floats, touched: Flags) -> Floats | None:
    """Where two faces meet, if the touches between them are only those of getting round it."""
    corner = corner_of(arriving.line, leaving.line, chain)
    if corner is None or len(chain) > _NEXT_FACE:
        return None
    legs = shapely.linestrings([chain[0], corner, chain[-1]])
    inside = cross(arriving.line[1], leaving.line[1]) < 0.0
    apart = shapely.distance(legs, shapely.points(chain[_LINGERING:][touched[_LINGERING:]]))
    return corner if apart.max(initial=0.0) < (_CUT_CORNER if inside else _BUMP) else None
