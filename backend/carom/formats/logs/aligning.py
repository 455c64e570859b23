"""Lines up motion capture that an autopilot logged with that autopilot's own IMU.

The poses are stamped when they arrive, and the room's axes need not be the compass's. Both the
delay and the turn follow from comparing the track's acceleration with the accelerometer's.
"""

from dataclasses import replace

import numpy as np

from carom.formats.logs.windows import rotated

from .log import Floats, Log, Signal, Stream
from .windows import fit_lines, moving_mean

_LAGS = np.arange(0.0, 0.4, 0.005)  # s
_WINDOW = 0.15  # s on each side
_AGREEMENT = 0.7  # the least correlation that is believed
_FEWEST_READINGS = 100
_NOTICEABLE_LAG = 0.03  # s
_NOTICEABLE_TURN = np.radians(10)


def align(log: Log) -> None:
    needed = (Signal.POSITION, Signal.ACCEL, Signal.ATTITUDE)
    if not all(signal in log.streams for signal in needed):
        return
    track, accel, attitude = (log.streams[signal].complete() for signal in needed)
    if min(len(track), len(accel), len(attitude)) < _FEWEST_READINGS:
        return
    turned = attitude.values[:, np.maximum(np.searchsorted(attitude.t, accel.t) - 1, 0)]
    sensed = rotated(turned, accel.values)
    # Two means smooth about as much as the two line fits below.
    sensed = moving_mean(accel.t, moving_mean(accel.t, sensed, 1.6 * _WINDOW), 1.6 * _WINDOW)
    seen = _slopes(track.t, np.nan_to_num(_slopes(track.t, track.values)))
    # A jump in the track, where tracking came back, is no acceleration.
    usable = (np.abs(seen) <= 0.75 * np.ptp(sensed, axis=1).max()).all(axis=0)
    if usable.sum() < _FEWEST_READINGS:
        return
    t, seen = track.t[usable], seen[:, usable]

    # Vertical accelerations agree however the frames are turned.
    matches = [_correlation(seen[2], np.interp(t - lag, accel.t, sensed[2])).real for lag in _LAGS]
    lag = float(_LAGS[np.argmax(matches)]) if max(matches) > _AGREEMENT else 0.0
    if _NOTICEABLE_LAG < lag < _LAGS[-1]:
        moved = replace(track, t=track.t - lag)
        log.streams[Signal.POSITION] = moved.where(moved.t >= accel.t[0])
        log.warnings.append(
            f"Motion capture lags the accelerometer by {lag:.2f} s, and was moved back by that."
        )

    east, north = (np.interp(t - lag, accel.t, part) for part in sensed[:2])
    match = _correlation(seen[0] + 1j * seen[1], east + 1j * north)
    turn = float(np.angle(match))
    if abs(match) <= _AGREEMENT:
        log.warnings.append(
            "The autopilot's heading could not be matched to motion capture's axes, so "
            "directions may be turned against the track."
        )
    elif abs(turn) > _NOTICEABLE_TURN:
        log.streams[Signal.ATTITUDE] = _yawed(attitude, turn)
        log.warnings.append(
            f"The autopilot's heading was turned by {np.degrees(turn):.0f}° to match motion "
            "capture's axes."
        )


def _slopes(t: Floats, values: Floats) -> Floats:
    return fit_lines(t, values, _WINDOW, _WINDOW).slope


def _correlation(one: Floats, other: Floats) -> complex:
    """Of complex values, its angle is the turn from `other` to `one`."""
    one, other = one - one.mean(), other - other.mean()
    sizes = float(np.linalg.norm(one) * np.linalg.norm(other))
    return complex(np.vdot(other, one)) / sizes if sizes else 0j


def _yawed(attitude: Stream, angle: float) -> Stream:
    c, s = np.cos(angle / 2), np.sin(angle / 2)
    w, x, y, z = attitude.values
    turned = np.array([c * w - s * z, c * x - s * y, c * y + s * x, c * z + s * w])
    return replace(attitude, values=turned)
