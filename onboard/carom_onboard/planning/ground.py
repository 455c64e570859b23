"""The plane that a planner searches: where the vehicle's centre may be, seen from above."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from .space import Space, segments
from .spline import Floats

_ESCAPE_STEPS = np.arange(0.05, 1.25, 0.05)  # m
_COMPASS = np.array([(np.cos(a), np.sin(a)) for a in np.arange(24) * np.pi / 12])
_ELBOW_ROOM = 2.0  # m round the start, the goal and the obstacles


@dataclass(frozen=True, slots=True)
class Ground:
    space: Space
    clearance: float
    low: Floats  # corners of the fence, which may be infinite
    high: Floats

    def inside(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def free(self, points: Floats, clearance: float | None = None) -> NDArray[np.bool_]:
        clearance = clearance or self.clearance
        return self.inside(points) & (
            self.space.gaps(shapely.points(points), clearance) >= clearance
        )

    def clear(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        return self.space.clear(starts, ends, self.clearance)

    def way_out(self, point: Floats) -> Floats | None:
        """The point if it is free, or the nearest free one that leads no closer to anything."""
        gap = self.space.gaps(shapely.points([point]), self.clearance)[0]
        if gap >= self.clearance:
            return point
        around = (point + _ESCAPE_STEPS[:, None, None] * _COMPASS).reshape(-1, 2)
        around = around[self.free(around, self.clearance + 0.02)]
        if len(around) and gap > 0.0:
            around = around[self.space.gaps(segments(point, around), self.clearance) > 0.95 * gap]
        return around[0] if len(around) else None

    def search_boxes(self, start: Floats, goal: Floats) -> list[tuple[Floats, Floats]]:
        """Where to look for a way: round the start and goal first, then round everything."""
        ends = np.array([start, goal])
        everything = np.vstack([ends, self.space.bounds.reshape(-1, 2)])
        room = _ELBOW_ROOM + self.clearance
        near, far = (
            (
                np.maximum(p.min(axis=0) - room, self.low),
                np.minimum(p.max(axis=0) + room, self.high),
            )
            for p in (ends, everything)
        )
        return [near] if np.array_equal(near, far) else [near, far]

    def shortened(self, path: Floats) -> Floats:
        """Drops each waypoint that a straight line can pass by."""
        kept = [0]
        while (last := kept[-1]) < len(path) - 1:
            seen = np.flatnonzero(self.clear(path[last], path[last + 1 :]))
            kept.append(last + 1 + (int(seen[-1]) if len(seen) else 0))
        return path[kept]
