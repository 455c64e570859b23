"""Bredenbeck et al., Table 2: recovery from a wall, for three controllers."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from math import isnan
from statistics import fmean

from carom.research.campaigns.runner import Runner

from ..experiment import Experiment, Row
from ..impacts.crash import Crash, Outcome
from ..impacts.free_flight import free_flight_rows
from ..impacts.tally import fly_all, recovered

_HEIGHT = 1.75  # m
_SPEEDS = [0.5, *map(float, range(1, 11))]
_REQUIRED = 8.0  # m/s
_LOW, _LOW_SPEEDS, _LOW_REQUIRED = 1.0, _SPEEDS[1:9], 6.0  # m, m/s, m/s
# For each value of `hit_sensing`: its name, and the speed to which all the paper's trials recover.
_CONTROLLERS = {
    "none": ("contact-agnostic", 0.5),
    "accelerometer": ("accelerometer trigger", 3.0),
    "tactile": ("tactile", 8.0),
}
_Sweep = dict[float, list[Outcome]]


def _sweeps(runner: Runner, seeds: range, height: float, speeds: list[float]) -> dict[str, _Sweep]:
    crashes = [Crash("tensegrity", v, height, kind) for kind in _CONTROLLERS for v in speeds]
    sweeps: dict[str, _Sweep] = {kind: {} for kind in _CONTROLLERS}
    for crash, outcomes in fly_all(runner, crashes, seeds).items():
        sweeps[crash.sensing][crash.speed] = outcomes
    return sweeps


def _recovery(runner: Runner, seeds: range) -> Iterator[Row]:
    sweeps = _sweeps(runner, seeds, _HEIGHT, _SPEEDS)
    for kind, sweep in sweeps.items():
        paper = f"all recover to {_CONTROLLERS[kind][1]} m/s (simulated)"
        yield _sweep_row(kind, sweep, _HEIGHT, paper, _REQUIRED)
    yield _estimate_row(sweeps["tactile"], sweeps["accelerometer"])
    yield _reaction_row(sweeps["tactile"])


def _low_recovery(runner: Runner, seeds: range) -> Iterator[Row]:
    sweeps = _sweeps(runner, seeds, _LOW, _LOW_SPEEDS)
    for kind, sweep in sweeps.items():
        yield _sweep_row(kind, sweep, _LOW, "", _LOW_REQUIRED)
    lost = {
        kind: fmean(o.height_lost for v in sweep if v <= _LOW_REQUIRED for o in sweep[v])
        for kind, sweep in sweeps.items()
    }
    share = lost["tactile"] / lost["none"]
    yield Row(
        f"Height lost, mean up to {_LOW_REQUIRED:g} m/s",
        "",
        "at most half the contact-agnostic's",
        ", ".join(f"{_CONTROLLERS[kind][0]} {100 * m:.1f} cm" for kind, m in lost.items())
        + f": {share:.0%}",
        share <= 0.5,
        lost,
    )


def _sweep_row(kind: str, sweep: _Sweep, height: float, paper: str, required: float) -> Row:
    counts = {speed: recovered(outcomes) for speed, outcomes in sweep.items()}
    trials = len(sweep[max(sweep)])
    limit = max(takewhile(lambda speed: counts[speed] == trials, sweep), default=0.0)
    beyond = ", ".join(f"{n} at {speed:g}" for speed, n in counts.items() if n < trials)
    ours = kind == "tactile"
    return Row(
        f"Wall at up to {max(sweep):g} m/s from {height:g} m up, {_CONTROLLERS[kind][0]}",
        paper,
        f"all recover to {required} m/s" if ours else "",
        f"all to {limit} m/s" + (f"; of {trials}, {beyond} m/s" if beyond else ""),
        limit >= required if ours else None,
        {"all_recover_to": limit} | {f"recovered_at_{v:g}": count for v, count in counts.items()},
    )


def _estimate_row(aware: _Sweep, plain: _Sweep) -> Row:
    ours, theirs = (
        fmean(o.velocity_error for speed in _SPEEDS if speed <= _REQUIRED for o in sweep[speed])
        for sweep in (aware, plain)
    )
    return Row(
        "Velocity error in the 100 ms after a hit, RMS, mean over 0.5 to 8 m/s",
        "",
        "at most half the plain filter's",
        f"{ours:.2f} m/s against {theirs:.2f}: {ours / theirs:.0%}",
        ours <= theirs / 2,
        {"collision_aware": ours, "plain": theirs},
    )


def _reaction_row(sweep: _Sweep) -> Row:
    delays = [o.reaction_ticks for outcomes in sweep.values() for o in outcomes]
    # No figure means that no switch closed: the IMU alone sensed that hit.
    slowest = max(max(delay, 0.0) for delay in delays if not isnan(delay))
    return Row(
        "Contact signal to changed setpoint, slowest",
        "2 ms (simulated)",
        "the same tick",
        "the same tick" if slowest == 0 else f"{slowest:g} ticks later",
        slowest == 0,
        {"ticks": slowest},
    )


EXPERIMENTS = (
    Experiment("tensegrity", "shell-hits", 100, _recovery),
    Experiment("tensegrity", "low-hits", 100, _low_recovery),
    Experiment(
        "tensegrity",
        "free-flight",
        10,
        partial(free_flight_rows, ("tensegrity", "rigid", "xplorer", "dart")),
    ),
)
