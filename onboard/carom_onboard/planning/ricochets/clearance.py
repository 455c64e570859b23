"""How far candidate flights stray into known obstacles or out of the fence. World frame."""

import numpy as np
from shapely import Point

from carom_onboard.model.arena import Arena
from carom_onboard.model.schema import FARTHEST
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.vectors import Vec3

from ..impacts.contact_model import Floats
from ..situation import Situation
from ..space import Space
from .surfaces import BODY_HALF_HEIGHT, Silhouette

_SLACK = 0.005  # m; a leg that starts or ends by a wall may stay that close to it
_LOWEST = 0.15  # m above the floor
_SAMPLE_SPACING = 0.15  # m; well under the vehicle's width, so no wall slips between two samples
_OBSTACLES_TRIED = 8
_SNUG = 0.04  # m beside a guard that is at rest


def samples_for(length: float) -> int:
    return min(max(int(length / _SAMPLE_SPACING), 16), 600)


class Clearance:
    def __init__(self, arena: Arena, outline: Silhouette, margin: float) -> None:
        self._fence, self._outline, self._room = arena.fence, outline, outline.reach + margin
        self._space = Space.of(arena.upright)

    @classmethod
    def of(cls, situation: Situation) -> "Clearance":
        outline = Silhouette.of(situation.airframe)
        return cls(situation.arena, outline, situation.parameters.dash_clearance)

    def nearest_obstacles(self, point: Vec3, radius: float) -> list[tuple[int, Obstacle]]:
        """The few closest within `radius`, each with its index in the arena."""
        space = self._space
        _, found, gaps = space.near(np.array([Point(point[:2])]), min(radius, FARTHEST))
        return [(i, space.obstacles[i]) for i in found[gaps.argsort()[:_OBSTACLES_TRIED]].tolist()]

    def intrusion(self, paths: Floats) -> Floats:
        """For paths [candidate, sample, 3], metres short of the room each needs; 0 if clear."""
        apart = self._space.side_gaps(paths, self._room, BODY_HALF_HEIGHT)
        needed = np.minimum(np.minimum(apart[:, 0], apart[:, -1]) - _SLACK, self._room)
        short = (needed - apart.min(axis=1)).max(axis=1, initial=0.0)
        heights = paths[..., 2]
        floor = np.minimum(np.minimum(heights[:, 0], heights[:, -1]) - _SLACK, _LOWEST)
        short += np.maximum(floor - heights.min(axis=1), 0.0)
        if self._fence:
            beyond = np.maximum(self._fence.min - paths, paths - self._fence.max).max(axis=2)
            short += np.maximum(beyond.max(axis=1) - np.maximum(beyond[:, 0], 0.0), 0.0)
        return np.asarray(short, dtype=np.float64)

    def crowding(self, centres: Floats, yaws: Floats) -> Floats:
        """How deep the vehicle would stand in an obstacle, in each of these poses."""
        return np.maximum(-2 * _SLACK - self._guard_gaps(centres, yaws), 0.0)

    def narrowest_gap(self, path: list[Vec3], yaw: float) -> float:
        """Between a guard and an obstacle, at this yaw. The fence counts as an obstacle."""
        if self._fence and not all(self._fence.contains(point, -_SLACK) for point in path):
            return 0.0
        return float(self._guard_gaps(np.array(path), np.full(len(path), yaw)).min())

    def resting_yaw(self, goal: Vec3, yaw: float) -> float:
        """`yaw`, unless the goal is so close to something that the vehicle must turn to fit."""
        turns = np.radians(sorted(range(-45, 46, 3), key=abs))
        gaps = np.minimum(self._guard_gaps(np.tile(goal, (len(turns), 1)), yaw + turns), _SNUG)
        return float(yaw + turns[gaps.argmax()])

    def _guard_gaps(self, centres: Floats, yaws: Floats) -> Floats:
        outline = self._outline
        arms = yaws[:, None] + np.pi / 4 + np.pi / 2 * np.arange(4)
        spokes = np.stack([np.cos(arms), np.sin(arms), np.zeros_like(arms)], axis=-1)
        guards = centres[:, None] + outline.guard_offset * np.sqrt(2) * spokes
        radius = outline.half_width - outline.guard_offset
        gaps = self._space.side_gaps(guards, self._room, BODY_HALF_HEIGHT)
        return np.asarray(gaps.min(axis=(1, 2), initial=1e3) - radius)
