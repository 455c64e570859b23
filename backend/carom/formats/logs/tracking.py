"""Finds where a tracker had lost the vehicle, however its file shows that, and leaves a gap.

Tools leave the row out or empty, write a placeholder such as 0, 0, 0 or 9999, 9999, 9999, or repeat
the last pose. A vehicle may also truly be at the origin or at rest, so a placeholder or a repeat
counts only where the track could not have been flown.
"""

import numpy as np
from numpy.typing import NDArray

from ..wording import counted
from .log import Floats, Log, Signal, Stream
from .windows import Flags, runs

_LEAST_JUMP = 0.02  # m
_NEAR = 5  # readings that show how fast the track moves beside a run
_CATCHING_UP = 1.6  # times the next step; after one missed frame a step is twice as long
_FROZEN = 5  # repeats that a noisy track never makes by chance
_FEWEST = 20  # readings that show a track's noise and pace
_GAP_STEPS = 3.5


def drop_lost_tracking(log: Log, flagged: Flags | None = None, blank: int = 0) -> None:
    """`flagged` marks positions that the file calls invalid; `blank` counts its empty frames."""
    if (track := log.streams.get(Signal.POSITION)) is None:
        return
    lost = np.zeros(len(track), bool) if flagged is None else flagged.copy()
    partial = np.isnan(track.values).any(axis=0)
    turns = np.argsort(track.order, kind="stable")
    for test in (_placeholders, _frozen):
        kept = turns[~(lost | partial)[turns]]
        lost[kept] = test(track.t[kept], track.values[:, kept])
    if lost.all():
        return
    for signal in (Signal.ATTITUDE, Signal.VELOCITY):
        if lost.any() and (stream := log.streams.get(signal)):
            log.streams[signal] = _without_stale(stream, track.order[lost])
    kept = turns[~lost[turns]]
    subject = log.vehicle or "The vehicle"
    if frames := blank + int(lost.sum()):
        log.warnings.append(f"{subject} was not tracked in {counted(frames, 'frame')}.")
    elif len(gaps := _gaps(track.t[kept])):
        log.warnings.append(
            f"{subject} was not tracked in {counted(len(gaps), 'gap')}, {gaps.sum():.2f} s in all."
        )
    log.streams[Signal.POSITION] = _without_holds(track.where(kept))


def _steps(values: Floats) -> Floats:
    steps: Floats = np.linalg.norm(np.diff(values), axis=0)
    return steps


def _placeholders(t: Floats, values: Floats) -> Flags:
    """Runs with the same size on all three axes, which the track jumps to or from."""
    lost: Flags = np.ptp(np.abs(values), axis=0) == 0
    steps = _steps(values)
    real = np.where(lost[:-1] | lost[1:], 0.0, steps)
    for first, end in runs(lost):
        jump = steps[max(first - 1, 0) : end].max(initial=0.0)
        pace = real[max(first - _NEAR, 0) : end + _NEAR].max(initial=0.0)
        same = not steps[first : end - 1].any()
        lost[first:end] = same and jump > _LEAST_JUMP + _NEAR * pace
    return lost


def _frozen(t: Floats, values: Floats) -> Flags:
    """Repeats after which the track catches up, or which its own noise rules out."""
    new = np.append(True, _steps(values) != 0)[: len(t)]
    firsts = np.flatnonzero(new)
    if new.all() or len(firsts) < _NEAR:
        return np.zeros(len(t), bool)
    counts, distinct = np.diff(firsts, append=len(t)), values[:, firsts]
    resolution = min(np.diff(np.unique(axis)).min(initial=np.inf) for axis in distinct)
    usual, steps = np.median(counts), np.append(_steps(distinct), [0.0, 0.0])
    steps[-2:] = np.nan  # the last runs have no step to be compared with
    catches_up = steps[:-1] > np.maximum(_CATCHING_UP * steps[1:], max(2.5 * resolution, 0.002))
    frozen = catches_up & (counts > _CATCHING_UP * usual)
    if _is_noisy(t[firsts], distinct, resolution):
        frozen |= counts > _FROZEN * usual
    # A repeated pose was true when it first came, unless the track jumped to it.
    before = np.append([np.nan, np.nan], steps[:-2])[: len(counts)]
    jumped_to = np.append(np.nan, steps[:-2]) > _LEAST_JUMP + _NEAR * before
    lost: Flags = np.repeat(frozen, counts) & (~new | np.repeat(jumped_to, counts))
    return lost


def _is_noisy(t: Floats, values: Floats, resolution: float) -> bool:
    """Noise bends a track one way and then the other, by more than its digits explain."""
    if len(t) < _FEWEST:
        return False
    periods = np.maximum(np.diff(t), 1e-6)
    bends = np.diff(np.diff(values) / periods) * np.minimum(periods[1:], periods[:-1])
    turns = (bends[:, 1:] * bends[:, :-1]).sum(axis=0)
    return bool(np.median(turns) < -((2 * resolution) ** 2))


def _without_holds(track: Stream) -> Stream:
    """A table at a higher rate than the tracker's repeats each pose until the next one comes."""
    new = np.append(True, _steps(track.values) != 0)
    counts = np.diff(np.flatnonzero(new), append=len(new))
    if len(counts) < _FEWEST or (usual := np.median(counts)) < 2:
        return track
    if np.mean(np.abs(counts - usual) <= 1) < 0.8:  # slow motion in few digits, and no hold
        return track
    return track.where(new | np.repeat(counts > 2 * usual, counts))


def _without_stale(stream: Stream, lost_order: NDArray[np.int64]) -> Stream:
    """Without what was held or filled in beside a lost position. An IMU's attitude goes on."""
    repeats = np.append(False, _steps(stream.values) == 0)
    filled = (stream.values[-3:] == 0).all(axis=0)
    stale = np.isin(stream.order, lost_order) & (repeats | filled)
    return stream if stale.all() else stream.where(~stale)


def _gaps(t: Floats) -> Floats:
    """Long steps, unless the frames were only held up and then came in a burst."""
    steps = np.diff(t)
    if len(steps) < _FEWEST or steps.min() < 0 or np.quantile(steps, 0.9) == 0:
        return steps[:0]
    period = steps[steps <= np.quantile(steps, 0.99)].mean()
    long = np.flatnonzero(steps > _GAP_STEPS * np.quantile(steps, 0.9))
    later = np.minimum(long + 1 + steps[long] // period, len(t) - 1).astype(int)
    missing = t[later] - t[long] - (later - long) * period
    gaps: Floats = steps[long[missing > 0.5 * steps[long]]]
    return gaps
