"""Lays a log's streams out as one block of samples.

There is a sample at the time of every motion reading, so that no logged value is lost or
altered. Between its readings position is interpolated and all else is held. In a gap, or across
a reboot, a signal is missing.
"""

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.readings import FRESH_ACCEL
from carom_onboard.model.recording import Block
from carom_onboard.model.vectors import GRAVITY

from .flying import find_airborne
from .log import MOTION, Extra, Floats, Log, Signal, Stream
from .windows import Flags, fit_lines, usual_period

_SHORTEST_GAP = 0.5  # s
_LOG_START = 2.0  # s in which a logger writes the state of everything
_GAP_PERIODS, _STALL_PERIODS = 5, 4
_SWITCHES = (Signal.ARMED, Signal.LANDED)  # logged when they change, so they never go stale
_VELOCITY_WINDOW = 0.08  # s
_SENSOR_RANGES = GRAVITY * np.array([4, 6, 8, 16, 24, 30, 32])


def tabulate(log: Log) -> Block:
    """`log` has been straightened."""
    streams = dict(log.streams)
    spanned = streams.pop(Signal.ANYTHING, None)
    if Signal.POSITION in streams and Signal.VELOCITY not in streams:
        streams[Signal.VELOCITY] = _velocity_of(streams[Signal.POSITION], log.late_position)
    times = [streams[signal].t for signal in MOTION if signal in streams]
    t = np.unique(np.concatenate([*times, spanned.t[[0, -1]] if spanned else []]))
    columns: dict[str, NDArray[np.float32]] = {}
    for signal in (*Signal, *(key for key in streams if isinstance(key, Extra))):
        if signal in streams:
            values = _resampled(signal, streams[signal], t, log.reboots).astype(np.float32)
            columns |= zip(signal.channels, values, strict=True)
    landed = columns.pop("landed", None)
    if accel := streams.get(Signal.ACCEL):
        rows = np.searchsorted(t, accel.t)
        columns["raw.fresh"], columns["clipped"] = np.zeros((2, len(t)), np.float32)
        columns["raw.fresh"][rows] = FRESH_ACCEL
        columns["clipped"][rows] = np.isin(accel.order, log.clipped) | _at_the_limit(accel.values)
    columns["airborne"] = np.zeros(len(t), np.float32)
    samples = Block(tuple(columns), t, np.array(list(columns.values())))
    samples.values[-1] = find_airborne(samples, None if landed is None else landed.astype(float))
    return samples


def _resampled(signal: Signal | Extra, stream: Stream, t: Floats, reboots: list[float]) -> Floats:
    latest = np.searchsorted(stream.t, t, "right") - 1
    values = stream.values[:, np.maximum(latest, 0)]
    if signal in _SWITCHES:
        # One that is first logged late, and not just repeated, has changed then.
        first, repeated = stream.values[0, 0], len(stream) > 1 and np.ptp(stream.values[0, :2]) == 0
        values[:, latest < 0] = 1 - first if stream.t[0] > _LOG_START and not repeated else first
        return values
    since = stream.t[np.maximum(latest, 0)]
    following = np.minimum(latest + 1, len(stream) - 1)
    step, fresh_for = stream.t[following] - since, _GAP_PERIODS * usual_period(stream.t)
    stale = max(_SHORTEST_GAP, fresh_for)
    if signal in (Signal.POSITION, Signal.TRACKED):
        joined = (step > 0) & (step <= stale) & (t > since)
        joined &= np.searchsorted(reboots, since, "right") == np.searchsorted(
            reboots, stream.t[following], "right"
        )
        share = (t - since)[joined] / step[joined]
        values[:, joined] += share * (stream.values[:, following[joined]] - values[:, joined])
    rebooted = np.searchsorted(reboots, since, "right") != np.searchsorted(reboots, t, "right")
    values[:, (np.abs(t - since) > np.where(step > stale, fresh_for, stale)) | rebooted] = np.nan
    if signal is Signal.ACCEL:
        values[:, latest < 0] = np.nan
    return values


def _velocity_of(position: Stream, may_stall: bool) -> Stream:
    """From past readings only, so that the speed before a hit holds nothing of the hit."""
    known = position.complete()
    if len(known) < 2:
        return Stream(position.t, np.full_like(position.values, np.nan), position.order)
    window = max(_VELOCITY_WINDOW, 2.5 * usual_period(known.t))
    velocity = Stream(known.t, fit_lines(known.t, known.values, window, 0.0).slope, known.order)
    usable = ~np.isnan(velocity.values[0])
    if may_stall:  # Poses that a link held up then arrive in a rush, which looks like speed.
        stalled = np.diff(known.t, prepend=-np.inf) > _STALL_PERIODS * usual_period(known.t)
        usable &= known.t - np.maximum.accumulate(np.where(stalled, known.t, 0.0)) > 1.5 * window
    return velocity.where(usable) if usable.any() else velocity


def _at_the_limit(accel: Floats) -> Flags:
    """Readings that crowd just under a usual sensor range, which none of the log exceeds."""
    size = np.nan_to_num(np.abs(accel)).max(axis=0)
    top = size.max()
    crowded: Flags = size > 0.975 * top
    at_range = (np.abs(top / _SENSOR_RANGES - 1) < 0.03).any()
    return crowded if at_range and crowded.sum() > 1 else np.zeros_like(crowded)
