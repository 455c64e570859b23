"""A path, and how far the route that is flown stands off it at each sample."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .curve import Curve
from .limits import Limits
from .situation import Situation
from .spline import SPACING, Floats, blurred

CELL = 0.2  # m, the side of a cell of a cross-section
# The steps between cells are blurred over this far along the path, and further at speed.
_ROUNDING, _ROUNDING_TIME = 0.28, 0.06  # m, s


@dataclass(frozen=True, slots=True)
class Course:
    path: Floats
    closed: bool
    limits: Limits
    sides: Floats  # unit vectors to the path's left, level
    ups: Floats  # unit vectors across the path and its side
    offsets: NDArray[np.int64]  # cells along `sides` and `ups`

    @classmethod
    def along(cls, path: Floats, closed: bool, limits: Limits) -> "Course":
        tangents = (
            np.roll(path, -1, 0) - np.roll(path, 1, 0) if closed else np.gradient(path, axis=0)
        )
        tangents /= np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-12)
        sides = np.cross((0.0, 0.0, 1.0), tangents)
        level = np.linalg.norm(sides, axis=1)
        # Where the path goes straight up or down, it keeps the side that it last had.
        usable = np.flatnonzero(level > 0.1)
        if len(usable):
            source = usable[np.maximum(np.searchsorted(usable, range(len(path)), "right") - 1, 0)]
            sides = sides[source] / level[source, None]
        else:
            sides[:] = (0.0, 1.0, 0.0)
        offsets = np.zeros((len(path), 2), dtype=np.int64)
        return cls(path, closed, limits, sides, np.cross(tangents, sides), offsets)

    def __len__(self) -> int:
        return len(self.path)

    def route(self, situation: Situation) -> Curve:
        rounding = _ROUNDING + _ROUNDING_TIME * min(self.limits.speed, 4.0)
        side, up = blurred(CELL * self.offsets.astype(float), rounding / SPACING, self.closed).T[
            :, :, None
        ]
        points = self.path + side * self.sides + up * self.ups
        low, high = allowed_box(situation, self.path)
        return Curve.through(np.clip(points, low, high), self.closed, self.limits)


def allowed_box(situation: Situation, path: Floats) -> tuple[Floats, Floats]:
    """Where a detour may go: off the floor and the fence, though no further than its path is."""
    low, high = np.full(3, -np.inf), np.full(3, np.inf)
    if fence := situation.arena.fence:
        margin = situation.airframe.reach + situation.parameters.planning_margin
        low, high = np.add(fence.min, margin), np.subtract(fence.max, margin)
    low[2] = max(low[2], situation.parameters.lowest_detour)
    return np.minimum(low, path.min(axis=0)), np.maximum(high, path.max(axis=0))
