"""Path recovery after hits (Bredenbeck et al., section 6.1.2)."""

from collections.abc import Iterator
from statistics import fmean

from carom.research.campaigns.runner import Runner

from ..experiment import Experiment, Row
from ..paths.field_cost import CONTACTS, field_call_time
from ..paths.trials import Parameters, ellipse_trial, trap_trial

_FIELD_TARGET = 50.0  # µs
# The paper never gives up, and its field needs many hits to leave a trap.
_POTENTIAL = {"path_field": "paper", "most_hits_in_one_place": 100}
_METHODS: dict[str, Parameters] = {
    "the paper's field and filter": {**_POTENTIAL, "motion_filter": "paper"},
    "the paper's field, our filter": _POTENTIAL,
    "our route search, the paper's filter": {"motion_filter": "paper"},
    "our route search and filter": {},
}


def _ellipse(runner: Runner, seeds: range) -> Iterator[Row]:
    trials = runner.map(ellipse_trial, [(seed,) for seed in seeds])
    finished = sum(trial.finished for trial in trials)
    first, second = (fmean(trial.hits[lap] for trial in trials) for lap in (0, 1))
    fewer = sum(trial.hits[1] < trial.hits[0] for trial in trials)
    yield Row(
        "Ellipse through 35 cylinders at 4 m/s",
        "all recover (simulated)",
        "all finish two laps; fewer hits on the second",
        f"{finished} of {len(trials)} finish; {first:.1f} hits on the first lap and"
        f" {second:.2f} on the second, fewer in {fewer} of {len(trials)}",
        finished == fewer == len(trials),
        {"trials": len(trials), "finished": finished, "first": first, "second": second},
    )


def _trap(runner: Runner, seeds: range) -> Iterator[Row]:
    trials = runner.map(trap_trial, [(seed,) for seed in seeds])
    finished, hits = sum(trial.finished for trial in trials), [trial.hits[0] for trial in trials]
    yield Row(
        "Concave trap at 4 m/s",
        "all escape (simulated)",
        "all escape and reach the end",
        f"{finished} of {len(trials)}, after {fmean(hits):.1f} hits (at most {max(hits)})"
        f" and {fmean(trial.duration for trial in trials):.0f} s",
        finished == len(trials),
        {"trials": len(trials), "finished": finished, "hits": fmean(hits)},
    )


def _paper_field(runner: Runner, seeds: range) -> Iterator[Row]:
    for world, trial in (("Ellipse", ellipse_trial), ("Trap", trap_trial)):
        for method, parameters in _METHODS.items():
            trials = runner.map(trial, [(seed, parameters) for seed in seeds])
            finished = [one for one in trials if one.finished]
            ours, values = (
                f"{len(finished)} of {len(trials)} finish",
                {"finished": len(finished) + 0.0},
            )
            if finished:
                laps = [fmean(hits) for hits in zip(*(one.hits for one in finished), strict=True)]
                values |= {"hits": sum(laps), "time": fmean(one.duration for one in finished)}
                hits = " + ".join(f"{count:.1f}" for count in laps)
                ours += f", those with {hits} hits in {values['time']:.0f} s"
            paper = "all recover (simulated)" if len(parameters) == 3 else ""
            yield Row(f"{world}: {method}", paper, "", ours, None, values)


def _field(runner: Runner, seeds: range) -> Iterator[Row]:
    spread, crowded = (
        1e6 * fmean(runner.map(field_call_time, [(seed, crowd) for seed in seeds]))
        for crowd in (False, True)
    )
    yield Row(
        f"Vector field with {CONTACTS} remembered contacts",
        "",
        f"{_FIELD_TARGET:g} µs a call",
        f"{spread:.1f} µs with them along the path; {crowded:.0f} µs with all within reach at once",
        spread <= _FIELD_TARGET,
        {"microseconds": spread, "crowded_microseconds": crowded},
    )


EXPERIMENTS = (
    Experiment("tensegrity", "cluttered-ellipse", 100, _ellipse),
    Experiment("tensegrity", "concave-trap", 100, _trap),
    Experiment("tensegrity", "paper-field", 10, _paper_field),
    Experiment("tensegrity", "vector-field", 5, _field),
)
