"""Plans a survey: parallel lanes over the fence's floor, and ways round what has been found."""

import heapq
from dataclasses import dataclass
from math import ceil, dist

import numpy as np
import shapely
from shapely.ops import nearest_points

from ..model.arena import Fence
from ..model.shapes import Obstacle
from ..model.vectors import Vec2

FENCE_MARGIN = 0.15  # m inside the fence at which moves by touch stop
_INSET = FENCE_MARGIN + 0.05  # m from the fence to the outer lanes
_CLEARANCE = 0.08  # m kept between the vehicle and a mapped surface
_SHORTEST_LANE = 0.1  # m
_ON_LANE = 0.05  # m

Line = tuple[Vec2, Vec2]


@dataclass(frozen=True, slots=True)
class SurveyPlan:
    route: list[Vec2]
    out_of_reach: float  # m of lanes that lie in the open, but behind something


def plan_survey(
    fence: Fence,
    obstacles: tuple[Obstacle, ...],
    flown: list[Line],
    bumps: list[Vec2],
    start: Vec2,
    reach: float,
    gap: float,
) -> SurveyPlan:
    """The way along every stretch of lane that is still to fly. `bumps` are spots to avoid."""
    floor = _floor(fence)
    solids = [obstacle.footprint() for obstacle in obstacles] + [shapely.Point(b) for b in bumps]
    kept_off = shapely.buffer(solids, reach + _CLEARANCE, quad_segs=2)
    blocked = shapely.union_all(kept_off).simplify(0.02)
    parts = shapely.get_parts(floor.buffer(0.01, join_style="mitre") - blocked)
    lanes = _lanes(floor, 2.0 * reach + gap) - shapely.MultiLineString(flown).buffer(_ON_LANE)
    if shapely.is_empty(parts).all():
        return SurveyPlan([], 0.0)
    here = shapely.Point(start)
    region = min(parts, key=here.distance)
    left = [
        (line.coords[0], line.coords[-1])
        for line in shapely.get_parts(lanes & region)
        if line.length > _SHORTEST_LANE
    ]
    ways, route = _Ways(region), [nearest_points(region, here)[0].coords[0]]
    while left:
        near, far = min(
            (ends for line in left for ends in (line, line[::-1])),
            key=lambda ends: dist(route[-1], ends[0]),
        )
        left.remove((near, far) if (near, far) in left else (far, near))
        route += [*ways.between(route[-1], near), far]
    return SurveyPlan(route, (lanes - blocked - region).length)


def _floor(fence: Fence) -> shapely.Polygon:
    """Where the centre may fly. In a fence too narrow for the inset, that is its middle."""
    low, high = np.array(fence.min[:2]), np.array(fence.max[:2])
    inset = np.minimum(_INSET, 0.49 * (high - low))
    return shapely.box(*(low + inset), *(high - inset))


def _lanes(floor: shapely.Polygon, spacing: float) -> shapely.MultiLineString:
    west, south, east, north = floor.bounds
    if east - west >= north - south:
        rows = np.linspace(south, north, ceil((north - south) / spacing) + 1)
        return shapely.MultiLineString([[(west, y), (east, y)] for y in rows])
    columns = np.linspace(west, east, ceil((east - west) / spacing) + 1)
    return shapely.MultiLineString([[(x, south), (x, north)] for x in columns])


class _Ways:
    """Shortest ways inside a region, from corner to corner of its boundary."""

    def __init__(self, region: shapely.Polygon) -> None:
        self._region = region.buffer(0.005, join_style="mitre")
        shapely.prepare(self._region)
        corners = np.unique(shapely.get_coordinates(region), axis=0)
        self._corners: list[Vec2] = [(x, y) for x, y in corners.tolist()]

    def between(self, start: Vec2, goal: Vec2) -> list[Vec2]:
        """A* over straight lines. The way leaves out its start."""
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
            for index in np.flatnonzero(shapely.covers(self._region, lines)):
                point = unseen[index]
                further = length + dist(way[-1], point)
                heapq.heappush(queue, (further + dist(point, goal), further, [*way, point]))
        return [goal]
