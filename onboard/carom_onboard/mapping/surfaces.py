"""Touched spots and outlines at every height, from a table of poses.

Poses are taken in fixed slots of time. A slot's contacts wait for the slot after it, because a
force estimate outlasts its contact, and a spot that the vehicle then flies through was no surface.
"""

import math

import numpy as np

from .document import MapPoint, Outline
from .hull import Hull
from .layer import HALF_THICKNESS, Layer
from .poses import ARM, ARMS, ATTITUDE, FORCE, NO_POSES, NORMAL, POSITION, TOUCHING, T
from .sweep import Floats, Sweep

SLOT = 0.25  # s
MEMORY = 3.0  # s before and after a contact in which the sweep is filed
POINT_SPACING = 0.015  # m, between points of the cloud, seen from above
_ESTIMATE_DELAY = 0.18  # s by which a force estimate can outlast its contact
_BRIEF = 3  # poses; a contact this short may have left no spot
_ABREAST = 0.008  # m; a second guard this near the touching one's plane touches too


class Surfaces:
    def __init__(self, hull: Hull) -> None:
        self.points: list[MapPoint] = []
        self.settled_until = -math.inf  # no spot from before this time is still to come
        self._hull = hull
        self._touched_slots: set[int] = set()
        self._sweep = Sweep()
        self._layers: list[Layer] = []
        self._open = NO_POSES  # of the slot that is still filling
        self._unfiled = NO_POSES
        self._waiting = NO_POSES  # the last slot, if it had contacts
        self._last_contact = -math.inf
        self._spots: set[tuple[int, ...]] = set()

    def add(self, poses: Floats, last: bool = False) -> None:
        poses = np.vstack([self._open, poses])
        slots = np.floor(poses[:, T] / SLOT)
        whole = len(poses) if last or not len(poses) else int(np.searchsorted(slots, slots[-1]))
        poses, self._open = poses[:whole], poses[whole:]
        if last or len(self._open):
            self.settled_until = math.inf if last else (slots[-1] - 2) * SLOT
        if not self._layers and not len(self._waiting) and not poses[:, TOUCHING].any():
            self._remember(poses)
            return
        for slot in np.split(poses, np.flatnonzero(np.diff(slots[:whole])) + 1):
            if len(slot):
                self._take(slot)
        if last:
            self._place_waiting(NO_POSES)

    def outlines(self) -> list[Outline]:
        return [outline for layer in self._layers for outline in layer.outlines()]

    def touched_at(self, t: float) -> bool:
        """Whether the samples show a lasting contact at about this time."""
        slot = math.floor(t / SLOT)
        return slot in self._touched_slots or slot + 1 in self._touched_slots

    def _remember(self, poses: Floats) -> None:
        if len(poses):
            unfiled = np.vstack([self._unfiled, poses])
            self._unfiled = unfiled[unfiled[:, T] > poses[-1, T] - MEMORY]

    def _take(self, slot: Floats) -> None:
        touched = bool(slot[:, TOUCHING].any())
        if touched:
            self._last_contact = slot[-1, T]
        self._remember(slot)
        x, y, z = slot[-1, POSITION]
        if slot[0, T] - self._last_contact < MEMORY or any(
            layer.is_near(x, y, z) for layer in self._layers
        ):
            tiles = self._sweep.add(self._discs(self._unfiled).reshape(-1, 4))
            self._unfiled = NO_POSES
            for layer in self._layers:
                layer.note_sweep(tiles)
        self._place_waiting(slot)
        self._waiting = slot if touched else NO_POSES

    def _discs(self, poses: Floats) -> Floats:
        return self._hull.discs(poses[:, POSITION], poses[:, ATTITUDE], poses[:, ARMS])

    def _place_waiting(self, following: Floats) -> None:
        waiting, self._waiting = self._waiting, NO_POSES
        if not len(waiting):
            return
        poses = _confirmed(waiting, following)
        if len(poses) > _BRIEF:
            self._touched_slots.add(math.floor(poses[0, T] / SLOT))
        discs, normals = self._discs(poses)[:, : self._hull.outer], poses[:, None, NORMAL]
        rims = discs[:, :, :2] - discs[:, :, 3:] * normals
        depths = -(rims * normals).sum(axis=2)
        for pose, rim, depth in zip(poses.tolist(), rims.tolist(), depths.tolist(), strict=True):
            named = int(pose[ARM]) - 1
            first = named if self._hull.guarded and 0 <= named < 4 else depth.index(max(depth))
            for index, (x, y) in enumerate(rim):
                if abs(depth[index] - depth[first]) < _ABREAST:
                    self._place(x, y, pose, in_cloud=index == first and pose[-1] > 0)

    def _place(self, x: float, y: float, pose: list[float], in_cloud: bool) -> None:
        z, (nx, ny) = pose[POSITION][2], pose[NORMAL]
        layer = self._layer_at(z)
        spot = (round(x / POINT_SPACING), round(y / POINT_SPACING), id(layer), in_cloud)
        if spot in self._spots or layer.disproves(x, y):
            return
        self._spots.add(spot)
        layer.add_contact((x, y, round(pose[T], 3), z))
        if in_cloud:
            point = MapPoint(
                t=round(pose[T], 3),
                position=(round(x, 4), round(y, 4), round(z, 4)),
                normal=(round(nx, 3), round(ny, 3), 0.0),
                force=round(pose[FORCE], 3) if math.isfinite(pose[FORCE]) else None,
            )
            self.points.append(point)

    def _layer_at(self, z: float) -> Layer:
        nearest = min(self._layers, key=lambda layer: abs(layer.z - z), default=None)
        if nearest is None or abs(nearest.z - z) > HALF_THICKNESS:
            nearest = Layer(z, self._sweep)
            self._layers.append(nearest)
        return nearest


def _confirmed(poses: Floats, following: Floats) -> Floats:
    """The contacts that are still sensed a moment later, each with what is sensed then.

    A last column says whether the same guard was named throughout.
    """
    both = np.vstack([poses, following])
    later = both[np.searchsorted(both[:-1, T], poses[:, T] + _ESTIMATE_DELAY)]
    between = both[np.searchsorted(both[:-1, T], poses[:, T] + _ESTIMATE_DELAY / 2)]
    confirmed = (poses[:, TOUCHING] > 0) & (later[:, TOUCHING] > 0)
    # A jolt can name the wrong guard, but not for long.
    steady = (poses[:, ARM] == later[:, ARM]) & (between[:, ARM] == later[:, ARM])
    return np.hstack([poses[:, :TOUCHING], later[:, TOUCHING:], steady[:, None]])[confirmed]
