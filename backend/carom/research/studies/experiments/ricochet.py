"""XPLORER, section IV-B and appendices G and H: ricocheting and CollisionNet."""

from collections.abc import Iterator, Sequence
from math import isinf
from statistics import fmean

import numpy as np

from carom.research.campaigns.runner import Runner
from carom.research.fitting.coefficients import fit_restitution
from carom.research.fitting.fits import scores_of
from carom.research.fitting.impacts import column
from carom.research.fitting.net_training import predict_with_net
from carom.research.fitting.simulated import simulate_impact
from carom.research.models.time_optimal import best_jump, direct_time
from carom_onboard.model.airframes.loading import load_airframe

from ..collisions.ricochets import BASELINE_SECONDS, Race, StepResponse, near_wall, past_edge, race
from ..collisions.wall_traversal import SPAN, traverse_wall
from ..experiment import Experiment, Row

_UNSEEN = 1_000_003  # a stream of impacts apart from the one that the shipped net learnt from
_IMPACTS_A_SEED = 10
_TRAVERSED = 0.8


def _worked_example(runner: Runner, seeds: range) -> Iterator[Row]:
    direct, jump = direct_time(-1.0, 2.0, 1.0), best_jump(-1.0, 2.0, 0.5, 0.6, 1.0)
    assert jump is not None
    yield Row(
        "Worked example",
        "4.000 s direct, 1.756 s with a jump (simulated)",
        "the same to 1 ms",
        f"{direct:.4f} s direct, {jump.duration:.4f} s with a jump at {jump.impact_speed:.3f} m/s",
        abs(direct - 4.0) <= 1e-3 and abs(jump.duration - 1.756) <= 1e-3,
        {"direct": direct, "jump": jump.duration},
    )


def _near_wall(runner: Runner, seeds: range) -> Iterator[Row]:
    flights = runner.map(near_wall, [(s, how) for s in seeds for how in (None, "always", "never")])
    px4, always, never = flights[0::3], flights[1::3], flights[2::3]
    ours, ratios = _against(always, px4)
    yield Row(
        "Ricochet near a wall, against PX4's default P-PID",
        "rise 0.46×, settling 0.59×, error 0.5 cm (measured)",
        "at least as good in time; ends within 1 cm",
        ours,
        all(flight.hits for flight in always)
        and ratios["rise"] <= 0.46
        and ratios["settling"] <= 0.59
        and ratios["error"] <= 0.01,
        ratios,
    )
    ours, ratios = _against(always, never)
    yield Row("The same, against Carom's own direct flight", "", "", ours, None, ratios)


def _against(
    flights: Sequence[StepResponse], baseline: Sequence[StepResponse]
) -> tuple[str, dict[str, float]]:
    ratios, texts = {}, []
    for name in ("rise", "settling"):
        own = fmean(getattr(one, name) for one in flights)
        # Gusts can keep a soft loop from settling; it then counts as long as it was watched.
        times = [getattr(one, name) for one in baseline]
        other = fmean(min(time, BASELINE_SECONDS) for time in times)
        ratios[name], over = own / other, "over " * any(map(isinf, times))
        texts.append(f"{name} {own / other:.2f}× ({own:.2f} s against {over}{other:.2f})")
    error = max(one.error for one in flights)
    return f"{', '.join(texts)}, worst error {100 * error:.1f} cm", ratios | {"error": error}


def _edge(runner: Runner, seeds: range) -> Iterator[Row]:
    always, never = (
        runner.map(past_edge, [(s, how) for s in seeds]) for how in ("always", "never")
    )
    hits, (ours, ratios) = sum(one.edge_hits == 1 for one in always), _against(always, never)
    rise, settling = fmean(one.rise for one in always), fmean(one.settling for one in always)
    yield Row(
        "Ricochet off an edge, against Carom's own direct flight",
        "rise 1.685 s, settling 3.631 s (measured)",
        "hits the edge; no slower than the paper",
        f"{hits} of {len(always)} hit it; {ours}",
        hits == len(always) and rise <= 1.685 and settling <= 3.631,
        ratios | {"edge_hits": hits},
    )
    for name in ("xplorer", "rigid"):
        trials = runner.map(traverse_wall, [(name, seed) for seed in seeds])
        whole = [one for one in trials if one.length > _TRAVERSED * SPAN]
        error, turned = max([one.error for one in whole] or [np.nan]), sum(t.turned for t in trials)
        yield Row(
            f"Wall traversal, `axis` on {name}",
            "works, with no tactile turning (measured)",
            f"maps over {_TRAVERSED:.0%} of {SPAN:g} m",
            f"{len(whole)} of {len(trials)}, off by {1000 * error:.0f} mm rms at worst;"
            f" {turned} turned",
            len(whole) == len(trials),
            {"traversed": len(whole), "error": error, "turned": turned},
        )


def _policies(runner: Runner, seeds: range) -> Iterator[Row]:
    races = runner.map(race, [(seed,) for seed in seeds])
    worst = max(one.auto / one.never for one in races) - 1
    hits = sum(one.ricocheted for one in races)
    yield Row(
        "auto against never, random goals and starting speeds",
        "",
        "never over 5% slower",
        f"at worst {worst:+.1%}; it ricocheted in {hits} of {len(races)}",
        worst <= 0.05,
        {"worst": worst, "ricochets": hits},
    )
    if fast := [one for one in races if one.too_fast]:
        yield _gain("where it is too fast to brake before the wall", fast, 0.2)
        gains = [1 - one.auto / one.never_with_wall for one in fast]
        yield Row(
            "The same, with the wall left in never's way, so that it brakes beyond the limits",
            "",
            "",
            f"{fmean(gains):.0%} faster on average, {min(gains):.0%} at least; `never` touched"
            f" the wall in {sum(one.never_touched for one in fast)} of {len(fast)}",
            None,
            {"mean": fmean(gains), "least": min(gains)},
        )
    if late := [one for one in races if one.overshoots and not one.too_fast]:
        yield _gain("where it overshoots the goal but can stop before the wall", late, None)
    fastest, rating = max(r.fastest_touch for r in races), load_airframe("xplorer").impact_rating
    yield Row(
        "Fastest hit under auto",
        "",
        f"at most the rating, {rating:g} m/s",
        f"{fastest:.2f} m/s",
        fastest <= rating,
        {"speed": fastest},
    )


def _gain(where: str, races: Sequence[Race], target: float | None) -> Row:
    gains = [1 - one.auto / one.never for one in races]
    reached = "" if target is None else f"; {sum(g >= target for g in gains)} reach the target"
    return Row(
        f"auto against never, {where}",
        "",
        "" if target is None else f"at least {target:.0%} faster, in every trial",
        f"{fmean(gains):.0%} faster on average, {min(gains):.0%} at least, in {len(races)} trials"
        + reached,
        None if target is None else min(gains) >= target,
        {"mean": fmean(gains), "least": min(gains), "trials": len(races)},
    )


def _collision_net(runner: Runner, seeds: range) -> Iterator[Row]:
    airframe = load_airframe("xplorer")
    assert airframe.contact.net is not None
    cases = [(airframe, _UNSEEN + seed, n) for seed in seeds for n in range(_IMPACTS_A_SEED)]
    impacts = runner.map(simulate_impact, cases)
    scores = scores_of(impacts, predict_with_net(airframe.contact.net, impacts))
    # The constant is fitted to these very impacts, which can only flatter it.
    line = {"rebound": fit_restitution(impacts) * column(impacts, "speed")}
    rebound, constant = scores["rebound"], scores_of(impacts, line)["rebound"].rmse
    normal, along = rebound.r2 or np.nan, scores["slip_after"].r2 or np.nan
    yield Row(
        "CollisionNet, held-out R²",
        "0.99 (measured)",
        "0.99, and a lower error than constant restitution",
        f"{normal:.3f} for the rebound, {along:.3f} along the wall; RMS {rebound.rmse:.3f} m/s"
        f" against {constant:.3f}, over {len(impacts)} impacts",
        min(normal, along) >= 0.99 and rebound.rmse < constant,
        {"rebound_r2": normal, "slip_r2": along, "rmse": rebound.rmse, "constant_rmse": constant},
    )


EXPERIMENTS = (
    Experiment("xplorer", "worked-example", 1, _worked_example),
    Experiment("xplorer", "ricochet-near-wall", 10, _near_wall),
    Experiment("xplorer", "edge-ricochet", 10, _edge),
    Experiment("xplorer", "ricochet-policies", 50, _policies),
    Experiment("xplorer", "collision-net", 100, _collision_net),
)
