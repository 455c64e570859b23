"""Chooses the next touch of a vehicle that is finding itself on a known map, as a job.

While several placements fit, it flies every heading under each of them, and takes the one whose
outcomes differ most for the time spent. Once one is left, it makes for the nearest corner, which
fixes both axes.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import shapely

from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.vectors import Vec2, Vec3

from .contour import known_contour, solid_at, touched_contour
from .localiser import Solution
from .places import Floor, placed, placements
from .recognition import SAME_HEIGHT
from .slam import Slam, solved
from .track import Floats, Z, facing, inner, left_of, lengths, turned

SLIDE = 0.7  # m along a surface, which gives its direction
_CELL = 0.05  # m
_MOST_CELLS = 400  # along one side
_HEADINGS = np.linspace(-np.pi, np.pi, 36, endpoint=False)
_LONGEST_PROBE = 10.0  # m
_OVERSHOOT = 0.6  # m beyond the furthest place where a touch is expected
_SURE, _GRAZING = 0.4, 1.2  # of the reach: how near a surface the centre surely touches, and may
_SETTING_OFF = 0.4  # m in which it may be close to what it has just left
_TOLD_APART = 0.2  # m between two outcomes
_TOUCH_COST = 3.0  # m of flight that take as long as a touch
_MOST_WEIGHED, _FEW = 48, 8  # placements; with few, it also tries flying somewhere else first
_SHARP = 0.75  # the cosine of the least turn that makes a corner
_INSIDE, _OUTSIDE = 0.4, 1.1  # m slid beyond a corner of each kind
_LONG_LEG = 0.6  # m more on each side
_SLIDING_COST = 2.0  # against flying


@dataclass(frozen=True)
class Probe:
    """In the frame that the vehicle flies in."""

    via: Vec2 | None  # a step to take first
    heading: float
    distance: float
    slide: float = SLIDE
    sense: int = 1  # 1 keeps the surface on the left
    clear: float = 0.0  # m in which no placement expects a touch
    beyond: float = 0.0  # m to slide after a corner, however much later than expected that comes


@dataclass(frozen=True)
class Finding:
    places: int  # how many fit
    probe: Probe | None  # None if no touch would tell more
    solution: Solution | None = None  # where only one fits


def find_place(slam: Slam, rows: Floats, arena: Arena, reach: float) -> Finding:
    slam, graph = solved(slam, rows)
    z = float(slam.rows[-1, Z])
    if (solid := solid_at(arena.obstacles, z)).is_empty:
        raise RefusalError(f"no known obstacle reaches the height of {z:.1f} m")
    floor = Floor(solid, known_contour(solid), Floor.region_of(solid, arena.fence))
    touched = touched_contour(graph)
    touched = touched[np.abs(slam.rows[touched.rows, Z] - z) < SAME_HEIGHT]
    if not len(touched):
        raise RefusalError("no touch lasted long enough to be placed")
    poses = placements(graph, touched, floor)
    if not len(poses):
        return Finding(0, None)
    rays = _Rays(floor, arena, reach, poses)
    if len(poses) > 1:
        return Finding(len(poses), _most_telling(rays, poses))
    solution = Solution.of(placed(slam, touched, poses[0], floor))
    return Finding(1, _to_a_corner(rays, floor, poses[0], reach), solution)


def probe_for_a_fix(arena: Arena, place: Vec3, reach: float, inside: bool) -> Probe | None:
    """For a vehicle that roughly knows its place. Long legs make a corner safe to recognise."""
    if (solid := solid_at(arena.obstacles, place[2])).is_empty:
        return None
    floor, pose = Floor(solid, known_contour(solid), None), np.array([*place[:2], 0.0])
    rays = _Rays(floor, arena, reach, pose[None])
    probe = _to_a_corner(rays, floor, pose, reach, _LONG_LEG, inside)
    return probe and replace(probe, slide=probe.slide + _LONG_LEG, beyond=_INSIDE + _LONG_LEG)


class _Rays:
    """The map as a grid, along which straight flights are marched."""

    def __init__(self, floor: Floor, arena: Arena, reach: float, poses: Floats) -> None:
        ends = np.vstack([np.reshape(floor.solid.bounds, (2, 2)), poses[:, :2]])
        self._low, high = ends.min(axis=0) - 1.0, ends.max(axis=0) + 1.0
        self._cell = max(_CELL, float((high - self._low).max()) / _MOST_CELLS)
        x, y = np.meshgrid(
            *(np.arange(a, b, self._cell) for a, b in zip(self._low, high, strict=True)),
            indexing="ij",
        )
        self._sure, self._grazing = (
            shapely.contains_xy(floor.solid.buffer(share * reach), x, y)
            for share in (_SURE, _GRAZING)
        )
        self._barred = np.ones_like(self._sure)
        self._barred[1:-1, 1:-1] = False
        if fence := arena.fence:
            self._barred |= ~shapely.contains_xy(shapely.box(*fence.min[:2], *fence.max[:2]), x, y)
        if arena.zones is not None:
            self._barred |= shapely.contains_xy(arena.zones, x, y)

    def cast(self, poses: Floats) -> tuple[Floats, Floats, Floats]:
        """[pose, heading]: the least and the most that it flies to a touch, and to the fence."""
        along = np.arange(0.1, _LONGEST_PROBE, self._cell)
        ways = facing(poses[:, 2:] + _HEADINGS)[:, :, None] * along[:, None]
        cells = ((poses[:, None, None, :2] + ways - self._low) / self._cell).astype(np.intp)
        i, j = (cells[..., axis].clip(0, self._sure.shape[axis] - 1) for axis in (0, 1))

        def first(grid: Any, beyond: float = 0.0) -> Floats:
            met = grid[i, j] & (along > beyond)
            return np.where(met.any(axis=2), along[met.argmax(axis=2)], _LONGEST_PROBE)

        most = first(self._sure)
        return np.minimum(first(self._grazing, _SETTING_OFF), most), most, first(self._barred)


def _most_telling(rays: _Rays, poses: Floats) -> Probe | None:
    best, probe = _best_heading(rays, poses, None)
    if len(poses) > _FEW:
        return probe
    least, _, fence = rays.cast(poses)
    clear = np.minimum(least, fence).min(axis=0)
    for heading, room in zip(_HEADINGS[::3], clear[::3], strict=True):
        for distance in np.arange(1.0, room - 0.3, 1.2):
            worth, other = _best_heading(rays, poses, distance * facing(heading))
            if worth > best:
                best, probe = worth, other
    return probe


def _best_heading(rays: _Rays, poses: Floats, via: Floats | None) -> tuple[float, Probe | None]:
    """The information that it would gain for each metre, and the probe."""
    poses = poses[:: 1 + len(poses) // _MOST_WEIGHED].copy()
    if via is not None:
        poses[:, :2] += turned(via, poses[:, 2])
    least, most, fence = rays.cast(poses)
    # It must stay inside the fence wherever it really is.
    allowed = np.where(most < fence, inf, fence - _TOLD_APART).min(axis=0).clip(0.0)
    least, most = np.minimum(least, allowed), np.minimum(most, allowed)
    alike = (least[:, None] < most + _TOLD_APART) & (least < most[:, None] + _TOLD_APART)
    gain = -np.log(alike.mean(axis=1)).mean(axis=0)
    worth = gain / (most.mean(axis=0) + _TOUCH_COST + (0.0 if via is None else lengths(via) + 0.5))
    if worth[best := worth.argmax()] <= 0.0:
        return 0.0, None
    distance = min(most[:, best].max() + _OVERSHOOT, allowed[best])
    step = None if via is None else (float(via[0]), float(via[1]))
    clear = float(least[:, best].min())
    return float(worth[best]), Probe(step, float(_HEADINGS[best]), float(distance), clear=clear)


def _to_a_corner(
    rays: _Rays, floor: Floor, pose: Floats, reach: float, leg: float = 0.0, inside: bool = False
) -> Probe | None:
    least, most, fence = (each[0] for each in rays.cast(pose[None]))
    squarely = np.flatnonzero((most < fence) & (most - least < 1.5 * reach))
    if not len(squarely):
        return None
    ways, known = facing(pose[2] + _HEADINGS[squarely]), floor.contour
    met = known[known.nearest(pose[:2] + ways * (least[squarely, None] + reach), -ways)]
    before = np.roll(known.normals, 1, axis=0)
    bends = inner(known.normals, before) < _SHARP
    bends &= lengths(known.points - np.roll(known.points, 1, axis=0)) < 0.1
    rounding = np.where(inner(left_of(before), known.normals)[bends] > 0.0, _OUTSIDE, _INSIDE)
    rounding[rounding == _OUTSIDE] += _LONGEST_PROBE / 2 * inside
    # The surface is on the left of a vehicle that slides to the left of its normal.
    apart = known.points[bends] - met.points[:, None]
    ahead = inner(apart, left_of(met.normals)[:, None])
    on_it = (np.abs(inner(apart, met.normals[:, None])) < 0.1) & (np.abs(ahead) > 2.0 * reach + leg)
    slides = np.where(on_it, np.abs(ahead) + rounding, _LONGEST_PROBE)
    best = int((least[squarely] + _SLIDING_COST * slides.min(axis=1, initial=inf)).argmin())
    way = squarely[best]
    probe = Probe(None, float(_HEADINGS[way]), float(most[way]) + _OVERSHOOT, clear=least[way])
    if not on_it[best].any():
        return replace(probe, slide=3.0 * SLIDE)
    corner = slides[best].argmin()
    return replace(
        probe, slide=float(slides[best, corner]), sense=int(np.sign(ahead[best, corner]))
    )
