"""Liu et al., sections VI-A to VI-C: the probe's force, drop tests, and recovery."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import fmean, pstdev

from carom.research.campaigns.runner import Runner

from ..experiment import Experiment, Row
from ..impacts.crash import Crash, set_up, watch_crash
from ..impacts.free_flight import free_flight_rows
from ..impacts.probe import drop, press_probe
from ..impacts.surprise import surprise_rows
from ..impacts.tally import fly_all, recovery_row

_UNCAGED = ("rigid", "xplorer", "dart", "s-arq")
_TWINS = ("s-arq", "s-arq-rigid")
# Table I: for each force, the mean and the standard deviation in newtons.
_IN_FLIGHT = {30.0: (30.78, 3.16), 40.0: (40.66, 4.06), 50.0: (52.11, 4.68)}
_HELD = {30.0: (30.18, 1.08), 40.0: (39.76, 1.62), 50.0: (50.61, 1.38)}
_GREATEST_BIAS = 2.1  # N
_TABLE_II = {0.3: (1017, 1809), 0.5: (1545, 2774), 0.7: (2177, 3649)}  # m: m/s²
_SETTLING = {"s-arq": 2.5, "s-arq-rigid": 3.3}  # s
_SETTLING_TARGET = 2.0  # s
_SHOWN = "shown (measured)"
_SQUARE = Crash("s-arq", 2.0, spread_deg=0.0)
_POLE = replace(_SQUARE, pole=True)
_CRASHES = {
    "wall at 3 m/s": Crash("s-arq", 3.0),
    "wall at 3 m/s, on odometry": Crash("s-arq", 3.0, positioning="vio"),
    "pole at 2 m/s": _POLE,
    "pole at 2 m/s, on odometry": replace(_POLE, positioning="vio"),
    "pole at 2 m/s, yaw 10°": replace(_POLE, yaw_deg=10.0),
    "pole at 2 m/s, yaw -10°": replace(_POLE, yaw_deg=-10.0),
    "wall at 2 m/s, yaw 10°": replace(_SQUARE, yaw_deg=10.0),
    "wall at 2 m/s, yaw -10°": replace(_SQUARE, yaw_deg=-10.0),
    "wall at 2 m/s, yaw 30°": replace(_SQUARE, yaw_deg=30.0),
    "wall at 2 m/s, pitch -30°": replace(_SQUARE, pitch_deg=-30.0),
    "wall at 2 m/s, pitch 30°": replace(_SQUARE, pitch_deg=30.0),
}
_REPORTED = {
    "s-arq, wall at 2 m/s, yaw 20°": replace(_SQUARE, yaw_deg=20.0),
    "s-arq, wall at 2 m/s, pitch 20°": replace(_SQUARE, pitch_deg=20.0),
    "s-arq, wall at 2 m/s, pitch 25°": replace(_SQUARE, pitch_deg=25.0),
    "s-arq-rigid, wall at 3 m/s": Crash("s-arq-rigid", 3.0),
}


def _force(runner: Runner, seeds: range) -> Iterator[Row]:
    for held, table in ((False, _IN_FLIGHT), (True, _HELD)):
        for force, (their_mean, their_spread) in table.items():
            readings = runner.map(press_probe, [(force, held, seed) for seed in seeds])
            fused, plain = [r.fused for r in readings], [r.range_only for r in readings]
            mean, spread = fmean(fused), pstdev(fused)
            met = abs(mean - force) <= _GREATEST_BIAS and spread <= their_spread
            yield Row(
                f"{force:g} N on the probe, {'held still' if held else 'an impact in flight'}",
                f"{their_mean} ± {their_spread} N (measured)",
                "" if held else f"bias up to {_GREATEST_BIAS} N, spread up to {their_spread} N",
                f"{mean:.1f} ± {spread:.1f} N;"
                f" range alone {fmean(plain):.1f} ± {pstdev(plain):.1f}",
                None if held else met,
                {"mean": mean, "spread": spread, "range_mean": fmean(plain)},
            )


def _drops(runner: Runner, seeds: range) -> Iterator[Row]:
    for height, (their_sprung, their_rigid) in _TABLE_II.items():
        sprung, rigid = (
            fmean(runner.map(drop, [(name, height, seed) for seed in seeds])) for name in _TWINS
        )
        yield Row(
            f"Drop from {height} m: peak of s-arq, and of its twin",
            f"{their_sprung}, {their_rigid} m/s²: {their_sprung / their_rigid - 1:+.0%} (measured)",
            "",
            f"{sprung:.0f}, {rigid:.0f} m/s²: {sprung / rigid - 1:+.0%}",
            None,
            {"sprung": sprung, "rigid": rigid},
        )


def _hits(runner: Runner, seeds: range) -> Iterator[Row]:
    outcomes = fly_all(runner, [*_CRASHES.values(), *_REPORTED.values()], seeds)
    for what, crash in _CRASHES.items():
        paper = "10 of 10 (measured)" if crash == Crash("s-arq", 3.0) else _SHOWN
        yield recovery_row(f"s-arq, {what}", paper, outcomes[crash])
    for what, crash in _REPORTED.items():
        paper = "can fail (measured)" if crash.airframe == "s-arq-rigid" else ""
        yield recovery_row(what, paper, outcomes[crash], required=False)


def _settle(name: str, seed: int) -> float:
    outcome = watch_crash(set_up(Crash(name, 2.5), seed), linger=2.0)
    return outcome.settling_time if outcome.recovered else float("inf")


def _settling(runner: Runner, seeds: range) -> Iterator[Row]:
    for name, paper in _SETTLING.items():
        times, sprung = runner.map(_settle, [(name, seed) for seed in seeds]), name == "s-arq"
        yield Row(
            f"{name}: settling to 5 cm after a wall at 2.5 m/s",
            f"{paper} s (measured)",
            f"{_SETTLING_TARGET:g} s" if sprung else "",
            f"{fmean(times):.2f} s, slowest {max(times):.2f} s",
            max(times) <= _SETTLING_TARGET if sprung else None,
            {"mean": fmean(times), "slowest": max(times)},
        )


EXPERIMENTS = (
    Experiment("s-arq", "probe-force", 30, _force),
    Experiment("s-arq", "drops", 10, _drops),
    Experiment("s-arq", "probe-hits", 100, _hits),
    Experiment("s-arq", "nose-down", 25, partial(surprise_rows, _UNCAGED)),
    Experiment("s-arq", "settling", 30, _settling),
    Experiment("s-arq", "s-arq-free-flight", 10, partial(free_flight_rows, _TWINS)),
)
