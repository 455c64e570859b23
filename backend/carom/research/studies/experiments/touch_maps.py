"""XPLORER's mapping experiments (section V-C), and harder shapes.

Each seed draws its own world: the shape's turn, its place across the heading and its friction.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from carom.examples import load_world
from carom.research.campaigns.runner import Runner

from ..experiment import Experiment, Row
from ..touch.outlines import Traced, survey, trace
from ..touch.worlds import draw_world

_HARD_SHAPES = ("bin", "L shape", "triangle", "room")
_NEARLY_ALL = 0.95  # 19 of 20


def _closed(trials: list[Traced]) -> str:
    return f"{sum(trial.closed for trial in trials)} of {len(trials)} closed"


def _spread(trials: list[Traced], figure: str) -> dict[str, float]:
    """The mean and the least of a figure, over the outlines that closed."""
    values = [getattr(trial, figure) for trial in trials if trial.closed]
    values = [value for value in values if value == value]
    spread = {"mean": float(np.mean(values)), "worst": min(values)} if values else {}
    return {"closed": sum(trial.closed for trial in trials), **spread}


def _accuracy_row(what: str, paper: str, least: float, trials: list[Traced], figure: str) -> Row:
    values, ours = _spread(trials, figure), _closed(trials)
    if "mean" in values:
        ours += f"; {values['mean']:.1%}, worst {values['worst']:.1%}"
    met = values["closed"] == len(trials) and values.get("worst", 0.0) >= least
    return Row(what, paper, f"{least:.0%}", ours, met, values)


def _box_row(what: str, trials: list[Traced]) -> Row:
    row = _accuracy_row(what, "96.7% (measured)", 0.99, trials, "area_accuracy")
    slowest = max((trial.time for trial in trials if trial.closed), default=None)
    if slowest is None:
        return row
    return replace(
        row,
        target="99%, within 45 s",
        ours=f"{row.ours}; slowest {slowest:.0f} s",
        met=row.met and slowest <= 45.0,
        values={**row.values, "slowest": slowest},
    )


def _shape_rows(airframe: str, strategy: str, runner: Runner, seeds: range) -> Iterator[Row]:
    def flown(shape: str) -> list[Traced]:
        return runner.map(trace, [(airframe, strategy, draw_world(shape, s), s) for s in seeds])

    boxes, pipes = flown("box"), flown("pipe")
    yield _box_row("Box 1.22 × 1.0 m, area", boxes)
    yield _accuracy_row("Pipe 0.3 m, diameter", "86% (measured)", 0.98, pipes, "diameter_accuracy")
    for shape in _HARD_SHAPES:
        trials = flown(shape)
        values, ours = _spread(trials, "overlap"), _closed(trials)
        if "mean" in values:
            ours += f"; overlap {values['mean']:.3f}, worst {values['worst']:.3f}"
        met = sum(trial.overlap >= 0.95 for trial in trials) >= ceil(_NEARLY_ALL * len(trials))
        paper = "lost contact (measured)" if shape == "bin" else ""
        yield Row(shape[0].upper() + shape[1:], paper, "19 of 20, overlap 0.95", ours, met, values)
    if "mean" in (arms := _spread(boxes + pipes, "right_arm")):
        what = "Right arm named while one guard slides on the box or the pipe"
        yield Row(what, "", "", f"{arms['mean']:.1%} of the time", None, arms)


def _reported(
    label: str, airframe: str, strategy: str, runner: Runner, seeds: range
) -> Iterator[Row]:
    for row in _shape_rows(airframe, strategy, runner, seeds):
        yield replace(row, what=f"{row.what}, {label}", paper="", target="", met=None)


def _as_published(runner: Runner, seeds: range) -> Iterator[Row]:
    """The paper's own set-up: the box stands square to the heading."""
    for airframe, paper in (("xplorer", "96.7% (measured)"), ("rigid", "failed (measured)")):
        trials = runner.map(trace, [(airframe, "axis", load_world("box"), seed) for seed in seeds])
        what = f"Box met squarely, `axis` on {airframe}: area inside the stamped blocks"
        yield replace(
            _accuracy_row(what, paper, 0, trials, "stamped_accuracy"), target="", met=None
        )


def _survey(runner: Runner, seeds: range) -> Iterator[Row]:
    trials = runner.map(survey, [(seed,) for seed in seeds])
    found, time = sum(trial.found_all for trial in trials), np.mean([t.time for t in trials])
    overlap = float(np.mean([trial.overlaps for trial in trials]))
    yield Row(
        "`survey` of 6 × 5 m with three obstacles",
        "",
        "all found in 19 of 20",
        f"all found in {found} of {len(trials)}; overlap {overlap:.3f}; {time:.0f} s on average",
        found >= ceil(_NEARLY_ALL * len(trials)),
        {"found": found, "overlap": overlap, "time": float(time)},
    )


EXPERIMENTS = (
    Experiment("xplorer", "outlines", 20, partial(_shape_rows, "xplorer", "contour")),
    Experiment("xplorer", "outlines-rigid", 20, partial(_reported, "rigid", "rigid", "contour")),
    Experiment("xplorer", "outlines-axis", 20, partial(_reported, "`axis`", "xplorer", "axis")),
    Experiment("xplorer", "stamped-box", 20, _as_published),
    Experiment("xplorer", "survey", 20, _survey),
)
