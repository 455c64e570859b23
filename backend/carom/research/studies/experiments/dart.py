"""DART, sections III to V: drop tests, peak force in flight and the flight off two walls."""

from collections.abc import Iterator
from math import nan
from statistics import fmean

from carom.research.campaigns.runner import Runner
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe

from ..collisions.bounces import peak_force_accuracy, two_walls
from ..collisions.drops import MEASURED, Drop, drop_body, drop_model
from ..collisions.mode_choice import bounce_with, fitted_dart
from ..experiment import Experiment, Row

_FITTING_SEED = 1_000_003  # a vehicle apart from those that are scored
_POLICIES = {"the planner's choice": None, "all rigid": "rigid", "all flexible": "flexible"}
_PRICES = (1.0, 0.5, 0.2)  # of `bounce_force_cost`
_ROUNDING = 1e-3


def _drops(runner: Runner, seeds: range) -> Iterator[Row]:
    airframe = load_airframe("dart")
    for (mode, height), paper in MEASURED.items():
        drops = runner.map(drop_body, [(airframe, mode, height, seed) for seed in seeds])
        body = Drop(fmean(d.rebound for d in drops), fmean(d.contact_time for d in drops))
        model = drop_model(airframe, mode, height)
        yield Row(
            f"Drop test, {mode}, from {height:g} m",
            f"{_described(paper)} (measured)",
            "rebound within 10%, contact time within 20%",
            f"body {_described(body)}; model {_described(model)}",
            all(
                abs(ours.rebound / paper.rebound - 1) <= 0.1
                and abs(ours.contact_time / paper.contact_time - 1) <= 0.2
                for ours in (body, model)
            ),
            {
                "body_rebound": body.rebound,
                "body_contact_time": body.contact_time,
                "model_rebound": model.rebound,
                "model_contact_time": model.contact_time,
            },
        )


def _described(drop: Drop) -> str:
    return f"{drop.rebound:.2f} m/s, {1000 * drop.contact_time:.0f} ms"


def _peak_force(runner: Runner, seeds: range) -> Iterator[Row]:
    for mode, paper in (("flexible", "88%"), ("rigid", "82%")):
        scores = runner.map(peak_force_accuracy, [(seed, mode) for seed in seeds])
        yield Row(
            f"Predicted peak force in flight, {mode}",
            f"{paper} (measured)",
            "90%",
            f"{fmean(scores):.1%} on average, {min(scores):.1%} at worst",
            fmean(scores) >= 0.9,
            {"mean": fmean(scores), "worst": min(scores)},
        )


def _two_walls(runner: Runner, seeds: range) -> Iterator[Row]:
    flights = runner.map(two_walls, [(seed,) for seed in seeds])
    good = sum(flight.as_planned and flight.error <= 0.15 for flight in flights)
    error, planning = max(f.error for f in flights), max(f.planning_time for f in flights)
    yield Row(
        "Two-wall flight",
        "shown; friction varied in 2 of 5 trials (measured)",
        "19 of 20 stop within 0.15 m of the goal",
        f"{good} of {len(flights)}; worst error {100 * error:.1f} cm",
        good >= 0.95 * len(flights),
        {"good": good, "error": error},
    )
    yield Row(
        "Planning the two-wall flight",
        "",
        "within 0.5 s",
        f"{planning:.2f} s of CPU at worst",
        planning <= 0.5,
        {"seconds": planning},
    )


def _mode_choice(runner: Runner, seeds: range) -> Iterator[Row]:
    [fitted] = runner.map(fitted_dart, [(_FITTING_SEED,)])
    for share in _PRICES:
        price = share * fitted.parameters.bounce_force_cost
        yield from _modes_at(fitted.with_parameters({"bounce_force_cost": price}), runner, seeds)


def _modes_at(airframe: Airframe, runner: Runner, seeds: range) -> Iterator[Row]:
    title = f"Two walls, force at {1000 * airframe.parameters.bounce_force_cost:g} ms/N"
    flights = {
        name: runner.map(bounce_with, [(airframe, mode, seed) for seed in seeds])
        for name, mode in _POLICIES.items()
    }
    tasks = [i for i in range(len(seeds)) if all(each[i].as_planned for each in flights.values())]
    for name, each in flights.items():
        done, common = sum(one.as_planned for one in each), [each[index] for index in tasks]
        values = {
            "time": fmean([one.time for one in common] or [nan]),
            "peak_force": fmean([max(one.forces) for one in common] or [nan]),
            "cost": fmean([one.cost for one in common] or [nan]),
            "rigid_share": fmean([m == "rigid" for one in each for m in one.modes] or [nan]),
        }
        text = "{:.2f} s, peak {:.0f} N, cost {:.2f} s; {:.0%} of hits rigid"
        ours = f"{done} of {len(each)} as planned; {text.format(*values.values())}"
        yield Row(f"{title}: {name}", "", "", ours, None, values | {"done": done})
    chosen, *fixed = ([one.planned_cost for one in each] for each in flights.values())
    excess = [own / min(others) - 1.0 for own, *others in zip(chosen, *fixed, strict=True)]
    yield Row(
        f"{title}: planned cost against the better fixed mode",
        "",
        "no worse, in every task",
        f"{fmean(excess):+.1%} on average, {max(excess):+.1%} at worst",
        all(each <= _ROUNDING for each in excess),
        {"mean": fmean(excess), "worst": max(excess)},
    )


EXPERIMENTS = (
    Experiment("dart", "drop-tests", 10, _drops),
    Experiment("dart", "peak-force", 20, _peak_force),
    Experiment("dart", "two-walls", 20, _two_walls),
    Experiment("dart", "mode-choice", 30, _mode_choice),
)
