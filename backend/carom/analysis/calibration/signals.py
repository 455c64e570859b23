"""One flight's readings on an even grid, and the smoothing that both sides of an equation share."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, gaussian_filter1d
from scipy.spatial.transform import Rotation

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

STEP = 0.01  # s
_WIDTH = 0.05  # s, the deviation of the Gaussian; rotor noise goes, and motion to 4 Hz stays
_REACH = 3.0  # of that width, round a gap


@dataclass(frozen=True)
class Series:
    t: Floats  # s
    values: Floats  # [reading, part]

    def clean(self) -> "Series":
        """The complete readings, with time rising."""
        known = np.isfinite(self.values).all(axis=1) & np.isfinite(self.t)
        t, first = np.unique(self.t[known], return_index=True)
        return Series(t, self.values[known][first])

    @property
    def rate(self) -> float:
        return float(1.0 / np.median(np.diff(self.t))) if len(self.t) > 2 else 0.0

    def at(self, t: Floats) -> Floats:
        return np.column_stack([np.interp(t, self.t, part) for part in self.values.T])

    def mean_at(self, t: Floats) -> Floats:
        """Over each step of the grid, so that fast vibration does not alias."""
        areas = (self.values[1:] + self.values[:-1]) / 2 * np.diff(self.t)[:, None]
        integral = Series(self.t, np.vstack([np.zeros_like(areas[:1]), np.cumsum(areas, axis=0)]))
        if self.rate < 1.0 / STEP:
            return self.at(t)
        return (integral.at(t + STEP / 2) - integral.at(t - STEP / 2)) / STEP

    def covers(self, t: Floats) -> Mask:
        after = np.clip(np.searchsorted(self.t, t), 1, len(self.t) - 1)
        gap = self.t[after] - self.t[after - 1] > max(4.5 / self.rate, 0.04)
        return ~widened(gap | (t < self.t[0]) | (t > self.t[-1]))


@dataclass(frozen=True)
class Recorded:
    """What the vehicle's own sensors gave, with no calibration applied. ENU and FLU."""

    name: str
    accel: Series
    gyro: Series
    attitude: Series  # w, x, y, z
    velocity: Series
    shares: Series  # of full thrust: one for each rotor, or one for all
    free: Series  # 1 in flight and clear of contact
    poses: Series | None = None  # position and attitude from motion capture, at the stated time
    voltage: Series | None = None
    own_pose_link: bool = True  # the poses came as they do to the agent
    notes: list[str] = field(default_factory=list)


def smooth(values: Floats, derivative: int = 0) -> Floats:
    """Along the grid. Differences of the smoothed values keep a constant's derivative at zero."""
    result: Floats = gaussian_filter1d(values, _WIDTH / STEP, axis=0, mode="nearest")
    for _ in range(derivative):
        result = np.gradient(result, STEP, axis=0)
    return result


def widened(mask: Mask, seconds: float = _REACH * _WIDTH) -> Mask:
    wide: Mask = binary_dilation(mask, np.ones(2 * round(seconds / STEP) + 1, bool))
    return wide


def rotations(quaternions: Floats) -> Rotation:
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))


def attitudes_at(series: Series, t: Floats) -> Rotation:
    """A quaternion and its negative are one attitude, so signs are matched first."""
    flips = np.sum(series.values[1:] * series.values[:-1], axis=1) < 0.0
    signs = np.cumprod(np.r_[1.0, np.where(flips, -1.0, 1.0)])
    return rotations(Series(series.t, series.values * signs[:, None]).at(t))
