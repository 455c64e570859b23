"""Known obstacles seen from above, for questions of distance. A cylinder stays a true circle."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from operator import is_

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.shapes import Cylinder, Obstacle
from ..model.vectors import Vec2, Vec3
from .spline import Floats

Indices = NDArray[np.intp]

_WOBBLE = 0.015  # m; a wall mapped by touch is one face if it strays no more than this
_FAR = 1e3  # m


class Space:
    """Obstacle i is everything within `radii[i]` of the geometry `cores[i]`."""

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        self.obstacles = obstacles
        self.cores = np.empty(len(obstacles), dtype=object)
        self.radii = np.array([o.radius if isinstance(o, Cylinder) else 0.0 for o in obstacles])
        centres = [o.center for o in obstacles if isinstance(o, Cylinder)]
        self.cores[self.radii > 0.0] = shapely.points(np.reshape(centres, (-1, 2)))
        self.cores[self.radii == 0.0] = [
            o.footprint() for o in obstacles if not isinstance(o, Cylinder)
        ]
        self.bases, self.tops = np.reshape([o.heights for o in obstacles], (-1, 2)).T
        # Rows of least x, least y, greatest x, greatest y.
        self.bounds = shapely.bounds(self.cores) + self.radii[:, None] * (-1.0, -1.0, 1.0, 1.0)
        self._tree = shapely.STRtree(shapely.box(*self.bounds.T))

    @staticmethod
    def of(obstacles: Sequence[Obstacle]) -> "Space":
        """The same Space for the same obstacles, as all the checks of a mission share a few."""
        for space in _LATEST:
            known = space.obstacles
            if known is obstacles or (
                len(known) == len(obstacles) and all(map(is_, known, obstacles))
            ):
                return space
        _LATEST.appendleft(Space(obstacles))
        return _LATEST[0]

    def first_on(
        self, start: Vec3, end: Vec3, clearance: float, headroom: float
    ) -> Obstacle | None:
        """An obstacle within `clearance` of the part of a line that is at its height."""
        ends = np.array([start, end])
        _, close, _ = self.near(segments(ends[0, :2], ends[1, :2]), clearance)
        if not len(close):
            return None
        close, rise = np.sort(close), end[2] - start[2]
        low, high = self.bases[close] - headroom, self.tops[close] + headroom
        level = (max(start[2], end[2]) > low) & (min(start[2], end[2]) < high)
        if rise and level.any():
            a, b = (
                ends[0, :2]
                + np.clip((z - start[2]) / rise, 0, 1)[:, None] * (ends[1] - ends[0])[:2]
                for z in (low, high)
            )
            level &= (
                shapely.distance(segments(a, b), self.cores[close]) - self.radii[close] < clearance
            )
        return self.obstacles[close[level][0]] if level.any() else None

    def near(self, shapes: NDArray[np.object_], within: float) -> tuple[Indices, Indices, Floats]:
        """Each pair of a shape and an obstacle less than `within` apart, and their gap."""
        shape, obstacle = self._tree.query(shapes, "dwithin", distance=within)
        gaps = shapely.distance(shapes[shape], self.cores[obstacle]) - self.radii[obstacle]
        close = gaps < within
        return shape[close], obstacle[close], gaps[close]

    def gaps(self, shapes: NDArray[np.object_], within: float) -> Floats:
        """From each shape to its nearest obstacle, or `within` if that is less."""
        least = np.full(len(shapes), within)
        shape, _, gaps = self.near(shapes, within)
        np.minimum.at(least, shape, gaps)
        return least

    def clear(self, starts: Floats, ends: Floats, clearance: float) -> NDArray[np.bool_]:
        """Whether each straight line keeps the clearance. One start may serve many ends."""
        return self.gaps(segments(starts, ends), clearance) >= clearance

    def blocking(self, points: Floats, clearance: float, headroom: float) -> Indices:
        """For points in 3D: an obstacle that each is too close to, or -1."""
        point, obstacle, _ = self.near(shapely.points(points[:, :2]), clearance)
        z = points[point, 2]
        level = (z > self.bases[obstacle] - headroom) & (z < self.tops[obstacle] + headroom)
        found = np.full(len(points), -1)
        found[point[level]] = obstacle[level]
        return found

    @cached_property
    def sides(self) -> Floats:
        """Rows of x and y at each end, radius, base and top. A cylinder's has no length."""
        rows = []
        for obstacle, radius in zip(self.obstacles, self.radii.tolist(), strict=True):
            ends = [obstacle.center] if isinstance(obstacle, Cylinder) else corners_of(obstacle)
            rows += [(*ends[i - 1], *end, radius, *obstacle.heights) for i, end in enumerate(ends)]
        return np.array(rows, dtype=np.float64).reshape(-1, 7)

    def side_gaps(self, points: Floats, within: float, headroom: float) -> Floats:
        """From points [..., 3] to each side near them, as [..., side]; large if over or under.

        For thousands of points close together, this is far quicker than asking the tree.
        """
        flat, sides = points.reshape(-1, 3), self.sides
        low, high = flat.min(axis=0)[:2] - within, flat.max(axis=0)[:2] + within
        first, last, radii = sides[:, :2], sides[:, 2:4], sides[:, 4:5]
        near = (np.maximum(first, last) + radii > low) & (np.minimum(first, last) - radii < high)
        x0, y0, x1, y1, radius, base, top = sides[near.all(axis=1)].T
        x, y, z = points[..., 0:1] - x0, points[..., 1:2] - y0, points[..., 2:3]
        dx, dy = x1 - x0, y1 - y0
        share = np.clip((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12), 0.0, 1.0)
        apart = np.sqrt((x - share * dx) ** 2 + (y - share * dy) ** 2) - radius
        return np.where((z > base - headroom) & (z < top + headroom), apart, _FAR)

    def surface_toward(self, obstacle: int, point: Floats) -> tuple[Floats, Floats]:
        """The obstacle's nearest point to one outside it, and the normal there."""
        line = shapely.shortest_line(self.cores[obstacle], shapely.Point(point[:2]))
        nearest = shapely.get_coordinates(line)[0]
        normal = (point[:2] - nearest) / max(float(np.linalg.norm(point[:2] - nearest)), 1e-9)
        return nearest + self.radii[obstacle] * normal, normal


_LATEST: deque[Space] = deque(maxlen=3)


def corners_of(obstacle: Obstacle) -> list[Vec2]:
    """Anticlockwise, without the repeat of the first."""
    footprint = obstacle.footprint()
    # Simplifying must not eat the ends of a thin wall, which has nothing to merge anyway.
    if len(footprint.exterior.coords) > 5:
        footprint = footprint.simplify(_WOBBLE)
    return [(x, y) for x, y in shapely.orient_polygons(footprint).exterior.coords[:-1]]


def segments(starts: Floats, ends: Floats) -> NDArray[np.object_]:
    pairs = np.stack(np.broadcast_arrays(starts, ends), axis=-2).reshape(-1, 2, 2)
    # GEOS's distance tests go wrong on a line of no length.
    pairs[:, 1, 0] += 1e-9 * (pairs[:, 0] == pairs[:, 1]).all(axis=1)
    lines: NDArray[np.object_] = shapely.linestrings(pairs)
    return lines
