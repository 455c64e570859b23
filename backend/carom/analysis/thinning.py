"""Chooses the readings of a log that perception takes one by one: few, except round a jolt."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..formats.logs.windows import Flags, Floats, moving_mean

CALM_PERIOD = 0.08  # s between ticks
_TREND_TIME, _SWELL_TIME, _VIBRATION_TIME = 0.3, 0.04, 1.5  # s
# Each is well under what perception takes for an impact or a touchdown.
_JOLT, _OUT_OF_VIBRATION = 2.5, 3.0  # m/s², and times the mean jolt
_SWELL = 2.0  # m/s² across the thrust, on average over `_SWELL_TIME`
_FALLING = 4.0  # m/s²
_BEFORE, _AFTER = 0.12, 0.2  # s


def ticks_of(t: Floats, accel: Floats, marked: Iterable[int], airborne: Flags) -> NDArray[np.intp]:
    """`marked` are readings at which something else shows a contact."""
    change = accel - moving_mean(t, accel, _TREND_TIME)
    jolt = np.sqrt(np.einsum("ij,ij->j", change, change))
    vibration = moving_mean(t, jolt, _VIBRATION_TIME)
    eventful = jolt > np.maximum(_JOLT, _OUT_OF_VIBRATION * vibration)
    swell = np.hypot(*moving_mean(t, change[:2], _SWELL_TIME))
    eventful |= swell > np.maximum(_SWELL, vibration)
    falling = moving_mean(t, np.sqrt(np.einsum("ij,ij->j", accel, accel)), _SWELL_TIME) < _FALLING
    eventful |= falling & ~np.roll(falling, 1)
    eventful[list(marked)] = True
    times = np.concatenate([[-np.inf], t[eventful], [np.inf]])
    following = np.cumsum(eventful) + 1
    kept = (times[following] - t < _BEFORE) | (t - times[following - 1] < _AFTER)
    kept |= np.diff(np.floor(t / CALM_PERIOD), prepend=-np.inf) > 0
    kept |= np.diff(airborne, prepend=False)
    kept[-1] = True
    return np.flatnonzero(kept)


def means_between(values: Floats, ticks: NDArray[np.intp]) -> Floats:
    """Of the readings after each tick's forerunner, up to its own."""
    starts = np.append(0, ticks[:-1] + 1)
    means: Floats = np.add.reduceat(values, starts, axis=-1) / (ticks + 1 - starts)
    return means
