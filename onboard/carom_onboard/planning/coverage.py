"""Plans a survey's next moves: along a surface that was left half mapped, or over what is unknown.

Each unknown patch gets its own parallel passes, in the direction that sweeps it soonest.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import atan2, ceil, dist, hypot
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from ..mapping.document import Outline
from ..model.vectors import Vec2
from .floor import SAME_HEIGHT, Floor

_SLIVER = 0.06  # m; an unknown strip narrower than this is not flown to
_SMALLEST_PATCH = 0.02  # m²
_TURN = 1.0  # m of straight flight that take as long as a stop and a start
_SHORTEST_WALL = 0.18  # m across an open outline that is worth following on
_GAP = 0.8  # m from an outline's end to the next one's start
_SAME_END = 0.3  # m
_RUN_IN = 0.25  # m before its end at which an outline is taken up again
_ON_SURFACE = 0.04  # m
_MOST_REORDERED = 80

Line = tuple[Vec2, Vec2]


@dataclass(frozen=True, slots=True)
class SurveyPlan:
    route: list[Vec2]
    passes: int
    resume: tuple[Vec2, Vec2] | None  # an outline's loose end, and the way to its surface
    mends: bool  # whether the next outline begins near there
    by_a_panel: Vec2 | None  # a swept place to go down at, once a chair's back or such is mapped
    mapped: Any  # the band in which a touch is on a surface that is already mapped
    reachable: float  # m² that the body could sweep
    unswept: float  # m² of that
    out_of_reach: float  # m² inside the fence that are neither that nor known to be solid


def plan_survey(floor: Floor, spacing: float, tried: list[Vec2]) -> SurveyPlan:
    """`tried` are loose ends that are not to be taken up again."""
    solids = floor.solids.buffer(0.02, 2)
    reachable = (floor.region.buffer(floor.reach + 0.03, 3) & floor.bounds) - solids
    unknown = reachable - floor.swept
    beyond = floor.bounds - floor.region.buffer(2.0 * floor.reach) - solids
    route, passes = [floor.nearest(floor.start)], []
    if resume := _loose_end(floor, tried):
        (x, y), (dx, dy), off = *resume, floor.reach + 0.1
        goal = (x - dx * off - dy * _RUN_IN, y - dy * off + dx * _RUN_IN)
        route += floor.way(route[0], floor.nearest(goal))
    else:
        least = max(_SLIVER, spacing - 2.0 * floor.reach + _SLIVER) / 2
        patches = shapely.get_parts(unknown.buffer(-least, 2).buffer(least, 2).simplify(0.005))
        for patch in patches[shapely.area(patches) > _SMALLEST_PATCH]:
            passes += _cover(patch, floor, spacing)
        for near, far in _ordered(passes, route[0]):
            route += [*floor.way(route[-1], near), far]
    bands = [_band(outline) for outline in floor.in_the_way]
    starts = [outline.points[0] for outline in floor.in_the_way if not outline.closed]
    mends = resume is not None and any(dist(resume[0], start) < _GAP for start in starts)
    areas = reachable.area, unknown.area, beyond.area
    mapped = shapely.union_all(bands)
    return SurveyPlan(route, len(passes), resume, mends, floor.clear_of_panels(), mapped, *areas)


def flying_time(route: list[Vec2], speed: float, acceleration: float) -> float:
    lengths = np.array([dist(a, b) for a, b in pairwise(route)])
    peaks = np.minimum(speed, np.sqrt(lengths * acceleration) + 1e-9)
    return float((lengths / peaks + peaks / acceleration).sum())


def _band(outline: Outline) -> Any:
    """More on its free side, so that the back of a thin wall is still new."""
    line = outline.line().simplify(0.005)
    return line.buffer(_ON_SURFACE, 2) | line.offset_curve(-_ON_SURFACE).buffer(_ON_SURFACE, 2)


def _loose_end(floor: Floor, tried: list[Vec2]) -> tuple[Vec2, Vec2] | None:
    level = [o for o in floor.outlines if not o.closed and abs(o.z - floor.z) < SAME_HEIGHT / 2]
    inside = floor.bounds.buffer(-2.0 * floor.reach)
    for outline in sorted(level, key=lambda o: dist(o.points[-1], floor.start)):
        x, y = end = outline.points[-1]
        loose = outline.dimensions.length > _SHORTEST_WALL and all(
            dist(end, p) > _SAME_END for p in tried
        )
        near = dist(floor.nearest(end), end) < 2.0 * floor.reach + 0.1
        if loose and near and shapely.contains_xy(inside, x, y):
            bx, by = outline.line().interpolate(-_RUN_IN).coords[0]
            length = max(hypot(x - bx, y - by), 1e-9)
            return end, ((by - y) / length, (x - bx) / length)
    return None


def _cover(patch: Any, floor: Floor, spacing: float) -> list[Line]:
    (ax, ay), (bx, by) = shapely.get_coordinates(patch.oriented_envelope)[:2]
    own = atan2(by - ay, bx - ax) % (np.pi / 2)
    angles = [0.0, np.pi / 2] + [own, own + np.pi / 2] * (0.03 < own < np.pi / 2 - 0.03)
    options = []
    for angle in angles:
        shape, region = (affinity.rotate(g, -angle, (0, 0), True) for g in (patch, floor.region))
        back = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        for rows in _rows(shape.bounds[1], shape.bounds[3], spacing):
            lines = [line for y in rows for line in _passes(shape, region, y, spacing)]
            swept = shapely.MultiLineString(lines).buffer(spacing / 2, 2)
            cost = sum(dist(*line) + _TURN for line in lines) + 3.0 * (shape - swept).area / spacing
            options.append((cost + 1e3 * (not lines), np.reshape(lines, (-1, 2, 2)) @ back))
    best = min(options, key=lambda option: option[0])[1]
    return [((a, b), (c, d)) for (a, b), (c, d) in best.tolist()]


def _rows(south: float, north: float, spacing: float) -> list[list[float]]:
    """From either edge, so that a pass that was cut short is flown on in the same line."""
    count = max(ceil((north - south - _SLIVER) / spacing), 1)
    if count == 1:
        return [[(south + north) / 2]]
    steps = (np.arange(count) + 0.5) * spacing - 0.01
    return [(south + steps).tolist(), (north - steps).tolist()]


def _passes(patch: Any, region: Any, y: float, spacing: float) -> list[Line]:
    """Along x, over the patch's part in one row. A pass moves aside to where the centre may fly."""
    west, _, east, _ = patch.bounds
    row = patch & shapely.box(west, y - spacing / 2, east, y + spacing / 2)
    pieces = [p for p in shapely.get_parts(row) if p.area > _SMALLEST_PATCH / 2]
    lines: list[Line] = []
    for piece in sorted(pieces, key=lambda piece: piece.bounds[0]):
        left, _, right, _ = piece.bounds
        shifts = y + spacing * np.array([0, 0.07, -0.07, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5])
        tracks = [shapely.LineString([(left - 0.02, at), (right + 0.02, at)]) for at in shifts]
        allowed = shapely.intersection(tracks, region)
        gains = shapely.area(
            shapely.intersection(shapely.buffer(allowed, spacing / 2, quad_segs=2), piece)
        )
        best = int((gains >= 0.95 * gains.max()).argmax())
        for part in shapely.get_parts(allowed[best]) if gains[best] > _SMALLEST_PATCH / 2 else ():
            if part.length > 0.02:
                a, at, b, _ = part.bounds
                lines.append(((a, at), (b, at)))
    return lines


def _ordered(passes: list[Line], start: Vec2) -> list[Line]:
    """Nearest first, then with each stretch reversed that shortens the way between passes."""
    left, order = list(passes), [(start, start)]
    while left:
        line = min(left, key=lambda line: min(dist(order[-1][1], end) for end in line))
        left.remove(line)
        order.append(min(line, line[::-1], key=lambda ends: dist(order[-1][1], ends[0])))
    improved = len(order) <= _MOST_REORDERED
    while improved:
        improved = False
        for i in range(1, len(order)):
            for j in range(i, len(order)):
                before, first, last = order[i - 1][1], order[i][0], order[j][1]
                gain = dist(before, first) - dist(before, last)
                if j + 1 < len(order):
                    gain += dist(last, order[j + 1][0]) - dist(first, order[j + 1][0])
                if gain > 0.01:
                    order[i : j + 1] = [(b, a) for a, b in reversed(order[i : j + 1])]
                    improved = True
    return order[1:]
