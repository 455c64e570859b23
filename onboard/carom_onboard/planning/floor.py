"""What touch has shown of the floor at one height: where the vehicle may go, and has been."""

import heapq
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import dist
from typing import Any

import numpy as np
import shapely
from shapely.ops import nearest_points

from ..mapping.carrying import unpack
from ..mapping.document import MapPoint, Outline, Swath
from ..model.arena import Fence
from ..model.vectors import Vec2, Vec3

FENCE_MARGIN = 0.15  # m inside the fence at which moves by touch stop
SAME_HEIGHT = 0.15  # m
_INSET = FENCE_MARGIN + 0.02  # m from the fence to the outermost way
_CLEARANCE = 0.06  # m kept between the vehicle and a mapped surface
_UNFENCED = 3.0  # m round all that is known
_SURE = 0.03  # m; a point with a larger sigma is not gone round
_STRAY = 0.3  # m from any outline, beyond which a point is a thing of its own
_LEG = 0.2  # m; a narrower outline may be furniture's
_UNDER_FURNITURE = 1.0  # m from a leg, a doorpost or an overhang
_ROUND_FURNITURE = 0.55  # m round a thin panel, where a higher sweep says nothing of its legs
_LANDING_ROOM = 0.1  # m beyond the vehicle's reach

_unpacked = lru_cache(maxsize=256)(unpack)


@dataclass(frozen=True)
class Floor:
    """Solids mapped from `lowest` to `highest` are in the way. Sweeps up to `highest` count."""

    fence: Fence | None
    zones: Any
    outlines: list[Outline]
    parts: list[str]
    bumps: list[Vec3]
    start: Vec2
    z: float
    lowest: float
    highest: float
    reach: float

    @cached_property
    def points(self) -> list[MapPoint]:
        return [point for part in self.parts for point in _unpacked(part).points]

    @cached_property
    def in_the_way(self) -> list[Outline]:
        """A wall or a solid that was mapped at another height is taken to reach this one."""
        return [
            o
            for o in self.outlines
            if self.z - SAME_HEIGHT < o.z < self.z + SAME_HEIGHT
            or (self.lowest < o.z < self.highest + SAME_HEIGHT and self._stands(o))
        ]

    @cached_property
    def solids(self) -> Any:
        spots = [p.position for p in self.points if (p.sigma or 0.0) <= _SURE] + self.bumps
        level = [spot[:2] for spot in spots if abs(spot[2] - self.z) < SAME_HEIGHT / 2]
        shapes = shapely.union_all([_solid(outline) for outline in self.in_the_way])
        places = shapely.points(
            np.unique(np.round(np.reshape(level, (-1, 2)) / 0.02), axis=0) * 0.02
        )
        return shapely.union_all([shapes, *places[~shapely.dwithin(shapes, places, 0.03)]])

    @cached_property
    def bounds(self) -> Any:
        if self.fence is not None:
            return shapely.box(*self.fence.min[:2], *self.fence.max[:2])
        return (self.solids | shapely.Point(self.start)).buffer(_UNFENCED).envelope

    @cached_property
    def region(self) -> Any:
        """Where the centre can fly from the start. In a very narrow fence, that is its middle."""
        low, high = np.reshape(self.bounds.bounds, (2, 2))
        inset = np.minimum(_INSET, 0.49 * (high - low))
        kept_off = [self.solids.simplify(0.01), self.zones]
        blocked = shapely.union_all(shapely.buffer(kept_off, self.reach + _CLEARANCE, quad_segs=3))
        parts = shapely.get_parts(shapely.box(*(low + inset), *(high - inset)) - blocked)
        here = shapely.Point(self.start)
        walls = shapely.union_all([outline.line() for outline in self.in_the_way])
        near = [p for p in parts if not shapely.shortest_line(p, here).intersects(walls)]
        # A pocket between the vehicle's own touches must not shut it in.
        roomy = [p for p in near if p.area > self.reach**2 and p.distance(here) < 2.0 * self.reach]
        best = min(roomy or near, key=here.distance, default=here.buffer(0.01))
        return here.buffer(0.01) if best.is_empty else best.simplify(0.005)

    @cached_property
    def swept(self) -> Any:
        swaths = [swath for part in self.parts for swath in _unpacked(part).swaths]
        counted = [s for s in swaths if self.z - SAME_HEIGHT < s.z < self.highest + SAME_HEIGHT / 2]
        level = _covered([s for s in counted if s.z < self.z + SAME_HEIGHT])
        higher = _covered([s for s in counted if s.z >= self.z + SAME_HEIGHT])
        return level | (higher - self._round_panels(self.z + SAME_HEIGHT))

    def clear_of_panels(self) -> Vec2 | None:
        """The nearest place that is clear of any seat, if there is a panel at this height."""
        seats = self._round_panels(self.z - SAME_HEIGHT) - self._round_panels(self.z + SAME_HEIGHT)
        if seats.is_empty or (clear := self.region - seats.buffer(self.reach / 2, 3)).is_empty:
            return None
        x, y = nearest_points(clear, shapely.Point(self.start))[0].coords[0]
        return x, y

    def _round_panels(self, above: float) -> Any:
        backs = [
            o.line()
            for o in self.outlines
            if o.z > above and o.dimensions.length > 1.5 * _LEG and not self._stands(o)
        ]
        return shapely.union_all(backs).buffer(_ROUND_FURNITURE, 3)

    def furniture(self) -> Any:
        """Lone touches, thin things, and the loose ends of walls."""
        lines = shapely.union_all([outline.line() for outline in self.outlines])
        spots = [p.position for p in self.points if (p.sigma or 0.0) <= _SURE] + self.bumps
        places = shapely.points(np.reshape([s[:2] for s in spots], (-1, 2)))
        found = list(places[~shapely.dwithin(lines, places, _STRAY)])
        inside = self.bounds.buffer(-2.0 * self.reach)
        for outline in self.outlines:
            if not self._stands(outline):
                found.append(outline.line())
            elif not outline.closed:
                found.append(
                    shapely.MultiPoint(outline.points[:: len(outline.points) - 1]) & inside
                )
        return shapely.union_all(found)

    def way(self, start: Vec2, goal: Vec2) -> list[Vec2]:
        """A* from corner to corner of the region. Both ends lie in it; the start is left out."""
        unseen = [goal, *self._corners]
        queue: list[tuple[float, float, list[Vec2]]] = [(0.0, 0.0, [start])]
        while queue:
            _, length, way = heapq.heappop(queue)
            if way[-1] == goal:
                return way[1:]
            if len(way) > 1 and way[-1] not in unseen:
                continue
            unseen = [point for point in unseen if point != way[-1]]
            lines = shapely.linestrings([[way[-1], point] for point in unseen])
            for index in np.flatnonzero(shapely.covers(self._passable, lines)):
                point = unseen[index]
                further = length + dist(way[-1], point)
                heapq.heappush(queue, (further + dist(point, goal), further, [*way, point]))
        return [goal]

    def nearest(self, point: Vec2) -> Vec2:
        x, y = nearest_points(self.region, shapely.Point(point))[0].coords[0]
        return x, y

    @cached_property
    def _passable(self) -> Any:
        passable = self.region.buffer(0.025, join_style="mitre")
        shapely.prepare(passable)
        return passable

    @cached_property
    def _corners(self) -> list[Vec2]:
        corners = np.unique(shapely.get_coordinates(self.region.simplify(0.02)), axis=0)
        return [(x, y) for x, y in corners.tolist()]

    def _stands(self, outline: Outline) -> bool:
        if outline.closed:
            return outline.dimensions.width > _LEG
        return outline.length > 2.0 * _UNDER_FURNITURE


def plan_way(floor: Floor, goal: Vec2, only_if_cramped: bool) -> list[Vec2]:
    """Empty if it need only leave a cramped place, and could land where it is."""
    here = shapely.Point(floor.start)
    under = shapely.union_all([_solid(outline) for outline in floor.outlines])
    roomy = not shapely.dwithin(under, here, floor.reach + _LANDING_ROOM / 2)
    if only_if_cramped and roomy and not shapely.dwithin(floor.furniture(), here, _UNDER_FURNITURE):
        return []
    first, last = floor.nearest(floor.start), floor.nearest(goal)
    return [first, *floor.way(first, last), goal]


def _solid(outline: Outline) -> Any:
    if outline.closed and not outline.room:
        return shapely.make_valid(shapely.Polygon(outline.points))
    return outline.line()


def _covered(swaths: list[Swath]) -> Any:
    lines = [shapely.LineString(swath.points) for swath in swaths]
    return shapely.union_all(shapely.buffer(lines, [swath.radius for swath in swaths], quad_segs=3))
