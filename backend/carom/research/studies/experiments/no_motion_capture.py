"""Mapping and localisation by touch on optical flow and on visual-inertial odometry.

The papers fly under motion capture alone, so they have no figures for this. "Odometry alone" is the
same flight, mapped without the correction.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from carom.research.campaigns.runner import Runner
from carom_onboard.model.world import World

from ..experiment import Experiment, Row
from ..positioning.trials import Located, MapErrors, Mapped, explore, localize, survey
from ..positioning.worlds import furnished_room, square_room
from ..touch.worlds import draw_world

_KINDS = ("flow", "vio")
_CONFIDENTLY_WRONG = (0.25, 10.0)  # m, degrees


def _cases(draw: Callable[[int], World], kind: str, seeds: range) -> list[tuple[World, str, int]]:
    return [(draw(seed), kind, seed) for seed in seeds]


def _counted(
    what: str, needed: int, trials: list[Mapped], passes: Callable[[MapErrors], bool]
) -> Row:
    ours, alone = (sum(passes(getattr(t, n)) for t in trials) for n in ("corrected", "odometry"))
    text = f"{ours} of {len(trials)}; odometry alone {alone}"
    met = 20 * ours >= needed * len(trials)
    return Row(what, "", f"{needed} of 20", text, met, {"passed": ours, "odometry": alone})


def _error_row(what: str, trials: list[Mapped], judged: bool) -> Row:
    ours, alone = (
        float(np.median([getattr(t, n).rms for t in trials])) for n in ("corrected", "odometry")
    )
    text = f"{100 * ours:.1f} cm; odometry alone {100 * alone:.1f} cm"
    target, met = ("half of odometry's", ours <= alone / 2) if judged else ("", None)
    values = {"rms": ours, "odometry": alone}
    return Row(f"{what}: median rms error", "", target, text, met, values)


def _closure_row(what: str, trials: list[Mapped]) -> Row:
    wrong, made = sum(t.wrong_closures for t in trials), sum(t.closures for t in trials)
    text = f"{wrong} wrong matches in {made} closures"
    return Row(f"{what}: closures", "", "none wrong", text, not wrong, {"wrong": wrong})


def _box(runner: Runner, seeds: range) -> Iterator[Row]:
    for kind in _KINDS:
        trials = runner.map(explore, _cases(partial(draw_world, "box"), kind, seeds))
        what = f"Box on {kind}"
        yield _counted(f"{what}: overlap 0.93", 19, trials, lambda e: e.overlaps[0] >= 0.93)
        yield _error_row(what, trials, judged=False)


def _room(runner: Runner, seeds: range) -> Iterator[Row]:
    for kind in _KINDS:
        trials, what = runner.map(survey, _cases(furnished_room, kind, seeds)), f"Room on {kind}"
        yield _counted(f"{what}: all three found", 18, trials, lambda e: e.found_all)
        yield _counted(f"{what}: 95% within 10 cm", 18, trials, lambda e: e.worst_twentieth <= 0.1)
        yield _error_row(what, trials, judged=True)
        yield _closure_row(what, trials)
        worst, alone = max(t.landing for t in trials), max(t.landing_by_odometry for t in trials)
        text = f"{100 * worst:.0f} cm; odometry alone {100 * alone:.0f} cm"
        values = {"worst": worst, "odometry": alone}
        yield Row(f"{what}: worst landing", "", "15 cm", text, worst <= 0.15, values)


def _twins(runner: Runner, seeds: range) -> Iterator[Row]:
    for kind in _KINDS:
        trials = runner.map(survey, _cases(partial(square_room, boxes=True), kind, seeds))
        yield _closure_row(f"Square room with four identical boxes, on {kind}", trials)


def _is_right(trial: Located) -> bool:
    return (
        trial.claimed and trial.error <= 0.05 and trial.heading_error_deg <= 3 and trial.time <= 60
    )


def _localize(runner: Runner, seeds: range) -> Iterator[Row]:
    for kind in _KINDS:
        trials = runner.map(localize, _cases(furnished_room, kind, seeds))
        right, claimed = sum(map(_is_right, trials)), [t for t in trials if t.claimed]
        far, turned = _CONFIDENTLY_WRONG
        wrong = sum(t.error > far or t.heading_error_deg > turned for t in claimed)
        worst = max((t.error for t in claimed), default=0.0)
        yield Row(
            f"`localize` on {kind}: within 5 cm and 3° in 60 s",
            "",
            "18 of 20, and none confidently wrong",
            f"{right} of {len(trials)}; {len(claimed)} placed, the worst {100 * worst:.0f} cm out",
            20 * right >= 18 * len(trials) and not wrong,
            {"right": right, "claimed": len(claimed), "wrong": wrong, "worst": worst},
        )
        square = runner.map(localize, _cases(square_room, kind, seeds))
        said = sum("cannot tell" in trial.remark for trial in square)
        what, text = f"`localize` on {kind} in a square room", f"{said} of {len(square)} say so"
        yield Row(what, "", "it cannot tell", text, said == len(square), {"said": said})


EXPERIMENTS = (
    Experiment("xplorer", "drift-box", 20, _box),
    Experiment("xplorer", "drift-room", 20, _room),
    Experiment("xplorer", "drift-twins", 5, _twins),
    Experiment("xplorer", "localize", 20, _localize),
)
