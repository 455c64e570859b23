"""Carom's own targets for mapping a furnished room, which go beyond XPLORER's."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean, median

from carom.analysis.map_errors import TOLERANCE
from carom.research.campaigns.runner import Runner

from ..experiment import Experiment, Row
from ..rooms import trials
from ..rooms.trials import Mapped

_FOUND = 0.9  # overlap


def _time(what: str, flown: list[Mapped], target: float) -> Row:
    times = [trial.time for trial in flown]
    ours = f"{median(times):.0f} s median; slowest {max(times):.0f} s"
    values = {"median": median(times), "slowest": max(times)}
    return Row(what, "", f"{target:.0f} s", ours, max(times) <= target, values)


def _claims(what: str, flown: list[Mapped]) -> Row:
    wrong, worst = sum(t.worst_claim > TOLERANCE for t in flown), max(t.worst_claim for t in flown)
    ours = f"in {wrong} of {len(flown)} flights; worst {100 * worst:.1f} cm"
    what = f"{what}: surface claimed over 5 cm from a real one"
    return Row(what, "", "none", ours, not wrong, {"flights": wrong, "worst": worst})


def _box(runner: Runner, seeds: range) -> Iterator[Row]:
    flown = runner.map(trials.box, [(seed,) for seed in seeds])
    yield _time("Box 1.22 × 1.0 m, arming to closed", flown, 20.0)
    yield _claims("Box", flown)


def _room(kind: str, label: str, runner: Runner, seeds: range) -> Iterator[Row]:
    flown = runner.map(trials.room, [(kind, seed) for seed in seeds])
    unknown, missed = max(t.unknown for t in flown), sum(t.legs_missed for t in flown)
    yield _time(f"{label}: `survey` on a 5-inch ducted quadrotor", flown, 170.0)
    ours, values = f"{unknown:.1%} at worst", {"worst": unknown}
    yield Row(f"{label}: floor unknown", "", "under 5%", ours, unknown < 0.05, values)
    ours = f"{missed} in {len(flown)} flights"
    yield Row(f"{label}: legs missed", "", "none", ours, not missed, {"missed": missed})
    yield _claims(label, flown)


def _continued(runner: Runner, seeds: range) -> Iterator[Row]:
    pairs = runner.map(trials.halved, [(seed,) for seed in seeds])
    yield _time("`survey` of three obstacles", [whole for whole, _ in pairs], 105.0)
    more = fmean(cut.time / whole.time - 1.0 for whole, cut in pairs)
    same = sum(cut.overlap >= _FOUND and cut.unknown < whole.unknown + 0.02 for whole, cut in pairs)
    yield Row(
        "That survey cut in half and continued",
        "",
        "the same map, in 15% more time",
        f"all outlined and as much swept in {same} of {len(pairs)}; {more:+.0%} time",
        same == len(pairs) and more <= 0.15,
        {"same": same, "more": more},
    )
    yield _claims("Three obstacles", [trial for pair in pairs for trial in pair])


def _tops(runner: Runner, seeds: range) -> Iterator[Row]:
    height = max(runner.map(trials.top, [(False, seed) for seed in seeds]))
    ours = f"{100 * height:.1f} cm at worst"
    yield Row("Height of a box's top", "", "within 2 cm", ours, height <= 0.02, {"worst": height})
    slope = max(runner.map(trials.top, [(True, seed) for seed in seeds]))
    yield Row(
        "A 20° slope", "", "within 3°", f"{slope:.1f}° at worst", slope <= 3, {"worst": slope}
    )


def _cost(runner: Runner, seeds: range) -> Iterator[Row]:
    ((first, last),) = runner.map(trials.update_costs, [(10,)])
    what = "CPU time of live map updates for one lap, in a map ten times the size"
    ours, values = f"{last:.2f} s against {first:.2f} s", {"first": first, "last": last}
    yield Row(what, "", "no more", ours, last < 1.25 * first, values)


EXPERIMENTS = (
    Experiment("xplorer", "rooms-box", 20, _box),
    Experiment("xplorer", "rooms-lab", 20, partial(_room, "lab", "Lab")),
    Experiment("xplorer", "rooms-random", 20, partial(_room, "random", "Random furnished room")),
    Experiment("xplorer", "rooms-continued", 20, _continued),
    Experiment("xplorer", "rooms-tops", 20, _tops),
    Experiment("xplorer", "rooms-cost", 1, _cost),
)
