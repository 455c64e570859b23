"""Finds taps: light impacts on an arm, which turn the vehicle far more than they move it.

Out of calm flight the rate jumps faster than a gust turns it, with a jolt at the same moment, and
falls back at once. A commanded flip keeps its rate, and a lively flight has many such changes.
"""

import numpy as np

from ..formats.logs.windows import Floats, runs

_RISE = 0.06  # s
_LEAST_TWIST = 3.8  # rad/s gained in that time
_OUT_OF_USUAL = 6.0  # times what nine tenths of the log stay under
_JOLT, _OUT_OF_VIBRATION = 2.0, 5.0  # m/s², and times the log's median
_CALM_TIME, _CALM = 0.4, 0.2  # s before it; of the twist
_PEAK_TIME, _FALL_TIME = 0.15, 0.2  # s
_SAME_TAP = 1.0  # s


def find_twists(t: Floats, rate: Floats, accel: Floats) -> dict[int, float]:
    """The confidence of each tap, by the index of its steepest reading."""
    earlier = np.maximum(np.searchsorted(t, t - _RISE + 0.5 * np.diff(t, prepend=t[0])) - 1, 0)
    span = np.maximum(t - t[earlier], _RISE) / _RISE
    twist = np.linalg.norm(rate - rate[:, earlier], axis=0) / span
    if twist.max() < _LEAST_TWIST:
        return {}
    jolt, turning = np.linalg.norm(accel - accel[:, earlier], axis=0), np.linalg.norm(rate, axis=0)
    least = max(_LEAST_TWIST, _OUT_OF_USUAL * float(np.quantile(twist, 0.9)))
    least_jolt = max(_JOLT, _OUT_OF_VIBRATION * float(np.median(jolt)))
    found: dict[int, float] = {}
    last = -np.inf
    for first, _ in runs(twist > 0.4 * least):
        offsets = (-_CALM_TIME - 1.5 * _RISE, -1.5 * _RISE, _PEAK_TIME, _PEAK_TIME + _FALL_TIME)
        calm, begun, peaked, fallen = np.searchsorted(t, t[first] + np.array(offsets))
        size = float(twist[first:peaked].max())
        if size < least or t[first] - last < _SAME_TAP or calm == begun or peaked == fallen:
            continue
        if (
            turning[calm:begun].max() < _CALM * size
            and jolt[begun:peaked].max() > least_jolt
            and turning[peaked:fallen].min() < 0.5 * turning[first:peaked].max()
        ):
            last = t[first]
            found[first + int(np.argmax(twist[first:peaked] >= least))] = (
                1 - 0.5 * (least / size) ** 2
            )
    return found
