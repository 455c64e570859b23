"""Puts a log's streams on one rising clock that starts at zero.

Times are compared in the order they were written. A lone value far from its neighbours is
damage. A lasting step backwards is a clock that wraps if it is one period of such a clock, and
else a reboot. A step of more than a day is the clock being set. The parts on either side of a
reboot or a setting are joined one after the other.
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
# s: an hour, half a day, a day and a GPS week; counters of 16, 24 and 32 bits in ms, µs and ns.
_WRAPS = (
    3600,
    43_200,
    86_400,
    604_800,
    *(2**bits / 1e3 for bits in (16, 24, 32)),
    2**32 / 1e6,
    2**32 / 1e9,
)
_OTHER_CLOCK = 60.0  # s between the spans of two streams
_UNIX_TIMES = (1e9, 4e9)  # s; a clock in this range counts from 1970 and not from boot


def straighten(log: Log) -> None:
    """Afterwards each stream's times rise strictly, and the first motion reading is at 0."""
    steady = all(np.diff(stream.t).min(initial=0) > -_REBOOT for stream in log.streams.values())
    if steady:
        _share_clock(log)
    _mend(log, steady)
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


def _share_clock(log: Log) -> None:
    """A stream that lasts as long as the main one, at another time, has a clock of its own."""
    timed = {s: stream for s, stream in log.streams.items() if len(stream) >= _NEIGHBOURS}
    main = next((signal for signal in MOTION if signal in timed), None)
    if main is None:
        return
    start, end = timed[main].t.min(), timed[main].t.max()
    shifts: list[float] = []
    for signal in sorted(timed, key=lambda signal: signal not in MOTION):
        stream = timed[signal]
        first, last = stream.t.min(), stream.t.max()
        apart = max(first - end, start - last)
        if apart <= _REBOOT:
            continue
        clocks = (
            f"The {signal.channels[0].rpartition('.')[0] or signal.channels[0]} and the "
            f"{main.value[0]} are on two clocks, {abs(first - start):,.1f} s apart."
        )
        shift = next((s for s in shifts if first + s < end and last + s > start), None)
        if shift is None and abs((last - first) - (end - start)) < 0.1 * (end - start):
            shifts.append(shift := start - first)
            log.warnings.append(f"{clocks} They last as long, and were taken to start together.")
        if shift is not None:
            log.streams[signal] = replace(stream, t=stream.t + shift)
        elif apart > _OTHER_CLOCK and signal in MOTION:
            del log.streams[signal]
            log.warnings.append(f"{clocks} Nothing lines them up, so the first was left out.")


def _mend(log: Log, steady: bool) -> None:
    """Where each stream is `steady`, with no step back, the order between them does not count."""
    streams = list(log.streams.values())
    if not streams:
        return
    # Signals from one record share its place in the file and its time, and should count once.
    order, stamps = (
        np.concatenate(parts) for parts in zip(*((s.order, s.t) for s in streams), strict=True)
    )
    turns = np.argsort(stamps, kind="stable") if steady else np.lexsort((stamps, order))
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
    offset = 0.0
    for part in np.split(np.arange(len(written)), jumps + 1):
        part = part[np.abs(written[part] - usual[part]) <= limit]
        if len(part) < _NEIGHBOURS:
            continue
        believed[part] = True
        if end is not None:
            back = end - written[part].min() - offset
            # A wrap leaves no more than a short gap. A reboot at just that time is unlikely.
            wraps = [
                w
                for w in _WRAPS
                if -_NEIGHBOURS * pace <= w - back <= max(w / 1000, _NEIGHBOURS * pace)
            ]
            offset += wraps[0] if wraps else back + _JOIN
            log.reboots += [] if wraps else [end + _JOIN]
            times[part] += offset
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
