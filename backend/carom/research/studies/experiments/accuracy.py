"""Carom's own targets: accuracy on a flawed vehicle in moving air, and contacts in real logs."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from carom.research.campaigns.runner import Runner
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_sim.realism import default_realism

from ..experiment import Experiment, Row
from ..impacts.crash import Crash, fly_crash
from ..touch.accuracy import AIRFRAMES, doubled, false_contacts_with, hovers_clear, map_shape, press
from ..touch.real_logs import judge, read_labels

_SHAPES = ("box", "pipe", "bin", "L shape", "triangle", "room")
_BRISK_FLIGHT = 60.0  # s for each seed; the smallest battery lasts five minutes
_FORCE_ERROR, _FORCE_SHARE = 0.1, 0.05  # N; of the force
_COVERAGE, _SIGMA = 0.9, 0.15  # of the time; N
_EDGE_ERROR = 0.02  # m
_FOUND, _MOST_FALSE = 39, 6

_Rows = Callable[[Runner, range], Iterator[Row]]


def _hover(runner: Runner, seeds: range) -> Iterator[Row]:
    for what, effects in (
        ("the thrust axis 5° off", {"thrust_tilt_deg": 5}),
        ("a draught of 8% of the weight", {"draught": 0.08}),
    ):
        cases = [(airframe, effects, seed) for airframe in AIRFRAMES.values() for seed in seeds]
        clear = sum(runner.map(hovers_clear, cases))
        ours, values = f"{clear} of {len(cases)}", {"clear": float(clear)}
        what = f"Take-off and hover with {what}"
        yield Row(what, "", "all, with no contact", ours, clear == len(cases), values)


def _brisk(runner: Runner, seeds: range) -> Iterator[Row]:
    late = {"pose_jitter": 0.02, "capture_times": False}
    for what, effects in (("", {}), (", 20 ms of jitter and no capture times", late)):
        cases = [(a, effects, _BRISK_FLIGHT, seed) for a in AIRFRAMES.values() for seed in seeds]
        count = sum(runner.map(false_contacts_with, cases))
        ours = f"{count} in {len(cases) * _BRISK_FLIGHT / 60:.0f} minutes"
        yield Row(f"Brisk free flight{what}", "", "no false contact", ours, not count, {"n": count})


def _push(runner: Runner, seeds: range) -> Iterator[Row]:
    forces = np.array([1.0 + seed % 3 for seed in seeds])
    for surface in ("wall", "ceiling"):
        for name, airframe in AIRFRAMES.items():
            cases = [(airframe, surface, float(f), s) for f, s in zip(forces, seeds, strict=True)]
            trials = runner.map(press, cases)
            errors, coverage, sigma = np.array([(t.error, t.coverage, t.sigma) for t in trials]).T
            within = int(np.sum(np.abs(errors) <= np.maximum(_FORCE_ERROR, _FORCE_SHARE * forces)))
            held = ~np.isnan(errors)
            ours, values = f"{within} of {len(trials)}", {"within": float(within)}
            if held.any():
                values["worst"] = float(np.abs(errors[held]).max())
                ours += f"; worst {values['worst']:.2f} N"
            ours += "" if held.all() else f"; {int((~held).sum())} did not hold"
            what = f"`push`, 1 to 3 N, {surface}, {name}"
            yield Row(what, "", "within 0.1 N or 5%", ours, within == len(trials), values)
            if held.any():
                covered, size = float(coverage[held].mean()), float(sigma[held].mean())
                yield Row(
                    f"`force.sigma` then, {name}",
                    "",
                    "twice it covers 90%; under 0.15 N",
                    f"{covered:.0%}; {size:.3f} N",
                    covered >= _COVERAGE and size < _SIGMA,
                    {"coverage": covered, "sigma": size},
                )


def _edges(runner: Runner, seeds: range) -> Iterator[Row]:
    for shape in _SHAPES:
        trials = runner.map(map_shape, [(a, shape, s) for a in AIRFRAMES.values() for s in seeds])
        closed, strays = [t for t in trials if t.closed], sum(t.strays > 0 for t in trials)
        ours, values = f"{len(closed)} of {len(trials)} closed", {"closed": float(len(closed))}
        if closed:
            edges = [trial.edge_error for trial in closed]
            values |= {"edge": max(edges), "area": max(abs(t.area_error) for t in closed)}
            ours += f"; edge {np.median(edges) * 1e3:.0f} mm, worst {max(edges) * 1e3:.0f} mm"
            ours += f"; area within {values['area']:.1%}"
        met = len(closed) == len(trials) and values["edge"] <= _EDGE_ERROR and not strays
        ours += f"; strays in {strays}"
        yield Row(shape, "", "all close, 20 mm, no stray", ours, met, values | {"strays": strays})


def _rated_hits(runner: Runner, seeds: range) -> Iterator[Row]:
    for name in airframe_names():
        crash = Crash(name, load_airframe(name).impact_rating)
        count = sum(each.recovered for each in runner.map(fly_crash, [(crash, s) for s in seeds]))
        what, ours = f"A wall at {crash.speed:g} m/s, 1 m up, {name}", f"{count} of {len(seeds)}"
        yield Row(what, "", "all recover", ours, count == len(seeds), {"recovered": count})


def _doubled(parts: tuple[_Rows, ...], runner: Runner, seeds: range) -> Iterator[Row]:
    with default_realism(doubled()):
        rows = [row for part in parts for row in part(runner, seeds)]
    for row in rows:
        yield replace(row, what=f"{row.what}, flaws doubled", target="", met=None)


def _real_contacts(runner: Runner, seeds: range) -> Iterator[Row]:
    folder = Path(os.environ.get("CAROM_TEST_DATA") or os.devnull) / "contacts"
    if not folder.is_dir():
        yield Row("Real recordings", "", "", "not run: CAROM_TEST_DATA holds no contacts/", None)
        return
    labels = read_labels(folder)
    sets: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3, dtype=int))
    results = runner.map(judge, [(folder / name, each) for name, each in labels.items()])
    for name, judged in zip(labels, results, strict=True):
        counts = (judged.labelled - len(judged.missed), judged.labelled, len(judged.false))
        sets[name.split("/")[0]] += counts
    for name, (found, labelled, false) in (
        *sets.items(),
        ("all", sum(sets.values(), start=np.zeros(3, int))),
    ):
        target = f"{_FOUND} found, at most {_MOST_FALSE} false" if name == "all" else ""
        met = bool(found >= _FOUND and false <= _MOST_FALSE) if target else None
        ours, values = f"{found} of {labelled}; {false} false", {"found": found, "false": false}
        values = {key: float(count) for key, count in values.items()}
        yield Row(f"Real recordings, not simulated: {name}", "", target, ours, met, values)


EXPERIMENTS = (
    Experiment("carom", "crooked-hover", 20, _hover),
    Experiment("carom", "brisk-flight", 20, _brisk),
    Experiment("carom", "push-accuracy", 20, _push),
    Experiment("carom", "edges", 20, _edges),
    Experiment("carom", "rated-hits", 100, _rated_hits),
    Experiment("carom", "doubled-flaws", 20, partial(_doubled, (_brisk, _push, _edges))),
    Experiment("carom", "real-contacts", 1, _real_contacts),
)
