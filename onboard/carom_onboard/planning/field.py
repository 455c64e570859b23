"""The guiding vector field, in the world frame (Bredenbeck et al., Eqs. 12 to 17).

It has the paper's three parts: along the route, toward its nearest point, and away from remembered
contacts, across the route. Unlike the paper's:
- the first part has a fixed length, so the field is defined on the route itself;
- the nearest point is searched onward from the last one, so a crossing can't capture it;
- a contact dead ahead pushes to the left, and no contact reaches beyond `reach`.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from math import floor, hypot, sqrt

from ..model.vectors import Vec3, unit
from .curve import Curve

_REPULSION = 4.0  # at a contact itself, as a multiple of the part along the route
_DEAD_AHEAD = 1e-3  # m
_SLOWEST = 0.3  # m/s; keeps the pull toward the route finite at rest


class GuidingField:
    """`index` counts segments passed, on through the laps, and never falls."""

    def __init__(
        self, route: Curve, index: int, contacts: Iterable[Vec3], reach: float, convergence: float
    ) -> None:
        self.route, self.index = route, index
        self.along = 0.0  # m into the present segment
        self._reach, self._convergence, self._count = reach, convergence, len(route)
        self._cells: defaultdict[tuple[int, int], list[Vec3]] = defaultdict(list)
        for contact in contacts:
            column, row = floor(contact[0] / reach), floor(contact[1] / reach)
            for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
                self._cells[cell].append(contact)
        self._load()

    def direction(self, position: Vec3, speed: float, last: int) -> Vec3:
        """The field's unit vector. The nearest point moves on as far as segment `last`."""
        x, y, z = position
        while True:
            (ax, ay, az), (tx, ty, tz) = self._origin, self.tangent
            along = (x - ax) * tx + (y - ay) * ty + (z - az) * tz
            if along < self._length or self.index >= last:
                break
            self.index += 1
            self._load()
        self.along = along
        pull = self._convergence / max(speed, _SLOWEST)
        gx = tx + pull * (ax + along * tx - x)
        gy = ty + pull * (ay + along * ty - y)
        gz = tz + pull * (az + along * tz - z)
        reach = self._reach
        for cx, cy, cz in self._cells.get((floor(x / reach), floor(y / reach)), ()):
            dx, dy, dz = x - cx, y - cy, z - cz
            distance = sqrt(dx * dx + dy * dy + dz * dz)
            if distance >= reach:
                continue
            ahead = dx * tx + dy * ty + dz * tz
            dx, dy, dz = dx - ahead * tx, dy - ahead * ty, dz - ahead * tz
            if hypot(dx, dy, dz) < _DEAD_AHEAD:
                dx, dy, dz = (-ty, tx, 0.0) if abs(tz) < 0.9 else (0.0, tz, -ty)
            push = _REPULSION * (1.0 - distance / reach) ** 2 / hypot(dx, dy, dz)
            gx, gy, gz = gx + push * dx, gy + push * dy, gz + push * dz
        return unit((gx, gy, gz))

    def _load(self) -> None:
        route, row = self.route, self.index % self._count
        self._origin: list[float] = route.points[row].tolist()
        self.tangent: list[float] = route.directions[row].tolist()
        self._length = float(route.lengths[row])
