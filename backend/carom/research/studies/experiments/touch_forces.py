"""XPLORER's experiments on its force estimate (section V-B and Appendix E)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from carom.research.campaigns.runner import Runner
from carom_onboard.model.port import TICK
from carom_onboard.model.vectors import GRAVITY

from ..experiment import Experiment, Row
from ..touch.forces import SETTLED_BY, false_contacts, pull, push

_TOLERANCE = 0.05
_FREE_FLIGHT = 300.0  # s


def _steady_force(runner: Runner, seeds: range) -> Iterator[Row]:
    for airframe in ("xplorer", "rigid"):
        targeted = airframe == "xplorer"
        trials = runner.map(push, [(airframe, 1.0, seed) for seed in seeds])
        accuracy = np.array([1 - abs(t.estimate / t.truth - 1) for t in trials])
        early = np.abs([t.early_error for t in trials])
        yield Row(
            f"Steady estimate of 1 N on a wall, {airframe}",
            "77% accurate (measured)" if targeted else "",
            "95%" if targeted else "",
            f"{accuracy.mean():.1%}, worst {accuracy.min():.1%}; from {SETTLED_BY} to"
            f" {SETTLED_BY + 0.5} s after the touch, off by {early.mean():.3f} N on average",
            bool(accuracy.min() >= 1 - _TOLERANCE) if targeted else None,
            {"mean": accuracy.mean(), "worst": accuracy.min(), "early_error": early.mean()},
        )
        if targeted:
            share = float(np.mean([t.paper_estimate / t.truth for t in trials]))
            ours = f"reads {share:.0%} of the true force"
            what = "The same, by the paper's estimator"
            yield Row(what, "77% accurate (measured)", "", ours, None, {"share": share})
    curves = np.array(runner.map(pull, [("xplorer", 1.0, seed) for seed in seeds]))
    outside = np.flatnonzero(np.abs(curves.mean(axis=0) - 1) > _TOLERANCE)
    settled = (outside[-1] + 1) * TICK
    noise = float(np.sqrt(np.mean((curves[:, round(SETTLED_BY / TICK) :] - 1) ** 2)))
    yield Row(
        "Settling to 5% after a 1 N step (the mean of the trials)",
        "",
        f"{SETTLED_BY} s",
        f"{settled:.2f} s; single readings after {SETTLED_BY} s are off by {noise:.3f} N rms",
        bool(settled <= SETTLED_BY),
        {"settled": settled, "noise": noise},
    )


def _pull(runner: Runner, seeds: range) -> Iterator[Row]:
    cases = [("xplorer", mass * GRAVITY, seed) for mass in (0.1, 0.15, 0.2) for seed in seeds]
    curves = np.array(runner.map(pull, cases))
    errors = np.abs(curves[:, round(1.0 / TICK) :].mean(axis=1) - 1)
    yield _error_row("Pull of 100, 150 and 200 g at the centre of mass", "works (measured)", errors)


def _push(runner: Runner, seeds: range) -> Iterator[Row]:
    for airframe in ("xplorer", "rigid"):
        cases = [(airframe, force, seed) for force in (1.0, 2.0, 3.0) for seed in seeds]
        truths = np.array([trial.truth for trial in runner.map(push, cases)])
        errors = np.abs(truths / [force for _, force, _ in cases] - 1)
        yield _error_row(f"True mean force of `push` at 1, 2 and 3 N, {airframe}", "", errors)


def _error_row(what: str, paper: str, errors: NDArray[np.float64]) -> Row:
    mean, worst = float(errors.mean()), float(errors.max())
    ours = f"off by {mean:.1%}, worst {worst:.1%}"
    return Row(what, paper, "within 5%", ours, worst <= _TOLERANCE, {"mean": mean, "worst": worst})


def _free_flight(runner: Runner, seeds: range) -> Iterator[Row]:
    count = sum(runner.map(false_contacts, [("xplorer", _FREE_FLIGHT, seed) for seed in seeds]))
    what = "Five minutes of free flight with turns"
    yield Row(what, "", "no false contact", f"{count} in all", count == 0, {"contacts": count})


EXPERIMENTS = (
    Experiment("xplorer", "force", 20, _steady_force),
    Experiment("xplorer", "pull", 20, _pull),
    Experiment("xplorer", "push", 20, _push),
    Experiment("xplorer", "false-contacts", 20, _free_flight),
)
