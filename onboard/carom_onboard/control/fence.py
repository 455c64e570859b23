"""Brakes so as to stay inside the fence and out of no-fly zones. World frame.

Each boundary is a half-space. Once stopping short of one takes most of the braking that the vehicle
has, that braking is the least that it gets. A plan that brakes in time is left alone.
"""

from math import dist, hypot, inf

import shapely

from ..model.arena import Arena
from ..model.vectors import GRAVITY, UP, ZERO, Vec3, add_scaled, clamp, dot, rotate
from ..perception.estimate import Estimate

_LAG = 0.2  # s until a new tilt acts
_VERTICAL_LAG = 0.05  # s
_ONSET = 0.5  # of the available braking
_VERTICAL_BRAKING = 0.6 * GRAVITY
_STIFFNESS, _DAMPING = 18.0, 6.0  # 1/s², 1/s: a slow approach ends at the boundary
_SLOW = 0.3  # m/s
_LOOK_PERIOD = 0.02  # s

_Plane = tuple[Vec3, float]  # the normal into the allowed side, and the boundary's offset along it


class FenceBrake:
    def __init__(self) -> None:
        self._arena = Arena()
        self._sides: list[_Plane] = []
        self._near_zones: list[_Plane] = []
        self._looked_at = -inf
        self._against: list[Vec3] = []  # the normals that it braked along in the last tick
        self._place, self._room = ZERO, -inf  # no boundary was nearer to that place than this

    def enter(self, arena: Arena) -> None:
        self._arena, self._sides, self._near_zones, self._room = arena, [], [], -inf
        if fence := arena.fence:
            (west, south, _), (east, north, top) = fence.min, fence.max
            self._sides = [
                ((1.0, 0.0, 0.0), west),
                ((-1.0, 0.0, 0.0), -east),
                ((0.0, 1.0, 0.0), south),
                ((0.0, -1.0, 0.0), -north),
                ((0.0, 0.0, -1.0), -top),
            ]

    def brake(self, state: Estimate, acceleration: Vec3, available: float) -> Vec3:
        """`acceleration`, with whatever must be added to it."""
        (x, y, z), (vx, vy, vz) = state.position, state.velocity
        if self._arena.zones is not None and state.time - self._looked_at >= _LOOK_PERIOD:
            self._looked_at = state.time
            self._near_zones, self._room = self._zone_planes(state, available), -inf
        speed = hypot(vx, vy, vz)
        reach = 1.0 + speed * (1.0 + speed / min(available, _VERTICAL_BRAKING))
        if not self._against and dist(state.position, self._place) + reach < self._room:
            return acceleration
        against, self._against, self._place, self._room = self._against, [], state.position, inf
        for normal, offset in self._sides + self._near_zones:
            nx, ny, nz = normal
            gap = x * nx + y * ny + z * nz - offset
            if gap < self._room:
                self._room = gap
            if gap > reach:
                continue
            closing = -(vx * nx + vy * ny + vz * nz)
            lag, most = (_VERTICAL_LAG, _VERTICAL_BRAKING) if nz else (_LAG, available)
            # While it already brakes, the tilt is there and the lag costs nothing.
            braking = dot(rotate(state.attitude, UP), normal) * GRAVITY / most
            lag *= 1.0 - clamp(braking / _ONSET, 0.0, 0.7)
            needed = closing * closing / (2.0 * max(gap - closing * lag, 1e-3))
            least = _DAMPING * closing - _STIFFNESS * max(gap, 0.0)
            # To let go halfway would swing the tilt forward, and the lag would be paid again.
            begun = closing > _SLOW and any(dot(normal, other) > 0.7 for other in against)
            if begun or (closing > 0.0 and needed > _ONSET * most):
                least = max(least, min(1.3 * needed, 2.0 * most))
                self._against.append(normal)
            if (short := least - dot(acceleration, normal)) > 0.0:
                acceleration = add_scaled(acceleration, normal, short)
        return acceleration

    def _zone_planes(self, state: Estimate, available: float) -> list[_Plane]:
        """At the nearest point of a zone, and where the present course enters one."""
        (x, y, _), (vx, vy, _), zones = state.position, state.velocity, self._arena.zones
        if shapely.contains_xy(zones, x, y):
            return []
        time = 2.0 * _LAG + hypot(vx, vy) / (_ONSET * available)
        shapes = [shapely.Point(x, y), shapely.LineString([(x, y), (x + vx * time, y + vy * time)])]
        planes = []
        for shape in shapes if shapely.intersects(zones, shapes[1]) else shapes[:1]:
            px, py = shapely.get_coordinates(shapely.shortest_line(zones, shape))[0].tolist()
            if (gap := hypot(x - px, y - py)) > 0.0:
                nx, ny = (x - px) / gap, (y - py) / gap
                planes.append(((nx, ny, 0.0), px * nx + py * ny))
        return planes
