"""How a correction moves what was recorded before it.

Each knot holds a time, and the turn about the origin and the shift that take the position recorded
then to where it is now believed to have been. What was recorded after the last knot stays put.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from carom_onboard.model.events import Event
from carom_onboard.model.vectors import Vec3

from ..poses import ATTITUDE, FORCE, NORMAL, POSITION, T
from .track import Floats, turned

SLACK = 0.03  # m by which two passes of one place may still disagree, once corrected
_FADE = 0.5  # s after the last knot


@dataclass(frozen=True)
class Warp:
    knots: Floats = field(default_factory=lambda: np.empty((0, 4)))  # time, x, y, turn

    @classmethod
    def of(cls, knots: Sequence[Sequence[float]]) -> "Warp":
        table = np.array(knots, dtype=float).reshape(-1, 4)
        return cls(table[np.isfinite(table).all(axis=1)])

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The shift and the turn."""
        if not len(self.knots):
            return np.zeros((len(times), 2)), np.zeros(len(times))
        knots = np.vstack([self.knots, (self.knots[-1, 0] + _FADE, 0.0, 0.0, 0.0)])
        x, y, turn = (np.interp(times, knots[:, 0], knots[:, column]) for column in (1, 2, 3))
        return np.column_stack([x, y]), turn

    def points(self, times: Floats, points: Floats) -> Floats:
        """Any columns after x and y stay as they are."""
        shift, turn = self.at(times)
        return np.hstack([turned(points, turn) + shift, points[:, 2:]])

    def point(self, time: float, point: Vec3) -> Vec3:
        x, y, z = self.points(np.array([time]), np.array([point]))[0].tolist()
        return (x, y, z)

    def vectors(self, times: Floats, vectors: Floats) -> Floats:
        return np.hstack([turned(vectors, self.at(times)[1]), vectors[:, 2:]])

    def poses(self, poses: Floats) -> Floats:
        """A table with the columns of `poses.py`."""
        moved, times = poses.copy(), poses[:, T]
        moved[:, POSITION] = self.points(times, poses[:, POSITION])
        moved[:, ATTITUDE] = self.attitudes(times, poses[:, ATTITUDE])
        for vector in (NORMAL, FORCE):
            moved[:, vector] = self.vectors(times, poses[:, vector])
        return moved

    def event(self, event: Event) -> Event:
        """With the place and the normal of its contact moved, if it has them."""
        try:
            place, normal = (np.array([event.data[name]], float) for name in ("position", "normal"))
            times = np.array([event.t])
            moved = {"position": self.points(times, place), "normal": self.vectors(times, normal)}
        except (KeyError, IndexError, TypeError, ValueError):
            return event
        return replace(event, data=event.data | {k: v[0].tolist() for k, v in moved.items()})

    def attitudes(self, times: Floats, attitudes: Floats) -> Floats:
        half = self.at(times)[1] / 2
        (w, z), (x, y) = turned(attitudes[:, [0, 3]], half).T, turned(attitudes[:, 1:3], half).T
        return np.column_stack([w, x, y, z])
