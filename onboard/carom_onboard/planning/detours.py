"""Bends a course away from repelling points and known obstacles.

Following the slope of the points' potential, as Bredenbeck et al. do, stalls between points and
turns too late at speed. So after each hit the way of least potential through the path's
cross-sections is searched whole, inside the fence and above the floor, and the field follows that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..model.errors import RefusalError
from ..model.readings import Hit
from .course import CELL, Course, allowed_box
from .curve import Curve
from .detour_search import cheapest_way
from .situation import Situation, describe_point
from .space import Indices, Space
from .spline import SPACING, Floats, resampled

_STRIDE = round(CELL / SPACING)  # samples from one cross-section to the next
_BEHIND, _AHEAD = 5.0, 7.0  # m of path that a detour may change
_FURTHEST_END = round(15.0 / SPACING)  # samples by which that may grow, past other obstacles
_HIGHEST = 3.0  # m above or below the path
# Costs for each metre of path. Most obstacles stand on the floor, so beside is tried before above.
_ASIDE, _ABOVE, _BELOW = 1.0, 1.6, 2.4  # for each metre off the path
_CHANGE = 0.5  # for leaving the last route, which is known to be free as far as it was flown
_SLOPE = 2.0  # times the square of the detour's slope
_REPULSION = 12.0  # at a point; it grows with the hits near by
_CROWDED = 30.0  # within `_BERTH` of a known obstacle
_BERTH = 0.3  # m
_OUTWARD = np.array([-1.0, -1.0, 1.0, 1.0])
# What was hit is taken to lie behind its surface, and to go on along the path and upward.
_SUNK, _DEPTH, _TALLNESS = 0.3, 1.0, 2.0  # m, m, and a ratio of widths
_NEAR_BY = 4.0  # m
_RUN_UP = 6  # samples behind the fork at which the new route is joined


@dataclass(frozen=True, slots=True)
class Detour:
    course: Course
    route: Curve
    index: int  # the sample at which to join `route`
    way_back: Curve | None  # from the vehicle to that sample, over ground already flown


def first_route(course: Course, hits: Sequence[Hit], situation: Situation) -> Detour:
    """The course bent round whatever is known before it is flown."""
    space, done = Space.of(situation.arena.upright), -1
    while True:
        route = course.route(situation)
        barred = np.flatnonzero(_barred(route.points[: len(course)], hits, space, situation))
        if not len(barred := barred[barred > done]):
            return Detour(course, route, 0, None)
        gaps = np.flatnonzero(np.diff(barred) > _AHEAD / SPACING / 2)
        done = int(barred[gaps[0] if len(gaps) else -1])
        course = _bent(course, int(barred[0]), done, hits, space, situation)


def reroute(course: Course, index: int, hits: Sequence[Hit], situation: Situation) -> Detour:
    """After a hit at sample `index`, which counts on through the laps."""
    bent = _bent(course, index, index, hits, Space.of(situation.arena.upright), situation)
    old, new = course.route(situation), bent.route(situation)
    behind = np.arange(_window_start(course, index), index + 1)
    flown, rows = old.points[behind % len(course)], behind % len(course)
    moved = np.linalg.norm(new.points[rows] - flown, axis=1) > CELL / 2
    nearest = int(np.argmin(np.linalg.norm(flown - situation.position, axis=1)))
    leave = max(nearest - _RUN_UP, 0)
    fork = max(min(int(np.argmax(moved)) if moved.any() else leave, leave), 0)
    line = np.vstack([situation.position, flown[fork : leave + 1][::-1], new.points[rows[fork]]])
    slow = replace(course.limits, speed=min(course.limits.speed, 1.5))
    way_back = Curve.through(resampled(line), False, slow)
    return Detour(bent, new, int(behind[fork]), way_back)


def _window_start(course: Course, index: int) -> int:
    """A detour forks from ground that has been flown, and within half a lap."""
    behind = round(_BEHIND / SPACING)
    return max(index - (min(behind, len(course) // 2) if course.closed else behind), 0)


def _bent(
    course: Course, first: int, last: int, hits: Sequence[Hit], space: Space, situation: Situation
) -> Course:
    before = _window_start(course, first)
    limit = before + len(course) - 1 if course.closed else len(course) - 1
    # The detour rejoins the present route at the first place far enough on where that is free.
    ends = np.arange(min(last + round(_AHEAD / SPACING), limit), limit + 1)[:_FURTHEST_END]
    rows = ends % len(course)
    side, up = CELL * course.offsets[rows].T[:, :, None]
    joins = course.path[rows] + side * course.sides[rows] + up * course.ups[rows]
    after = ends[np.argmin(_barred(joins, hits, space, situation, _BERTH))]
    stations = np.append(np.arange(before, after, _STRIDE), after)
    rows = stations % len(course)
    aside, above = _cross_section(course, situation)
    cells = (
        course.path[rows, None, None]
        + CELL * aside[None, :, None, None] * course.sides[rows, None, None]
        + CELL * above[None, None, :, None] * course.ups[rows, None, None]
    )
    centre = np.array([-aside[0], -above[0]])
    old = course.offsets[rows] + centre

    off_path = _ASIDE * abs(aside)[:, None] + np.where(above > 0, _ABOVE, -_BELOW) * above
    costs = np.tile(CELL * off_path + _CHANGE, (len(rows), 1, 1))
    costs[np.arange(len(rows)), old[:, 0], old[:, 1]] -= _CHANGE
    costs += _repulsion(cells, course.path[rows], hits, situation)
    costs += _crowding(cells, space, situation)
    low, high = allowed_box(situation, course.path)
    costs[((cells < low - 1e-9) | (cells > high + 1e-9)).any(axis=-1)] = np.inf
    costs[_folded(cells, tuple(centre))] = np.inf

    starts = np.full(costs.shape[1:], np.inf)
    starts[old[0, 0], old[0, 1]] = 0.0
    price = _SLOPE * CELL * (1.0 + course.limits.speed / 4.0)
    way = cheapest_way(CELL * costs, starts, (old[-1, 0], old[-1, 1]), (price, price))
    if way is None:
        x, y, z = course.path[first % len(course)].tolist()
        room = f"within {situation.parameters.widest_detour:g} m of the path"
        raise RefusalError(
            f"the path is blocked near {describe_point((x, y, z))}, with no way round"
            f" {room}{' and inside the fence' if situation.arena.fence else ''}"
        )
    offsets, samples = course.offsets.copy(), np.arange(before, after + 1)
    nearest = np.rint(np.interp(samples, stations, range(len(stations)))).astype(int)
    offsets[samples % len(course)] = (np.array(way) - centre)[nearest]
    return replace(course, offsets=offsets)


def _cross_section(course: Course, situation: Situation) -> tuple[Indices, Indices]:
    widest = situation.parameters.widest_detour
    used = abs(course.offsets).max(axis=0)
    aside = max(round(widest / CELL), used[0])
    above = max(round(min(widest, _HIGHEST) / CELL), used[1])
    return np.arange(-aside, aside + 1), np.arange(-above, above + 1)


def _folded(cells: Floats, centre: tuple[int, ...]) -> np.ndarray:
    """Cells that a bend in the path would make a route run backward through, or leap over."""
    steps = np.diff(cells, axis=0)
    forward = steps[:, centre[0], centre[1]]
    share = np.einsum("slhx,sx->slh", steps, forward) / ((forward**2).sum(1) + 1e-12)[:, None, None]
    folded = (share < 0.2) | (share > 6.0)
    folded[:, centre[0], centre[1]] = False
    return np.concatenate([folded, folded[-1:]])


def _repulsion(cells: Floats, path: Floats, hits: Sequence[Hit], situation: Situation) -> Floats:
    costs, forward = np.zeros(cells.shape[:-1]), np.gradient(path, axis=0)
    places = np.array([hit.position for hit in hits]).reshape(-1, 3)
    lows, highs = cells.min(axis=(1, 2)), cells.max(axis=(1, 2))
    for hit, place in zip(hits, places, strict=True):
        company = int((np.linalg.norm(places - place, axis=1) < _NEAR_BY).sum()) - 1
        width = situation.parameters.repelling_distance * (1.0 + 0.05 * min(company, 10))
        extent = 3.0 * width + _DEPTH
        near = ((lows - extent < place) & (place < highs + extent)).all(axis=1)
        if not near.any():
            continue
        heading = forward[np.argmin(np.linalg.norm(path - place, axis=1))]
        heading = heading / max(float(np.linalg.norm(heading)), 1e-9)
        apart = (cells[near] - place).astype(np.float32)
        touching = np.einsum("...x,...x", apart, apart) < situation.airframe.reach**2
        apart += _SUNK * np.array(hit.normal, dtype=np.float32)
        heading = heading.astype(np.float32)
        apart -= np.clip(apart @ heading, 0.0, _DEPTH)[..., None] * heading
        apart[..., 2] /= 1.0 + (_TALLNESS - 1.0) * (1.0 - hit.normal[2] ** 2)
        potential = np.exp(np.einsum("...x,...x", apart, apart) / (-2.0 * width**2))
        costs[near] += np.where(touching, np.inf, _REPULSION * (1.0 + company / 2) * potential)
    return costs


def _crowding(cells: Floats, space: Space, situation: Situation) -> Floats:
    airframe, columns = situation.airframe, cells.reshape(-1, *cells.shape[2:])
    costs, lows, highs = np.zeros(columns.shape[:2]), columns.min(axis=1), columns.max(axis=1)
    window = shapely.box(*lows[:, :2].min(axis=0), *highs[:, :2].max(axis=0))
    for obstacle in space.near(np.array([window]), airframe.reach + _BERTH)[1]:
        west, south, east, north = space.bounds[obstacle] + (airframe.reach + _BERTH) * _OUTWARD
        beside = (highs[:, 0] > west) & (lows[:, 0] < east)
        near = np.flatnonzero(beside & (highs[:, 1] > south) & (lows[:, 1] < north))
        x, y, z = np.moveaxis(columns[near], -1, 0)
        for berth, cost in ((_BERTH, _CROWDED), (0.0, np.inf)):
            side, over = airframe.reach + berth, airframe.standing_height + berth
            inside = (z > space.bases[obstacle] - over) & (z < space.tops[obstacle] + over)
            grown = space.cores[obstacle].buffer(space.radii[obstacle] + side)
            inside[inside] = shapely.contains_xy(grown, x[inside], y[inside])
            costs[near] = np.maximum(costs[near], np.where(inside, cost, 0.0))
    return costs.reshape(cells.shape[:-1])


def _barred(
    points: Floats, hits: Sequence[Hit], space: Space, situation: Situation, berth: float = 0.0
) -> np.ndarray:
    side, over = situation.airframe.reach + berth, situation.airframe.standing_height + berth
    barred: np.ndarray = space.blocking(points, side, over) >= 0
    for hit in hits:
        barred |= np.linalg.norm(points - hit.position, axis=1) < side
    return barred
