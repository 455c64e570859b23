"""Outlines: the parts of the swept space's edge that contacts show to be a surface.

The guards cannot enter a solid, so the edge of what they swept bounds it from outside, and lies
on it wherever they slid. That needs no force direction, which friction would bend.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

from .dimensions import measure
from .document import Outline
from .gaps import bridge
from .sweep import Floats

# An outline spans a gap between touches as wide as the inside corners that a vehicle can't enter.
WIDEST_GAP = 0.55  # m, straight across
LONGEST_GAP = 1.1  # m, along the edge
LEAST_TOUCHED = 0.3  # the share of a closed outline's length that must have been touched
_STRAY = 6  # points of the edge, about 1 cm apart
_BEND_SPAN, _OWN_BEND = 6, 0.22  # points to each side; rad of inward bend that no wall shows
_SLIVER = 3e-4  # m²; a smaller island was only missed between two passes of the guards
TOLERANCE = 0.001  # m by which thinning the points may move an outline

# Columns of an edge's rows. All but X and Y are the nearest contact's, and NaN without one.
X, Y, TIME, HEIGHT = range(4)


def touched_outlines(edge: Floats, is_ring: bool) -> list[Outline]:
    """The outlines, still unnamed, along one connected piece of the edge."""
    touched = np.flatnonzero(~np.isnan(edge[:, TIME]))
    if len(touched) < 2:
        return []
    if is_ring:
        ring = np.roll(edge, -_middle_of_a_face(touched), axis=0)
        ring = np.vstack([ring, ring[:1]])
        runs = _runs(ring)
        if len(runs) > 1:
            runs = [np.vstack([runs[-1][:-1], runs[0]]), *runs[1:-1]]
        elif len(touched) >= LEAST_TOUCHED * len(edge):
            closed = _straightened(ring)[:-1]
            solid = len(closed) >= 3 and abs(_signed_area(closed[:, :2])) > _SLIVER
            return [_outline(closed, closed=True)] if solid else []
        else:
            longest = np.diff(touched, append=len(edge) + touched[0]).argmax()
            runs = _runs(np.roll(edge, -touched[(longest + 1) % len(touched)], axis=0))
    else:
        runs = _runs(edge)
    return [_outline(_straightened(run), closed=False) for run in runs if len(run) >= 2]


def _middle_of_a_face(touched: NDArray[np.int64]) -> int:
    """Where to cut a ring open, so that every gap keeps the faces on both its sides."""
    longest = max(np.split(touched, np.flatnonzero(np.diff(touched) > 1) + 1), key=len)
    return int(longest[len(longest) // 2])


def _runs(edge: Floats) -> list[Floats]:
    """The stretches of an edge between the gaps that are too large to span."""
    touched = np.flatnonzero(~np.isnan(edge[:, TIME]))
    along = np.cumsum(np.hypot(*np.diff(edge[:, :2], axis=0, prepend=edge[:1, :2]).T))
    across = np.hypot(*np.diff(edge[touched, :2], axis=0).T)
    breaks = np.flatnonzero((np.diff(along[touched]) > LONGEST_GAP) | (across > WIDEST_GAP)) + 1
    return [edge[run[0] : run[-1] + 1] for run in np.split(touched, breaks)]


def _straightened(edge: Floats) -> Floats:
    """Redraws each gap between two touches: the edge there is only the vehicle's own."""
    touched = np.flatnonzero(~np.isnan(edge[:, TIME]))
    touched = _without_strays(_without_own_arcs(edge[:, :2], touched))
    parts, start = [], 0
    for gap in np.flatnonzero(np.diff(touched) > 1):
        inside = bridge(edge[:, :2], touched[: gap + 1], touched[gap + 1 :])
        parts += [
            edge[start : touched[gap] + 1],
            np.pad(inside, ((0, 0), (0, 2)), constant_values=np.nan),
        ]
        start = touched[gap + 1]
    return np.vstack([*parts, edge[start:]])


def _without_own_arcs(points: Floats, touched: NDArray[np.int64]) -> NDArray[np.int64]:
    """In an inside corner the edge bends round a guard, and two forces seem one that is on it."""
    inner = touched[(touched >= _BEND_SPAN) & (touched < len(points) - _BEND_SPAN)][1:-1]
    (ax, ay), (bx, by) = (
        (points[inner + step] - points[inner]).T for step in (-_BEND_SPAN, _BEND_SPAN)
    )
    bend = np.arctan2(ax * by - ay * bx, -ax * bx - ay * by)
    return np.setdiff1d(touched, inner[bend > _OWN_BEND])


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


def _outline(edge: Floats, closed: bool) -> Outline:
    points = edge[:, :2]
    line = shapely.LinearRing(points) if closed else shapely.LineString(points)
    thinned = shapely.get_coordinates(line.simplify(TOLERANCE)).round(4)
    area = _signed_area(points)
    return Outline(
        name="",
        closed=closed,
        room=closed and area < 0,
        z=round(float(np.nanmedian(edge[:, HEIGHT])), 3),
        area=round(abs(area), 5) if closed else None,
        length=round(line.length, 3),
        dimensions=measure(points, closed),
        points=(_untangled(thinned[:-1]) if closed else thinned).tolist(),
        start=float(np.nanmin(edge[:, TIME])),
        end=float(np.nanmax(edge[:, TIME])),
    )
