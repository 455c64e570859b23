"""Known obstacles seen from above, for questions of distance. A cylinder stays a true circle."""

from collections import deque
from collections.abc import Sequence
from operator import is_

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.shapes import Cylinder, Obstacle
from ..model.vectors import Vec3
from .spline import Floats

Indices = NDArray[np.intp]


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

    def surface_toward(self, obstacle: int, point: Floats) -> tuple[Floats, Floats]:
        """The obstacle's nearest point to one outside it, and the normal there."""
        line = shapely.shortest_line(self.cores[obstacle], shapely.Point(point[:2]))
        nearest = shapely.get_coordinates(line)[0]
        normal = (point[:2] - nearest) / max(float(np.linalg.norm(point[:2] - nearest)), 1e-9)
        return nearest + self.radii[obstacle] * normal, normal


_LATEST: deque[Space] = deque(maxlen=3)


def segments(starts: Floats, ends: Floats) -> NDArray[np.object_]:
    pairs = np.stack(np.broadcast_arrays(starts, ends), axis=-2).reshape(-1, 2, 2)
    # GEOS's distance tests go wrong on a line of no length.
    pairs[:, 1, 0] += 1e-9 * (pairs[:, 0] == pairs[:, 1]).all(axis=1)
    lines: NDArray[np.object_] = shapely.linestrings(pairs)
    return lines
