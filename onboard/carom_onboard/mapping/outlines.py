"""Outlines: the parts of the swept space's edge that contacts show to be a surface.

The guards cannot enter a solid, so the edge of what they swept bounds it from outside, and lies
on it wherever they slid. That needs no force direction, which friction would bend.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

from .dimensions import measure
from .document import Outline
from .fairing import Flags, faired
from .gaps import bridge
from .sweep import Floats

SHORTEST_OUTLINE = 0.3  # m; less that is open stays as points
_TOUCHED = 0.03  # m; a side whose middle is further than this from a touch is inferred
_STRAY = 6  # points of the edge, about 1 cm apart
_SLIVER = 3e-4  # m²; a smaller island was only missed between two passes of the guards
_SMALL_RING, _QUICKEST_ROUND = 0.6, 1.5  # m, s; so was a small one that was touched more briefly
_ALL_ROUND = 0.8  # of a small one's edge; the rest may be a pocket that the guards missed
_CARRIED = 0.01  # s; what a flight carries in is dated to its start
TOLERANCE = 0.001  # m by which thinning the points may move an outline

# An edge's rows are x, y and these two, which are the nearest contact's, and NaN without one.
TIME, HEIGHT = 2, 3


def touched_outlines(edge: Floats, is_ring: bool, slack: float = 0.0) -> list[Outline]:
    """The outlines, still unnamed, along one connected piece of the edge."""
    touched = np.flatnonzero(~np.isnan(edge[:, TIME]))
    if len(touched) < 2:
        return []
    if is_ring:
        edge = np.roll(edge, -_middle_of_a_face(touched), axis=0)
        edge = np.vstack([edge, edge[:1]])
    runs = _runs(*faired(edge, is_ring), slack)
    if is_ring and len(runs) == 1:
        closed = runs[0][:-1]
        solid = len(closed) >= 3 and abs(_signed_area(closed[:, :2])) > _SLIVER
        return [outline_of(closed, closed=True)] if solid and _was_circled(edge, slack) else []
    if is_ring:
        runs = [np.vstack([runs[-1][:-1], runs[0]]), *runs[1:-1]]
    lengths = [np.hypot(*np.diff(run[:, :2], axis=0).T).sum() for run in runs]
    least = SHORTEST_OUTLINE + 10.0 * slack  # a wider reach lets a stray contact mark more edge
    kept = [run for run, length in zip(runs, lengths, strict=True) if length > least]
    return [outline_of(run, closed=False) for run in kept]


def _was_circled(ring: Floats, slack: float) -> bool:
    first, last = np.nanmin(ring[:, TIME]), np.nanmax(ring[:, TIME])
    large = shapely.LineString(ring[:, :2]).length > _SMALL_RING
    all_round = np.mean(~np.isnan(ring[:, TIME])) > _ALL_ROUND and last - first > _QUICKEST_ROUND
    return bool(large or first < _CARRIED or (all_round and not slack))


def _middle_of_a_face(touched: NDArray[np.int64]) -> int:
    """Where to cut a ring open, so that every gap keeps the faces on both its sides."""
    longest = max(np.split(touched, np.flatnonzero(np.diff(touched) > 1) + 1), key=len)
    return int(longest[len(longest) // 2])


def _runs(edge: Floats, known: Flags, slack: float) -> list[Floats]:
    """Between touches the edge is only the vehicle's own, so it is redrawn there, or broken."""
    touched = _without_strays(np.flatnonzero(known))
    runs: list[list[Floats]] = [[]]
    start = touched[0]
    for gap in np.flatnonzero(np.diff(touched) > 1):
        runs[-1].append(edge[start : touched[gap] + 1])
        inside = bridge(edge[:, :2], touched[: gap + 1], touched[gap + 1 :], slack)
        if inside is None:
            runs.append([])
        else:
            runs[-1].append(np.pad(inside, ((0, 0), (0, 2)), constant_values=np.nan))
        start = touched[gap + 1]
    runs[-1].append(edge[start : touched[-1] + 1])
    return [np.vstack(parts) for parts in runs]


def _without_strays(touched: NDArray[np.int64]) -> NDArray[np.int64]:
    """A lone touch between two long ones was most likely put on the wrong guard."""
    groups = np.split(touched, np.flatnonzero(np.diff(touched) > _STRAY) + 1)
    sizes = [0, *map(len, groups), 0]
    return np.concatenate(
        [
            group
            for group, before, after in zip(groups, sizes, sizes[2:], strict=False)
            if len(group) > _STRAY or min(before, after) < 3 * _STRAY
        ]
    )


def _untangled(ring: Floats) -> Floats:
    """The ring without the small loops that two faces make where they cross at a corner."""
    if shapely.is_simple(shapely.LinearRing(ring)):
        return ring
    faces = shapely.polygonize([shapely.node(shapely.LinearRing(ring))])
    if faces.is_empty:
        return ring
    largest = max(faces.geoms, key=lambda face: face.area)
    points: Floats = shapely.get_coordinates(largest.exterior)[:-1]
    return points if (_signed_area(points) > 0) == (_signed_area(ring) > 0) else points[::-1]


def _signed_area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _thinned(points: Floats) -> Floats:
    if len(points) < 3:
        return points
    kept: Floats = shapely.get_coordinates(shapely.LineString(points).simplify(TOLERANCE))
    return kept


def outline_of(edge: Floats, closed: bool) -> Outline:
    points = edge[:, :2]
    path = np.vstack([points, points[:1]]) if closed else points
    # Thinning keeps the ends of each long step, so that a side is touched or inferred as a whole.
    stretches = np.split(
        path, np.flatnonzero(np.hypot(*np.diff(path, axis=0).T) > 2 * _TOUCHED) + 1
    )
    thinned = np.vstack([_thinned(stretch) for stretch in stretches]).round(4)
    corners = (
        _untangled(thinned[:-1]) if closed and len(thinned) > 3 else points if closed else thinned
    )
    middles = (corners + np.roll(corners, -1, axis=0))[: len(corners) - (not closed)] / 2
    touches = shapely.STRtree(shapely.points(points[~np.isnan(edge[:, TIME])]))
    borne_out = touches.query(shapely.points(middles), "dwithin", distance=_TOUCHED)[0]
    area = _signed_area(points)
    return Outline(
        name="",
        closed=closed,
        room=closed and area < 0,
        z=round(float(np.nanmedian(edge[:, HEIGHT])), 3),
        area=round(abs(area), 5) if closed else None,
        length=round(shapely.LineString(path).length, 3),
        dimensions=measure(points, closed),
        points=corners.tolist(),
        inferred=np.setdiff1d(np.arange(len(middles)), borne_out).tolist(),
        start=float(np.nanmin(edge[:, TIME])),
        end=float(np.nanmax(edge[:, TIME])),
    )
