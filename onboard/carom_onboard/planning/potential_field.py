"""The tensegrity paper's own vector field, with its gains. World frame.

Bredenbeck et al., Eqs. 12 to 15. Two things are added, without which it is not defined: a least
distance to the path in Eq. 15, and a nearest point that is searched from the last one, so that laps
can be counted.
"""

from collections.abc import Sequence

import numpy as np

from ..model.vectors import Vec3, add_scaled, clamp, dot, norm, scale, subtract, unit
from .curve import Curve

_TO_PATH, _ALONG_PATH, _FROM_CONTACTS = 10.0, 0.1, 2.5  # κp, κv and κc
_LEAST_DISTANCE = 1e-3  # m
_REMEMBERED = 500  # contacts


class PotentialField:
    """`index` counts segments passed, on through the laps. It falls again after a retreat."""

    def __init__(self, route: Curve, index: int, contacts: Sequence[Vec3]) -> None:
        self.route, self.index = route, index
        self._contacts = np.array(contacts[-_REMEMBERED:]).reshape(-1, 3)

    def direction(self, position: Vec3, last: int) -> Vec3:
        """The field's unit vector. The nearest point moves on as far as segment `last`."""
        while self.index > 0 and self._segment(position)[2] < 0.0:
            self.index -= 1
        while self.index < last and self._segment(position)[2] > self._length():
            self.index += 1
        origin, tangent, along = self._segment(position)
        way = subtract(add_scaled(origin, tangent, clamp(along, 0.0, self._length())), position)
        # The paper's path is a function on [0, 1], so its derivative is as long as the path.
        forward = _ALONG_PATH * float(self.route.left[0]) / max(norm(way), _LEAST_DISTANCE)
        offsets = position - self._contacts
        distances = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), _LEAST_DISTANCE)
        x, y, z = (_FROM_CONTACTS * offsets / distances**3).sum(axis=0).tolist()
        across = add_scaled((x, y, z), tangent, -dot((x, y, z), tangent))
        return unit(add_scaled(add_scaled(scale(way, _TO_PATH), tangent, forward), across, 1.0))

    def _length(self) -> float:
        return float(self.route.lengths[self.index % len(self.route)])

    def _segment(self, position: Vec3) -> tuple[Vec3, Vec3, float]:
        """Its start, its direction, and how far along it `position` is."""
        row = self.index % len(self.route)
        (x, y, z), (u, v, w) = self.route.points[row].tolist(), self.route.directions[row].tolist()
        return (x, y, z), (u, v, w), dot(subtract(position, (x, y, z)), (u, v, w))
