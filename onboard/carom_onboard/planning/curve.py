"""A sampled curve, with the speed that its bends allow at each sample."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from .limits import Limits
from .spline import Floats, blurred

_BENDING_SHARE = 0.8  # of the acceleration limit
_BRAKING_SHARE = 0.7
_CRAWL = 0.15  # m/s through a cusp
_BEND_WIDTH = 2.0  # samples
_EFFORT = (1.0, 1.0, 2.0)  # dropping fast leaves little thrust to steer with


@dataclass(frozen=True, slots=True)
class Curve:
    """Row i of each array is about the segment from sample i to the next."""

    points: Floats  # one more than there are segments; a closed route ends on its first
    directions: Floats
    lengths: Floats
    bends: Floats  # curvature vectors, 1/m
    speeds: Floats  # the most from which every bend ahead can be taken
    left: Floats  # m from the segment's start to the last point
    closed: bool
    limits: Limits

    @classmethod
    def through(cls, samples: Floats, closed: bool, limits: Limits) -> "Curve":
        points = np.vstack([samples, samples[:1]]) if closed else samples
        chords = np.diff(points, axis=0)
        lengths = np.maximum(np.linalg.norm(chords, axis=1), 1e-9)
        directions = chords / lengths[:, None]
        following = np.vstack([directions[1:], directions[:1] if closed else directions[-1:]])
        turns = (following - directions) / np.maximum(lengths, 0.01)[:, None]
        bends = blurred(turns, _BEND_WIDTH, closed)
        sharpness = np.linalg.norm([bends * _EFFORT, turns * _EFFORT / 2], axis=2).max(axis=0)
        allowed = np.sqrt(_BENDING_SHARE * limits.acceleration / np.maximum(sharpness, 1e-9))
        speeds = np.minimum(np.maximum(allowed, _CRAWL), limits.speed).tolist()
        gains, count = (2 * _BRAKING_SHARE * limits.acceleration * lengths).tolist(), len(lengths)
        # Twice round a closed route, so that its end brakes for the bends at its start.
        for index in range(2 * count - 2 if closed else count - 2, -1, -1):
            here, ahead = index % count, speeds[(index + 1) % count]
            speeds[here] = min(speeds[here], sqrt(ahead * ahead + gains[here]))
        left = np.cumsum(lengths[::-1])[::-1]
        return cls(points, directions, lengths, bends, np.array(speeds), left, closed, limits)

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def braking(self) -> float:
        return _BRAKING_SHARE * self.limits.acceleration

    def flown_speeds(self, laps: int) -> Floats:
        """On each segment, from rest to rest."""
        lengths, left = np.tile(self.lengths, laps), np.tile(self.left, laps)
        left += np.repeat(np.arange(laps)[::-1] * self.left[0], len(self)) - lengths / 2
        squares = np.minimum(np.tile(self.speeds, laps) ** 2, 2 * self.braking * left)
        gained = 2 * self.limits.speeding_up * (np.cumsum(lengths) - lengths / 2)
        reachable = gained + np.minimum.accumulate(np.minimum(squares - gained, 0.0))
        speeds: Floats = np.sqrt(np.maximum(reachable, 1e-6))
        return speeds

    def duration(self, laps: int) -> float:
        if laps > 3:
            three = self.duration(3)
            return three + (laps - 3) * (three - self.duration(2))
        return float(np.sum(np.tile(self.lengths, laps) / self.flown_speeds(laps)))
