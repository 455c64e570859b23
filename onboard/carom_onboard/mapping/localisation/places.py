"""Where on a known map a track could lie, with no first guess. Seen from above.

Every point of the map's surfaces is tried under one touched point. A placement stays while all the
other touches lie on a surface too, and the track passes through no solid. The tolerance is wide, so
that the true placement is not lost: two rooms that differ by less are the same room.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from carom_onboard.model.arena import Fence

from .contour import Contour
from .graph import Anchor, Graph
from .recognition import SAME_HEIGHT, matches_of
from .slam import Slam, solved
from .track import WIDTH, Floats, Z, bearing, inner, left_of, lengths, turned

_MOST_TOUCHES = 36
_MOST_TRIED = 3000
_NORMAL_ERRORS = (-0.3, -0.15, 0.0, 0.15, 0.3)  # rad, of a normal that friction may have turned
_HEADING_ERROR = 0.1  # rad
_LEAST_TOLERANCE, _TOLERANCE_GROWTH = 0.08, 0.045  # m, and m for the root of each metre flown
_ROUGH = 0.1  # m more off a flat face, where a corner may have caught between two guards
_LIKELY = (2.0, 0.06)  # a placement may fit worse than the best by this factor, and these metres
_MOST_ASTRAY = 0.4  # of one visit's touches
_PATH_SPACING = 0.05  # m
_BESIDE = 0.2  # m
_SMALLEST_ROOM = 2.0  # m²
_SAME_PLACE, _SAME_HEADING = 0.35, 0.3  # m, rad


@dataclass(frozen=True)
class Floor:
    """The known map at one height."""

    solid: Any
    contour: Contour
    region: Any  # where the vehicle's centre may be, or None for anywhere

    @staticmethod
    def region_of(solid: Any, fence: Fence | None) -> Any:
        """Where the obstacles close round a room, the vehicle is taken to be in it."""
        holes = [shapely.Polygon(r) for part in shapely.get_parts(solid) for r in part.interiors]
        rooms = [hole for hole in holes if hole.area > _SMALLEST_ROOM]
        region = shapely.union_all(rooms) if rooms else None
        if fence is None:
            return region
        inside = shapely.box(*fence.min[:2], *fence.max[:2])
        return inside if region is None else inside & region


def placements(graph: Graph, touched: Contour, floor: Floor) -> Floats:
    """Rows of the vehicle's x and y, and the turn that takes the track there. The best is first.

    If nothing fits, any one visit may have been to something that is not on the map. Nothing
    stays ruled out: one rough touch can put the true placement out of the running for a while.
    """
    visits = graph.track.visits[touched.rows]
    found = _fitting(graph, touched, floor)
    if not len(found) and len(numbers := np.unique(visits)) > 1:
        found = np.vstack([_fitting(graph, touched[visits != n], floor) for n in numbers[::-1]])
    return _distinct(found)


def _fitting(graph: Graph, touched: Contour, floor: Floor) -> Floats:
    track, here = graph.track, graph.places[-1]
    visits = track.visits[touched.rows]
    spread = np.linspace(0, len(touched) - 1, _MOST_TOUCHES).astype(int)
    chosen = np.union1d(spread, np.unique(visits, return_index=True)[1])
    tolerance = _LEAST_TOLERANCE + _TOLERANCE_GROWTH * np.sqrt(np.ptp(track.flown[touched.rows]))
    poses: Floats
    poses, pivot = _first_guesses(touched, floor.contour)
    touched, visits = touched[chosen], visits[chosen]
    arms = touched.points - pivot
    slack = tolerance + _HEADING_ERROR * lengths(arms)
    for allowed in (slack, slack, 1.5 * tolerance, tolerance):
        reach = allowed + _ROUGH * ~touched.flat
        gaps, off, ways = _compared(poses, arms, touched, floor.contour)
        astray = [(gaps > reach)[:, visits == visit].mean(axis=1) for visit in np.unique(visits)]
        kept = np.max(astray, axis=0) <= _MOST_ASTRAY
        poses = _refined(poses[kept], arms, off[kept], ways[kept], (gaps <= reach)[kept])
    # One visit that fits badly tells against a placement, however many others fit.
    gaps = _compared(poses, arms, touched, floor.contour)[0] - _ROUGH * ~touched.flat
    gaps = gaps.clip(0.0, 2.0 * tolerance)
    misfit = np.max([gaps[:, visits == visit].mean(axis=1) for visit in np.unique(visits)], axis=0)
    flyable = _flyable(graph, poses, pivot, floor, tolerance)
    poses, misfit = poses[flyable], misfit[flyable]
    likely = misfit < _LIKELY[0] * misfit.min(initial=np.inf) + _LIKELY[1]
    poses = poses[likely][np.argsort(misfit[likely])]
    poses[:, :2] += turned(here - pivot, poses[:, 2])
    return np.asarray(poses)


def placed(slam: Slam, touched: Contour, pose: Floats, floor: Floor) -> Slam:
    """The graph moved onto the map, and held there by its touches instead of by its start."""
    here, turn, known = slam.places[-1], float(pose[2]), floor.contour
    places = pose[:2] + turned(slam.places - here, turn)
    anchor = Anchor((places[0, 0], places[0, 1]), slam.turns[0] + turn, 1.0, 0.3)
    height = float(slam.rows[touched.rows[-1], Z])
    slam = replace(slam, anchor=anchor, places=places, turns=slam.turns + turn, closures=())
    offsets = turned(touched.points - here, turn) + pose[:2] - places[touched.rows]
    normals, own = turned(touched.normals, turn), slam.matches
    graph = Graph(slam.track, slam.drift, anchor, slam.places, slam.turns)
    for reach in (0.25, 0.08):
        points = slam.places[touched.rows] + offsets
        pairs = known[known.nearest(points, normals)]
        near = (lengths(points - pairs.points) < reach) & (inner(normals, pairs.normals) > 0.9)
        matches = own | matches_of(graph, touched[near], pairs[near])
        slam, graph = solved(replace(slam, matches=matches), np.empty((0, WIDTH)))
    return replace(slam, known=known, known_height=height)


def _first_guesses(touched: Contour, known: Contour) -> tuple[Floats, Floats]:
    """Poses of one touched point, which is given too."""
    flat = np.flatnonzero(touched.flat)
    pivot = flat[len(flat) // 2] if len(flat) else len(touched) // 2
    errors = (0.0,) if len(flat) else _NORMAL_ERRORS
    known = known[:: 1 + len(known) * len(errors) // _MOST_TRIED]
    turns = bearing(known.normals) - bearing(touched.normals[pivot])
    poses = np.vstack([np.column_stack([known.points, turns + error]) for error in errors])
    return poses, touched.points[pivot]


def _compared(
    poses: Floats, arms: Floats, touched: Contour, known: Contour
) -> tuple[Floats, Floats, Floats]:
    """[pose, touch]: how far the nearest surface is, the same along its normal, and that normal."""
    points = poses[:, None, :2] + turned(arms, poses[:, 2:])
    pairs = known.nearest(points, normals := turned(touched.normals, poses[:, 2:]))
    apart, ways = points - known.points[pairs], known.normals[pairs]
    gaps = np.where(inner(normals, ways) > 0.5, lengths(apart), np.inf)
    # Off a flat face a normal can be far out, so any surface that is near will do.
    rough, off = ~touched.flat, np.where(np.isfinite(gaps), inner(apart, ways), 0.0)
    gaps[:, rough] = known.distances(points[:, rough])
    return gaps, off, ways * (lengths(apart) < gaps + _PATH_SPACING)[..., None]


def _refined(poses: Floats, arms: Floats, off: Floats, ways: Floats, used: Any) -> Floats:
    """One damped step of ICP for each."""
    swing = inner(ways, left_of(turned(arms, poses[:, 2:])))
    slopes = np.concatenate([ways, swing[..., None]], axis=2) * used[..., None]
    normal = slopes.transpose(0, 2, 1) @ slopes + 0.1 * np.eye(3)
    return poses - np.linalg.solve(normal, slopes.transpose(0, 2, 1) @ off[..., None])[..., 0]


def _flyable(graph: Graph, poses: Floats, pivot: Floats, floor: Floor, tolerance: float) -> Any:
    track = graph.track
    level = np.abs(track.rows[:, Z] - track.rows[-1, Z]) < SAME_HEIGHT
    flown = track.flown[level]
    along = np.arange(flown[0], flown[-1] + _PATH_SPACING, _PATH_SPACING)
    path = np.column_stack([np.interp(along, flown, axis) for axis in graph.places[level].T])
    # Drift may put a little of the track inside a solid, and all that ran beside one.
    beside = lengths(path[:, None] - graph.places[track.touching]).min(axis=1) < _BESIDE
    path = np.vstack([path[~beside], graph.places[-1:]])
    x, y = np.moveaxis(poses[:, None, :2] + turned(path - pivot, poses[:, 2:]), -1, 0)
    barred = shapely.contains_xy(floor.solid, x, y)
    if floor.region is not None:
        barred |= ~shapely.contains_xy(floor.region.buffer(tolerance / 2), x, y)
    return barred.sum(axis=1) <= 2.0 * tolerance / _PATH_SPACING


def _distinct(poses: Floats) -> Floats:
    kept = []
    poses[:, 2] = (poses[:, 2] + np.pi) % (2.0 * np.pi) - np.pi
    while len(poses):
        kept.append(poses[0])
        turn = np.abs((poses[:, 2] - poses[0, 2] + np.pi) % (2.0 * np.pi) - np.pi)
        poses = poses[(lengths(poses - poses[0]) > _SAME_PLACE) | (turn > _SAME_HEADING)]
    return np.array(kept).reshape(-1, 3)
