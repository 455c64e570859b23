"""Liu and Karydis: the impact model (Table III, Fig. 8), recovery, and tracking (Table IV)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from carom.research.campaigns.runner import Runner
from carom.research.models.wall_impact import MAT, WALL, WallImpact, predict_wall_impact
from carom_onboard.model.airframes.loading import load_airframe

from ..experiment import Experiment, Row
from ..impacts.crash import Crash
from ..impacts.free_flight import free_flight_rows
from ..impacts.tally import fly_all, recovery_row
from ..impacts.throw import throw
from ..impacts.tracking import fly_circle, fly_steps

_TWINS = ("arq", "arq-rigid")
_SURFACES = {"wall": WALL, "mat": MAT}
_MATERIALS = {"wall": "wood", "mat": "mat"}
_RAIL_SPEED = 1.85  # m/s
_RAIL_MASS = 0.702  # kg: Table II's masses less the flying ones
_TABLE_III = {  # restitution, and peak acceleration in m/s²
    ("arq", "wall"): (0.451, 146),
    ("arq", "mat"): (0.504, 142),
    ("arq-rigid", "wall"): (0.526, 235),
    ("arq-rigid", "mat"): (0.603, 177),
}
_SWEEP = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)  # m/s
_PITCHES = (-45.0, -30.0, -15.0, 0.0, 15.0, 30.0)  # degrees, nose down
_CIRCLE_RATES = {"slow": 1.0, "fast": 2.0}  # rad/s
# For each airframe, and whether it has hit: rise times, step errors, and the two circles' errors.
_TABLE_IV = {
    ("arq-rigid", False): (
        (0.649, 0.662, 0.625),
        (0.090, 0.094, 0.059),
        (0.88, 3.80, 1.20, 23.90),
        (9.70, 13.80, 46.10, 100.80),
    ),
    ("arq", False): (
        (0.760, 0.782, 0.627),
        (0.098, 0.107, 0.064),
        (1.10, 6.10, 1.80, 23.70),
        (15.90, 17.00, 74.50, 99.50),
    ),
    ("arq", True): (
        (0.767, 0.779, 0.628),
        (0.108, 0.108, 0.062),
        (2.00, 6.20, 1.80, 24.40),
        (22.20, 19.90, 95.40, 102.80),
    ),
}


def _predict(name: str, surface: str, speed: float, rail: float | None) -> WallImpact:
    return predict_wall_impact(load_airframe(name), speed, _SURFACES[surface], slider_mass=rail)


def _model(runner: Runner, seeds: range) -> Iterator[Row]:
    """The model has no noise. The seeds draw the simulated body, which has no rail."""
    impacts = runner.map(_predict, [(*case, _RAIL_SPEED, _RAIL_MASS) for case in _TABLE_III])
    for ((name, surface), (restitution, peak)), ours in zip(
        _TABLE_III.items(), impacts, strict=True
    ):
        throws = [(name, _RAIL_SPEED, _MATERIALS[surface], seed) for seed in seeds]
        body = float(np.mean(runner.map(throw, throws)))
        yield Row(
            f"{name} on the {surface} at {_RAIL_SPEED} m/s: restitution, peak",
            f"{restitution}, {peak} m/s² (measured)",
            "restitution within 0.05",
            f"{ours.restitution:.3f}, {ours.peak_acceleration:.0f} m/s²; simulated body {body:.3f}",
            max(abs(ours.restitution - restitution), abs(body - restitution)) <= 0.05,
            {
                "restitution": ours.restitution,
                "peak_acceleration": ours.peak_acceleration,
                "body_restitution": body,
            },
        )
    for name in _TWINS:
        impacts = runner.map(_predict, [(name, "wall", speed, 0.0) for speed in _SWEEP])
        peaks = [impact.peak_acceleration for impact in impacts]
        yield Row(
            f"{name} on the wall at 1 to 6 m/s: peak",
            "493 m/s² under the twin's at 6 m/s (simulated)" if name == "arq" else "",
            "",
            _listed(peaks, ".0f") + " m/s²",
            None,
            {f"peak_at_{speed:g}": peak for speed, peak in zip(_SWEEP, peaks, strict=True)},
        )


def _hits(runner: Runner, seeds: range) -> Iterator[Row]:
    crashes = [
        crash
        for name in _TWINS
        for crash in (Crash(name, 3.5), *(Crash(name, 2.0, pitch_deg=p) for p in _PITCHES))
    ]
    for crash, outcomes in fly_all(runner, crashes, seeds).items():
        sprung, paper = crash.airframe == "arq", "10 of 10 (measured)"
        if not sprung:
            paper = {None: "0 of 10 (measured)", -45.0: "some fail (measured)"}.get(
                crash.pitch_deg, ""
            )
        pitch = "" if crash.pitch_deg is None else f", pitch {crash.pitch_deg:g}°"
        what = f"{crash.airframe}, wall at {crash.speed:g} m/s{pitch}"
        yield recovery_row(what, paper, outcomes, sprung)


def _tracking(runner: Runner, seeds: range) -> Iterator[Row]:
    for vehicle, (rise_times, step_errors, *circles) in _TABLE_IV.items():
        name = vehicle[0] + (" after a hit" if vehicle[1] else "")
        rises, errors = np.mean(runner.map(fly_steps, [(*vehicle, s) for s in seeds]), axis=0)
        yield _no_worse(f"{name}, step: rise time in x, y, z", "s", rise_times, rises.tolist())
        yield _no_worse(f"{name}, step: MSE in x, y, z", "m²", step_errors, errors.tolist())
        for (pace, rate), paper in zip(_CIRCLE_RATES.items(), circles, strict=True):
            squares = np.mean(runner.map(fly_circle, [(*vehicle, rate, s) for s in seeds]), axis=0)
            what = f"{name}, {pace} circle: MSE of x, y and their speeds"
            yield _no_worse(what, "× 10⁻³", paper, (1000 * squares).tolist())


def _no_worse(what: str, unit: str, paper: Sequence[float], ours: Sequence[float]) -> Row:
    parts = ("x", "y", "z") if len(ours) == 3 else ("x", "y", "vx", "vy")
    return Row(
        what,
        f"{_listed(paper, '.3g')} {unit} (measured)",
        "no worse",
        f"{_listed(ours, '.3g')} {unit}",
        all(mine <= theirs for mine, theirs in zip(ours, paper, strict=True)),
        dict(zip(parts, ours, strict=True)),
    )


def _listed(values: Sequence[float], style: str) -> str:
    return ", ".join(format(value, style) for value in values)


EXPERIMENTS = (
    Experiment("arq", "impact-model", 10, _model),
    Experiment("arq", "arq-hits", 100, _hits),
    Experiment("arq", "tracking", 5, _tracking),
    Experiment("arq", "arq-free-flight", 10, partial(free_flight_rows, _TWINS)),
)
