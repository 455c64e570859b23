"""Puts a log's streams on one rising clock that starts at zero.

Times are compared in the order they were written. A lone value far from its neighbours is
damage. A lasting step backwards is a reboot, and a step of more than a day is the clock being
set; the parts on either side are joined one after the other.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..wording import counted
from .log import MOTION, SPANNING, Floats, Log, Stream

_NEIGHBOURS = 9  # readings whose median is taken as the true time
_WILD = 5.0  # s from its neighbours, beyond which a time is not believed
_REBOOT = 2.0  # s backwards; topics can be written a little out of order
_CLOCK_SET = 86_400.0  # s forwards
_JOIN = 1.0  # s left between the parts, as the true pause is unknown
_GAP = 1.0  # s without any reading that is worth a warning
_SMALLEST_STEP = 1e-6  # s
_UNIX_TIMES = (1e9, 4e9)  # s; a clock in this range counts from 1970 and not from boot


def straighten(log: Log) -> None:
    """Afterwards each stream's times rise strictly, and the first motion reading is at 0."""
    _mend(log)
    motion = [log.streams[signal] for signal in SPANNING if signal in log.streams]
    if not any(signal in log.streams for signal in MOTION):
        return
    start, end = min(s.t.min() for s in motion), max(s.t.max() for s in motion)
    if log.unix_offset is None and _UNIX_TIMES[0] < start < _UNIX_TIMES[1]:
        log.unix_offset = 0.0
    if log.unix_offset is not None:
        log.unix_offset += float(start)
    log.reboots = sorted(float(t - start) for t in log.reboots if start < t <= end)
    rebased = {signal: _rebased(stream, start, end) for signal, stream in log.streams.items()}
    log.streams = {signal: stream for signal, stream in rebased.items() if len(stream)}
    if log.reboots:
        log.warnings.append(
            f"The vehicle rebooted or its clock jumped at {_listed(log.reboots)}. The parts "
            "follow one another, and positions may have a new origin in each."
        )
    _warn_of_gaps(log)


def _mend(log: Log) -> None:
    streams = list(log.streams.values())
    if not streams:
        return
    # Signals from one record share its place in the file and its time, and should count once.
    order, stamps = (
        np.concatenate(parts) for parts in zip(*((s.order, s.t) for s in streams), strict=True)
    )
    turns = np.lexsort((stamps, order))
    new = np.append(True, (np.diff(order[turns]) != 0) | (np.diff(stamps[turns]) != 0))
    written, back = stamps[turns][new], np.empty_like(turns)
    back[turns] = np.cumsum(new) - 1
    usual = _running_median(written)
    steps = np.diff(usual)
    pace = float(np.median(np.abs(steps))) if len(steps) else 0.0
    believed = np.abs(written - usual) <= max(_WILD, 4 * _NEIGHBOURS * pace)
    times = written
    jumps = np.flatnonzero((steps < -max(_REBOOT, _NEIGHBOURS * pace)) | (steps > _CLOCK_SET))
    if len(jumps):
        times, believed = _joined(log, written, usual, jumps, pace)
    lost = 0
    ends = np.cumsum([len(s) for s in streams])[:-1]
    for (signal, stream), places in zip(
        list(log.streams.items()), np.split(back, ends), strict=True
    ):
        log.streams[signal] = replace(stream, t=times[places]).where(believed[places])
        if not len(log.streams[signal]):
            del log.streams[signal]
        # A status may fairly have been stamped long before the logger wrote it.
        if signal in MOTION:
            lost += int((~believed[places]).sum())
    if lost:
        log.warnings.append(f"Left out {counted(lost, 'reading')} with an impossible time.")


def _joined(
    log: Log, written: Floats, usual: Floats, jumps: NDArray[np.intp], pace: float
) -> tuple[Floats, NDArray[np.bool_]]:
    times, believed = written.copy(), np.zeros(len(written), dtype=bool)
    limit = max(_WILD, 4 * _NEIGHBOURS * pace)
    end: float | None = None
    for part in np.split(np.arange(len(written)), jumps + 1):
        part = part[np.abs(written[part] - usual[part]) <= limit]
        if len(part) < _NEIGHBOURS:
            continue
        believed[part] = True
        if end is not None:
            times[part] += end + _JOIN - written[part].min()
            log.reboots.append(end + _JOIN)
        end = float(times[part].max())
    return times, believed


def _running_median(times: Floats) -> Floats:
    if len(times) < _NEIGHBOURS:
        return np.full(len(times), np.sort(times)[len(times) // 2])
    half = _NEIGHBOURS // 2
    windows = sliding_window_view(np.pad(times, half, mode="reflect"), _NEIGHBOURS)
    pieces = np.array_split(windows, 1 + len(times) // 100_000)
    return np.concatenate([np.sort(piece)[:, half].copy() for piece in pieces])


def _rebased(stream: Stream, start: float, end: float) -> Stream:
    stream = stream.where(np.argsort(stream.t, kind="stable"))
    # The last reading before the start, such as "armed", still holds at the start.
    first = max(int(np.searchsorted(stream.t, start, side="right")) - 1, 0)
    first = min(first, int(np.searchsorted(stream.t, start)))
    stream = stream.where(np.arange(first, np.searchsorted(stream.t, end, side="right")))
    # Readings that share a stamp are kept, a microsecond apart.
    ticks = np.round(np.maximum(stream.t - start, 0.0) / _SMALLEST_STEP)
    count = np.arange(len(ticks))
    return replace(stream, t=(np.maximum.accumulate(ticks - count) + count) / 1e6)


def _warn_of_gaps(log: Log) -> None:
    ends = [0.0, max(stream.t[-1] for stream in log.streams.values())]
    motion = [log.streams[signal].t for signal in MOTION if signal in log.streams]
    times = np.unique(np.concatenate([ends, *motion]))
    steps = np.diff(times)
    if not len(steps):
        return
    long = steps > max(_GAP * 1.001, 5 * float(np.quantile(steps, 0.9)))
    if long.any():
        worst = int(np.argmax(steps))
        log.warnings.append(
            f"The log has {counted(int(long.sum()), 'gap')} with no motion data, "
            f"{steps[long].sum():.1f} s in all; the longest is {steps[worst]:.1f} s from "
            f"{times[worst]:.1f} s."
        )


def _listed(times: list[float]) -> str:
    return ", ".join(f"{t:.1f}" for t in times[:5]) + " s" + " and later" * (len(times) > 5)
