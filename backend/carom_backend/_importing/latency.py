"""Moves motion capture that reached the vehicle late back to when it was measured."""

from dataclasses import replace

import numpy as np

from .._analysis.track import rotated
from .._analysis.windows import fit_lines, moving_mean
from .log import Floats, Log, Signal

_LAGS = np.arange(0.0, 0.4, 0.005)  # s
_WINDOW = 0.15  # s on each side
_AGREEMENT = 0.7  # the least correlation that is believed
_FEWEST_READINGS = 100
_NOTICEABLE = 0.03  # s


def remove_latency(log: Log) -> None:
    """Compares vertical accelerations, which agree however the two frames are turned."""
    needed = (Signal.POSITION, Signal.ACCEL, Signal.ATTITUDE)
    if not all(signal in log.streams for signal in needed):
        return
    track, accel, attitude = (log.streams[signal].complete() for signal in needed)
    if min(len(track), len(accel), len(attitude)) < _FEWEST_READINGS:
        return
    turned = attitude.values[:, np.maximum(np.searchsorted(attitude.t, accel.t) - 1, 0)]
    felt = rotated(turned, accel.values)[2]
    felt = moving_mean(accel.t, moving_mean(accel.t, felt, 1.6 * _WINDOW), 1.6 * _WINDOW)
    seen = _slope(track.t, np.nan_to_num(_slope(track.t, track.values[2])))
    # A jump in the track, where tracking came back, is no acceleration.
    usable = np.abs(seen) <= 1.5 * np.ptp(felt) / 2
    if usable.sum() < _FEWEST_READINGS or not seen[usable].std() or not felt.std():
        return
    with np.errstate(invalid="ignore"):
        agreement = np.nan_to_num(
            [
                np.corrcoef(seen[usable], np.interp(track.t[usable] - lag, accel.t, felt))[0, 1]
                for lag in _LAGS
            ]
        )
    lag = float(_LAGS[np.argmax(agreement)])
    if agreement.max() > _AGREEMENT and _NOTICEABLE < lag < _LAGS[-1]:
        moved = replace(track, t=track.t - lag)
        log.streams[Signal.POSITION] = moved.where(moved.t >= accel.t[0])
        log.warnings.append(
            f"Motion capture lags the accelerometer by {lag:.2f} s, and was moved back by that."
        )


def _slope(t: Floats, values: Floats) -> Floats:
    slope: Floats = fit_lines(t, values[None], _WINDOW, _WINDOW).slope[0]
    return slope
