"""A shape of any form, as triangles in the world frame, and what it is at each height."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SKIN = 0.001  # m to each side of an upright sheet, which has no area from above
_FLOOR = 0.02  # m; a scanned room's floor is no obstacle
_BAND = 0.15  # m
_MOST_BANDS = 16
_SMOOTHING = 0.004  # m that a slab may be larger than the shape
_GRID = 1e-6  # m; neighbouring triangles must cut a plane in the very same point


class Slab(NamedTuple):
    outline: shapely.Polygon  # with no hole
    base: float
    top: float


class Solid:
    """`triangles[i, corner, axis]` go anticlockwise, seen from outside. It may be an open sheet."""

    def __init__(self, triangles: Floats) -> None:
        self.triangles = triangles
        self.bottom, self.top = float(triangles[..., 2].min()), float(triangles[..., 2].max())

    @cached_property
    def hull(self) -> shapely.Polygon:
        """Convex, seen from above."""
        hull = shapely.multipoints(self.triangles[..., :2].reshape(-1, 2)).convex_hull
        return hull if hull.area else hull.buffer(_SKIN, cap_style="square")

    def section(self, z: float) -> shapely.Geometry:
        """Where it cuts a level plane. A surface that encloses nothing is a thin strip."""
        starts, ends = self.triangles, np.roll(self.triangles, -1, axis=1)
        above = starts[..., 2] > z
        rising, falling = ~above & np.roll(above, -1, 1), above & ~np.roll(above, -1, 1)
        # From the falling edge to the rising one, the inside is on the left.
        a = _crossings(ends[falling], starts[falling], z)
        b = _crossings(starts[rising], ends[rising], z)
        lines = shapely.union_all(shapely.linestrings(np.stack([a, b], axis=1)), grid_size=_GRID)
        faces = shapely.get_parts(shapely.polygonize([lines]))
        spots = shapely.get_coordinates(shapely.point_on_surface(faces))
        inside = shapely.union_all(
            [f for f, p in zip(faces, spots, strict=True) if _winds(a, b, p)]
        )
        sheets = shapely.line_merge(lines.difference(inside.buffer(10 * _GRID)))
        return inside | sheets.buffer(_SKIN, cap_style="flat", join_style="bevel")

    @cached_property
    def slabs(self) -> list[Slab]:
        """Upright prisms that together hold all of it that is above the floor."""
        bottom = self.bottom if self.bottom > _FLOOR or self.top <= _FLOOR else _FLOOR
        count = int(np.clip(np.ceil((self.top - bottom) / _BAND), 1, _MOST_BANDS))
        slabs: list[Slab] = []
        below: list[Slab] = []
        for low, high in pairwise(np.linspace(bottom, self.top, count + 1).tolist()):
            band = list(self._band(low, high))
            for index, slab in enumerate(band):
                if same := next((other for other in below if _continues(other, slab)), None):
                    below.remove(same)
                    band[index] = same._replace(top=slab.top)
            slabs, below = slabs + below, band
        grounded = (s._replace(base=self.bottom) if s.base <= bottom else s for s in slabs + below)
        return list(grounded) if self.top > _FLOOR else []

    def _band(self, low: float, high: float) -> Iterator[Slab]:
        heights = self.triangles[..., 2]
        least, most = heights.min(axis=1), heights.max(axis=1)
        level = (least == most) & (least >= low) & (most <= high)
        chosen = level | ((least < high) & (most > low))
        shadows = _shadows(self.triangles[chosen], low, high)
        grown = shapely.buffer(shadows, _SKIN, quad_segs=1)
        covered = shapely.union_all([*grown, self.section((low + high) / 2)])
        covered = covered.buffer(_SMOOTHING / 2, join_style="mitre", mitre_limit=2)
        tree = shapely.STRtree(shadows)
        for body in shapely.get_parts(covered.simplify(_SMOOTHING / 2)):
            if len(own := tree.query(body, "intersects")):
                base, top = max(least[chosen][own].min(), low), min(most[chosen][own].max(), high)
                for outline in _without_holes(body):
                    yield Slab(outline, float(base), float(top))


def _crossings(lower: Floats, upper: Floats, z: float) -> Floats:
    share = (z - lower[:, 2:]) / (upper[:, 2:] - lower[:, 2:])
    return lower[:, :2] + share * (upper[:, :2] - lower[:, :2])


def _winds(starts: Floats, ends: Floats, point: Floats) -> bool:
    """Whether the lines go anticlockwise round the point, as they don't round a room."""
    a, b = (starts - point) @ (1, 1j), (ends - point) @ (1, 1j)
    return bool(np.angle(b * a.conj()).sum() > np.pi)


def _shadows(triangles: Floats, low: float, high: float) -> NDArray[np.object_]:
    """The part of each between two heights, seen from above."""
    starts, steps = triangles, np.roll(triangles, -1, axis=1) - triangles
    rise = np.where(steps[..., 2] == 0.0, 1e-12, steps[..., 2])
    shares = np.clip([(z - starts[..., 2]) / rise for z in (low, high)], 0.0, 1.0)
    points = np.concatenate(starts + shares[..., None] * steps, axis=1)
    within = (points[..., 2] >= low - _GRID) & (points[..., 2] <= high + _GRID)
    corners = shapely.multipoints(points[within][:, :2], indices=np.nonzero(within)[0])
    return np.asarray(shapely.convex_hull(corners))


def _without_holes(body: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """Cuts through a hole until none is left. Holes that no vehicle fits in are filled."""
    holes = [hole for hole in map(shapely.Polygon, body.interiors) if hole.area > 0.01]
    if not holes:
        yield shapely.Polygon(body.exterior)
        return
    body = shapely.Polygon(body.exterior, [hole.exterior for hole in holes])
    west, south, east, north = body.bounds
    x = holes[len(holes) // 2].point_on_surface().x
    for half in (shapely.box(west, south, x, north), shapely.box(x, south, east, north)):
        for part in shapely.get_parts(body & half):
            if part.area:
                yield from _without_holes(part)


def _continues(lower: Slab, upper: Slab) -> bool:
    return (
        lower.top >= upper.base
        and abs(lower.outline.area - upper.outline.area) < _SKIN * lower.outline.length
        and lower.outline.hausdorff_distance(upper.outline) < _SKIN
    )
