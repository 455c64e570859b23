"""Surfaces as points with outward normals, seen from above. The map's frame."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from carom_onboard.model.shapes import Obstacle

from .graph import FIXED, Graph
from .track import Floats, Indices, facing, inner, left_of, lengths, turned

_NORMAL_LEVER = 0.25  # m that a radian between two normals counts as
_SPACING = 0.03  # m between a known surface's points
_MOST_POINTS = 20_000
_SLICE = 0.03  # m above and below the height
_TAP = 0.15  # m; a visit that slid less is one touch
_SEAM = 0.002  # m


@dataclass(frozen=True)
class Contour:
    points: Floats
    normals: Floats
    rows: Indices  # of the track, or FIXED
    flat: NDArray[np.bool_]  # on a flat face, so that the normal is exact

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Any) -> "Contour":
        return Contour(
            *(part[chosen] for part in (self.points, self.normals, self.rows, self.flat))
        )

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # as in `graph.py`

        return KDTree(np.hstack([self.points, _NORMAL_LEVER * self.normals]))

    def distances(self, points: Floats) -> Floats:
        """To the closest point, whichever way it faces."""
        from scipy.spatial import KDTree

        found: Floats = KDTree(self.points).query(points)[0]
        return found

    def nearest(self, points: Floats, normals: Floats) -> Indices:
        """For each, the index of the closest point that faces about the same way."""
        found: Indices = self._tree.query(np.concatenate([points, _NORMAL_LEVER * normals], -1))[1]
        return found


def touched_contour(graph: Graph) -> Contour:
    """A point for each row in contact, and one for each tap."""
    track, turns = graph.track, graph.turns
    normals, flat = turned(track.normals, turns), np.zeros(len(track), bool)
    for face, heading in zip(graph.faces, graph.face_headings, strict=True):
        normals[face.rows], flat[face.rows] = facing(heading), True
    kept = []
    for visit in np.split(
        track.touching, np.flatnonzero(np.diff(track.visits[track.touching])) + 1
    ):
        places = track.places[visit]
        if len(visit) and lengths(places - places[0]).max() < _TAP:
            kept.append(visit[[inner(places, track.normals[visit[0]]).argmin()]])
        else:
            kept.append(visit)
    rows = np.concatenate(kept)
    offsets = turned(track.foremost(rows, turned(normals[rows], -turns[rows])), turns[rows])
    return Contour(graph.places[rows] + offsets, normals[rows], rows, flat[rows])


def solid_at(obstacles: Iterable[Obstacle], z: float) -> Any:
    """The obstacles that a vehicle at this height could touch, as one geometry."""
    met = [o for o in obstacles if not o.no_fly and o.spans(z - _SLICE, z + _SLICE)]
    return shapely.union_all([o.footprint().buffer(_SEAM, join_style="mitre") for o in met])


def known_contour(solid: Any) -> Contour:
    spacing = max(_SPACING, solid.length / _MOST_POINTS)
    points, normals = [np.empty((0, 2))], [np.empty((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(solid))):
        corners = shapely.get_coordinates(ring.simplify(_SEAM).segmentize(spacing))
        sides = np.diff(corners, axis=0)
        points.append(corners[:-1] + sides / 2)
        normals.append(-left_of(sides) / np.maximum(lengths(sides), 1e-9)[:, None])
    count = sum(map(len, points))
    return Contour(
        np.vstack(points), np.vstack(normals), np.full(count, FIXED), np.ones(count, bool)
    )
