"""Touched spots and outlines at every height, from a table of poses.

Poses are taken in fixed slots of time. A slot's contacts wait for the slot after it, because a
force estimate outlasts its contact. A spot that the vehicle ever flies through was no surface.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from ..model.vectors import Vec3
from ..perception.estimate import LEVEL_NORMAL
from .bearing import PRESSED, ROUGH, Contact, place
from .carrying import CarriedOutlines, seeds
from .document import FREE_CELL_SIZE, MapPoint, Outline
from .free import cell_of
from .hull import Hull
from .layer import HALF_THICKNESS, Layer
from .poses import ARM, FORCE, NO_POSES, POSITION, TOUCHING, T
from .presses import Presses, is_press
from .sweep import Floats, Sweep, Tile, tile_of, tiles_around

SLOT = 0.35  # s
POINT_SPACING = 0.015  # m, between points of the cloud, seen from above
_DELAYS = (0.08, 0.18, 0.33)  # s by which a force estimate trails its contact; outlasts it; at most
_FAST = 0.5  # m/s, at which that most would draw a surface too far
_STUCK = 3.0  # s after sliding in which a stop is in a corner, where two guards bear it
_FIRST_LOAD = 0.5  # s
_STANDING = 0.25  # m/s
_APART = 0.1  # m in height, between points that were not slid on
_STRUCK, _GIVE = 3.0, 0.015  # m/s² at which guard and surface give way, by up to this many m
_ON_OUTLINE, _BESIDE_OUTLINE, _SAME_THING = 0.03, 0.3, 0.06  # m
_WORN_IN_CONTACT = 0.25  # of the slack
_BRIEF = 3  # poses; a contact this short may have left no spot
_NEAR = 0.03  # m from a contact within which a carried outline is traced anew


class Surfaces:
    def __init__(self, hull: Hull, slack: float = 0.0) -> None:
        """`slack` is how far two passes of one place may disagree, m."""
        self._slack = slack
        self.points: dict[Vec3, MapPoint] = {}
        self.supports: list[MapPoint] = []  # the points that bore the vehicle from below
        self.added: list[MapPoint] = []  # since its owner last emptied it
        self.withdrawn: list[Vec3] = []  # likewise
        self.settled_until = -math.inf  # no spot from before this time is still to come
        self._hull = hull
        self._touched_slots: set[int] = set()
        self._sweep = Sweep()
        self._layers: list[Layer] = []
        self._presses = Presses()
        self._carried = CarriedOutlines()
        self._open = NO_POSES  # of the slot that is still filling
        self._waiting = NO_POSES  # the last slot, if it had contacts
        self._earlier = NO_POSES  # the one before that
        self._spots: set[tuple[object, ...]] = set()
        self._by_tile: dict[Tile, list[Vec3]] = defaultdict(list)
        self._swept: set[Tile] = set()
        self._checked: dict[Tile, int] = {}  # the discs that a tile's points have been set against
        self._slid_at = self._walled_at = -math.inf
        self._loaded = (-math.inf, -math.inf)  # the first and last time of a vertical load

    def add(self, poses: Floats, last: bool = False) -> None:
        poses = np.vstack([self._open, poses])
        slots = np.floor(poses[:, T] / SLOT)
        whole = len(poses) if last or not len(poses) else int(np.searchsorted(slots, slots[-1]))
        poses, self._open, slots = poses[:whole], poses[whole:], slots[:whole]
        if last or len(self._open):
            self.settled_until = math.inf if last else (self._open[0, T] // SLOT - 2) * SLOT
        if len(self._waiting) or poses[:, TOUCHING].any():
            for slot in np.split(poses, np.flatnonzero(np.diff(slots)) + 1) if whole else ():
                self._file(slot)
                self._place_waiting(slot)
                self._waiting = slot if slot[:, TOUCHING].any() else NO_POSES
        elif whole:
            self._file(poses)
        if last:
            self._place_waiting(NO_POSES)

    def add_point(self, point: MapPoint) -> None:
        if point.position in self.points:
            return
        self.points[point.position] = point
        self.added.append(point)
        if abs(point.normal[2]) < LEVEL_NORMAL:
            self._by_tile[tile := tile_of(*point.position[:2])].append(point.position)
            self._swept.add(tile)
            self._checked[tile] = 0
        elif point.part == "foot":
            self.supports.append(point)

    def carry(self, outlines: list[Outline]) -> None:
        self._seed(self._carried.add(outlines))

    def outlines(self) -> list[Outline]:
        traced = [outline for layer in self._layers for outline in layer.outlines()]
        found = [*self._carried.resting.values(), *traced]
        presses = self._presses.beside(found)
        return found + [o for o in presses if not self._is_swept((*o.dimensions.center, o.z))]

    def _is_swept(self, spot: Vec3) -> bool:
        half = self._hull.half_height
        return bool(self._sweep.covers(tile_of(*spot[:2]), 0, np.array([spot]), half)[0])

    def withdraw_disproved(self) -> None:
        for tile in self._swept & self._by_tile.keys():
            places = self._by_tile[tile]
            gone = self._sweep.covers(
                tile, self._checked[tile], np.reshape(places, (-1, 3)), self._hull.half_height
            )
            self._checked[tile] = self._sweep.count(tile)
            self._by_tile[tile] = [p for p, out in zip(places, gone, strict=True) if not out]
            for index in np.flatnonzero(gone):
                if self.points.pop(places[index], None):
                    self.withdrawn.append(places[index])
        self._swept = set()

    def withdraw_unsupported(self, outlines: list[Outline]) -> None:
        """A spot just beside an outline at its height was put on the wrong guard.

        A spot far from any, as on a chair's leg, stays, but may be on the wrong guard too.
        """
        level = [p for p in self.points.values() if abs(p.normal[2]) < LEVEL_NORMAL]
        places = np.reshape([point.position for point in level], (-1, 3))
        gaps, spots = np.full(len(level), np.inf), shapely.points(places[:, :2])
        for outline in outlines:
            near = np.abs(places[:, 2] - outline.z) < 2.0 * HALF_THICKNESS
            if is_press(outline):  # two guards may rest on one wall, and it shows only one
                (ax, ay), (bx, by) = outline.points
                aside = (places[:, 0] - ax) * (by - ay) - (places[:, 1] - ay) * (bx - ax)
                in_line = np.abs(aside) < _ON_OUTLINE * outline.length
                near &= ~in_line | shapely.dwithin(outline.line(), spots, _ON_OUTLINE)
            gaps[near] = np.minimum(gaps[near], shapely.distance(outline.line(), spots[near]))
        for point, gap in zip(level, gaps.tolist(), strict=True):
            beside = gap < _BESIDE_OUTLINE
            if gap > _ON_OUTLINE + self._slack and (beside or (point.sigma or 0.0) < PRESSED):
                self.withdrawn.append(self.points.pop(point.position).position)
                if not beside:
                    self.add_point(point.model_copy(update={"sigma": PRESSED}))

    def mark_lone_impact(self, impact: MapPoint, outlines: list[Outline]) -> None:
        """Where nothing else shows what was hit, it lies just beyond the space that was swept."""
        (x, y, z), (nx, ny, nz) = impact.position, impact.normal
        lines = [o.line() for o in outlines if abs(o.z - z) < 2.0 * HALF_THICKNESS]
        near = (p for tile in tiles_around(tile_of(x, y)) for p in self._by_tile.get(tile, ()))
        if (
            abs(nz) >= LEVEL_NORMAL
            or shapely.dwithin(lines, shapely.Point(x, y), _BESIDE_OUTLINE).any()
            or any(p in self.points and math.dist(p, (x, y, z)) < _SAME_THING for p in near)
        ):
            return
        for depth in np.linspace(0.0, ROUGH, 11).tolist():
            spot = (round(x - nx * depth, 4), round(y - ny * depth, 4), z)
            if not self._is_swept(spot):
                return self.add_point(impact.model_copy(update={"position": spot}))

    def touched_at(self, t: float) -> bool:
        """Whether the samples show a lasting contact at about this time."""
        slot = math.floor(t / SLOT)
        return slot in self._touched_slots or slot + 1 in self._touched_slots

    def _file(self, poses: Floats) -> None:
        discs = self._hull.discs_of(poses)
        struck = np.hypot(*poses[:, FORCE][:, :2].T) > _STRUCK * self._hull.mass
        discs[struck, :, 3] = np.maximum(discs[struck, :, 3] - _GIVE, discs[struck, :, 3] / 2)
        # The deepest of several passes makes the edge, so a drifting track would wear a solid away.
        # A touch holds the track to the surface better than free flight does.
        if self._slack:
            worn = self._slack * np.where(poses[:, [TOUCHING]] > 0, _WORN_IN_CONTACT, 1.0)
            discs[:, :, 3] = np.maximum(discs[:, :, 3] - worn, discs[:, :, 3] / 2)
        self._swept |= self._note_sweep(discs.reshape(-1, 4))
        cells = np.floor(poses[:, POSITION] / FREE_CELL_SIZE + (0.0, 0.0, 0.5)).astype(np.int64)
        self._seed(self._carried.visit(set(map(tuple, cells.tolist()))))

    def _note_sweep(self, discs: Floats) -> set[Tile]:
        tiles = self._sweep.add(discs)
        for layer in self._layers:
            layer.note_sweep(tiles)
        return tiles

    def _seed(self, outlines: list[Outline]) -> None:
        """Lays carried outlines down as if they had just been slid along."""
        for outline in outlines:
            discs, spots = seeds(outline)
            layer = self._layer_at(outline.z)
            self._note_sweep(discs)
            times = np.linspace(outline.start, outline.end, len(spots)).tolist()
            for (x, y), t in zip(spots.tolist(), times, strict=True):
                layer.add_contact((x, y, t, outline.z))

    def _place_waiting(self, following: Floats) -> None:
        waiting, earlier = self._waiting, self._earlier
        self._waiting, self._earlier = NO_POSES, waiting
        if not len(waiting):
            return
        poses, velocities, steady = _confirmed(waiting, following)
        if len(poses) > _BRIEF:
            self._touched_slots.add(math.floor(poses[0, T] / SLOT))
        around = np.vstack([earlier, waiting, following])
        contacts = place(self._hull, poses, velocities, around[around[:, TOUCHING] > 0])
        for contact, in_cloud in zip(contacts, steady.tolist(), strict=True):
            self._place(contact, in_cloud)

    def _place(self, contact: Contact, in_cloud: bool) -> None:
        (x, y, z), t = contact.position, round(contact.t, 3)
        if abs(contact.normal[2]) < LEVEL_NORMAL and self._hull.known:
            self._presses.add(contact)
            self._walled_at = t
        if abs(contact.normal[2]) >= LEVEL_NORMAL:
            # The lift changes near surfaces, and can pass for a load that lasts.
            self._loaded = (self._loaded[0] if t - self._loaded[1] < _STUCK / 2 else t, t)
            if t - self._loaded[0] > _FIRST_LOAD or contact.speed > _STANDING:
                return
            if t - self._walled_at < _STUCK / 3:  # it rides an edge, with a part that is not known
                contact = replace(contact, sigma=ROUGH)
        elif contact.slid:
            self._slid_at = t
            self._label(contact.position, t, self._layer_at(contact.height))
        elif t - self._slid_at < _STUCK or contact.speed > _STANDING / 2:
            return
        if in_cloud and self._is_new(
            x, y, self._layer_at(contact.height) if contact.slid else round(z / _APART)
        ):
            nx, ny, nz = contact.normal
            point = MapPoint(
                t=t,
                position=(round(x, 4), round(y, 4), round(z, 4)),
                normal=(round(nx, 3), round(ny, 3), round(nz, 3)),
                force=round(contact.force, 3) if math.isfinite(contact.force) else None,
                part=contact.part,
                sigma=contact.sigma,
            )
            self.add_point(point)

    def _label(self, spot: Vec3, t: float, layer: Layer) -> None:
        x, y, z = spot
        if self._is_new(x, y, (layer,)):
            near = {cell_of(x + i, y + j, z) for i in (-_NEAR, _NEAR) for j in (-_NEAR, _NEAR)}
            self._seed(self._carried.visit(near))
            layer.add_contact((x, y, t, z))

    def _is_new(self, x: float, y: float, group: object) -> bool:
        count = len(self._spots)
        self._spots.add((round(x / POINT_SPACING), round(y / POINT_SPACING), group))
        return len(self._spots) > count

    def _layer_at(self, z: float) -> Layer:
        nearest = min(self._layers, key=lambda layer: abs(layer.z - z), default=None)
        if nearest is None or abs(nearest.z - z) > HALF_THICKNESS:
            nearest = Layer(z, self._sweep, self._slack)
            self._layers.append(nearest)
        return nearest


def _confirmed(poses: Floats, following: Floats) -> tuple[Floats, Floats, Floats]:
    """The contacts that are still sensed a moment later, each with what is sensed then.

    Beside them: the velocity over that moment, and whether one guard was named throughout.
    """
    both = np.vstack([poses, following])
    times = both[:-1, T]
    soon, later, last = (both[np.searchsorted(times, poses[:, T] + delay)] for delay in _DELAYS)
    confirmed = (poses[:, TOUCHING] > 0) & (later[:, TOUCHING] > 0)
    # A jolt can name the wrong guard, but not for long.
    steady = (poses[:, ARM] == soon[:, ARM]) & (soon[:, ARM] == later[:, ARM])
    moved = soon[:, : POSITION.stop] - poses[:, : POSITION.stop]
    velocities = moved[:, POSITION] / np.maximum(moved[:, :1], _DELAYS[0] / 2)
    confirmed &= (last[:, TOUCHING] > 0) | (np.linalg.norm(velocities, axis=1) < _FAST)
    sensed = np.hstack(
        [poses[:, :TOUCHING], np.where(soon[:, [TOUCHING]] > 0, soon, later)[:, TOUCHING:]]
    )
    return sensed[confirmed], velocities[confirmed], steady[confirmed]
