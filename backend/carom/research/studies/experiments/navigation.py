"""The contact planner beside A* and RRT* (Liu et al., section VI-D), flown by s-ARQ."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from math import isnan, nan
from statistics import fmean

from carom.research.campaigns.runner import Runner
from carom_onboard.model.vectors import Vec3
from carom_onboard.model.world import World
from carom_onboard.planning.passage import Planner
from carom_onboard.steps.builtin.navigate import Navigate

from ..experiment import Experiment, Row
from ..paths import worlds
from ..paths.trials import contact_plan_time, navigation_trial

_Figures = dict[str, float]

_NAMES: dict[Planner, str] = {"contact": "contact", "astar": "A*", "rrtstar": "RRT*"}
_CAPPED = 1.5  # m/s, the paper's limit for A* and RRT*
_SENSING = 5.0  # m
_PLAN_TARGET = 10.0  # ms
_KNOWN: dict[Planner, str] = {
    "contact": "search 20.5 ms, 23.5 s, 26.2 m (simulated)",
    "astar": "search 70.0 ms, 37.2 s, 23.9 m (simulated)",
}
_SENSED: dict[Planner, str] = {
    "contact": "search 16.8 ms, 31.0 s, 28.6 m (simulated)",
    "astar": "search 38.5 ms, 40.3 s, 24.3 m (simulated)",
}
_TABLE_III: dict[Planner, str] = {
    "contact": "search 2.0 ms, 9.3 s, 5.5 m, clearance 0.10 m (measured)",
    "astar": "search 48.9 ms, 10.1 s, 4.2 m, clearance 0.01 m (measured)",
    "rrtstar": "search 28.3 ms, 12.3 s, 4.4 m, clearance -0.02 m (measured)",
}


def _compare(
    runner: Runner,
    seeds: range,
    title: str,
    world: Callable[[int], World],
    contact: Navigate,
    paper: dict[Planner, str],
    paper_ratios: str,
) -> Iterator[Row]:
    assert contact.speed is not None
    fast, means = contact.speed, dict[tuple[Planner, float], _Figures]()
    flights: list[tuple[Planner, float]] = [
        ("contact", fast),
        ("astar", _CAPPED),
        ("rrtstar", _CAPPED),
    ]
    flights += [("astar", fast), ("rrtstar", fast)]
    for planner, speed in flights:
        step = contact.model_copy(update={"planner": planner, "speed": speed})
        trials = runner.map(navigation_trial, [(world(seed), step, seed) for seed in seeds])
        mean = {key: fmean(asdict(trial)[key] for trial in trials) for key in asdict(trials[0])}
        if step.sensing_range:
            del mean["search_time"]
        means[planner, speed], arrived = mean, sum(trial.arrived for trial in trials)
        yield Row(
            f"{title}: {_NAMES[planner]} at {speed:g} m/s",
            paper.get(planner, "") if planner == "contact" or speed == _CAPPED else "",
            "all arrive",
            f"{arrived} of {len(trials)} arrive; {_describe(mean)}",
            arrived == len(trials),
            mean,
        )
    ours, capped, equal = means["contact", fast], means["astar", _CAPPED], means["astar", fast]
    key = "planning_time" if contact.sensing_range else "search_time"
    ratios = {
        "planning_share": ours[key] / capped[key],
        "flight_change": ours["flight_time"] / capped["flight_time"] - 1.0,
        "flight_change_at_equal_speed": ours["flight_time"] / equal["flight_time"] - 1.0,
    }
    text = "{:.0%} of the " + key.replace("_", " ") + "; flight time {:+.0%} at the paper's limits"
    text += " and {:+.0%} at equal ones"
    yield Row(
        f"{title}: contact against A*",
        paper_ratios,
        "",
        text.format(*ratios.values()),
        None,
        ratios,
    )


def _describe(mean: _Figures) -> str:
    search = f"search {1e3 * mean['search_time']:.1f} ms, " if "search_time" in mean else ""
    return (
        f"{search}{1e3 * mean['planning_time']:.1f} ms for {mean['plans']:.1f} plans with"
        f" trajectories, {mean['flight_time']:.1f} s, {mean['length']:.1f} m,"
        f" clearance {mean['clearance']:.2f} m, {mean['hits']:.1f} hits"
    )


def _step(goal: Vec3, speed: float, sensing_range: float | None = None) -> Navigate:
    return Navigate(goal=goal, planner="contact", speed=speed, sensing_range=sensing_range)


def _known_forest(runner: Runner, seeds: range) -> Iterator[Row]:
    ratios = "30% of the planning time; flight time -36% (simulated)"
    step = _step(worlds.FOREST_GOAL, 3.0)
    return _compare(runner, seeds, "30 known poles", worlds.forest, step, _KNOWN, ratios)


def _sensed_forest(runner: Runner, seeds: range) -> Iterator[Row]:
    ratios = "44% of the planning time; flight time -23% (simulated)"
    step = _step(worlds.FOREST_GOAL, 3.0, _SENSING)
    return _compare(runner, seeds, "30 poles, 5 m sensing", worlds.forest, step, _SENSED, ratios)


def _four_poles(runner: Runner, seeds: range) -> Iterator[Row]:
    ratios = "4% of the planning time; flight time -8% (measured)"
    step = _step(worlds.ROOM_GOAL, 2.5)
    return _compare(runner, seeds, "4 × 3 m map", worlds.four_poles, step, _TABLE_III, ratios)


def _compliant_planning(runner: Runner, seeds: range) -> Iterator[Row]:
    """Each flies at its own impact rating, as in Fig. 9, and then both at the twin's."""
    release, times = {"recovery_start": "release"}, []
    for what, name, speed, parameters in (
        ("s-arq at 3 m/s, retreat on release", "s-arq", 3.0, release),
        ("s-arq-rigid at 2.5 m/s", "s-arq-rigid", 2.5, {}),
        ("s-arq at 2.5 m/s, retreat on release", "s-arq", 2.5, release),
        ("s-arq at 3 m/s, retreat at the hit", "s-arq", 3.0, {}),
    ):
        step = _step(worlds.FOREST_GOAL, speed)
        cases = [(worlds.forest(seed), step, seed, name, parameters) for seed in seeds]
        trials = runner.map(navigation_trial, cases)
        times.append([trial.flight_time if trial.arrived else nan for trial in trials])
        arrived = [trial for trial in trials if trial.arrived]
        time = fmean([trial.flight_time for trial in arrived] or [nan])
        hits = fmean(trial.hits for trial in trials)
        yield Row(
            f"30 known poles: {what}",
            "",
            "all arrive",
            f"{len(arrived)} of {len(trials)} arrive, in {time:.1f} s with {hits:.1f} hits",
            len(arrived) == len(trials),
            {"arrived": len(arrived), "hits": hits} | ({"flight_time": time} if arrived else {}),
        )
    rated, rigid, equal, _ = times
    changes = {"at_ratings": _change(rated, rigid), "at_equal_speed": _change(equal, rigid)}
    text = "flight time {:+.0%} at their ratings, {:+.0%} at equal speed".format(*changes.values())
    yield Row("s-arq against its twin", "flight time -10% (simulated)", "", text, None, changes)


def _change(times: list[float], baseline: list[float]) -> float:
    """Over the maps on which both arrived."""
    pairs = [pair for pair in zip(times, baseline, strict=True) if not isnan(sum(pair))]
    return sum(own for own, _ in pairs) / sum(other for _, other in pairs) - 1.0 if pairs else nan


def _plan_time(runner: Runner, seeds: range) -> Iterator[Row]:
    times = [1e3 * seconds for seconds in runner.map(contact_plan_time, [(s,) for s in seeds])]
    yield Row(
        "Contact plan plus trajectory, 30 known poles",
        "100 ms (simulated)",
        f"{_PLAN_TARGET:g} ms",
        f"{fmean(times):.1f} ms on average, {max(times):.1f} ms on the slowest map",
        fmean(times) <= _PLAN_TARGET,
        {"milliseconds": fmean(times), "slowest_milliseconds": max(times)},
    )


EXPERIMENTS = (
    Experiment("s-arq", "known-forest", 10, _known_forest),
    Experiment("s-arq", "sensed-forest", 10, _sensed_forest),
    Experiment("s-arq", "four-poles", 10, _four_poles),
    Experiment("s-arq", "compliant-planning", 10, _compliant_planning),
    Experiment("s-arq", "contact-plan-time", 10, _plan_time),
)
