"""How fast `carom fly` explores, beside RotorPy's hover loop."""

from collections.abc import Iterator
from time import process_time

import numpy as np

from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_sim.lockstep import fly

from ..processes import box_among
from ..row import NO_PEER, Bench, Benchmark, Row

_TARGETS = {"lab": 15, "field": 10}  # times RotorPy, by realism


def _carom_speed(bench: Bench, realism: str, obstacles: int, seed: int) -> float:
    """Times real time, for all that `carom fly` does once it has started."""
    flown, limit = (load_airframe("xplorer"), *box_among(obstacles)), 2 if bench.quick else 300
    with Store(bench.folder) as store:
        start = process_time()
        flight_id = store.flights.save(fly(*flown, seed, time_limit=limit, realism=realism))
        return store.flights.summary(flight_id).duration / (process_time() - start)


def _rotorpy_speed(seconds: float) -> float | None:
    try:
        from rotorpy.controllers.quadrotor_control import SE3Control
        from rotorpy.trajectories.hover_traj import HoverTraj
        from rotorpy.vehicles.hummingbird_params import quad_params
        from rotorpy.vehicles.multirotor import Multirotor
    except ImportError:
        return None
    # Only vehicle and controller are stepped: its own runner adds sensors and is slower.
    vehicle, controller, hover = Multirotor(quad_params), SE3Control(quad_params), HoverTraj()
    state, start = vehicle.initial_state, process_time()
    for time in np.arange(0.0, seconds, TICK):
        control = controller.update(time, state, hover.update(time))
        state = vehicle.step(state, control, TICK)
    return seconds / (process_time() - start)


def _run(bench: Bench) -> Iterator[Row]:
    rounds = range(1 if bench.quick else 3)
    for realism, target in _TARGETS.items():
        usual, tenfold = (
            float(np.median([_carom_speed(bench, realism, obstacles, seed) for seed in rounds]))
            for obstacles in (1, 10)
        )
        peers = [_rotorpy_speed(0.2 if bench.quick else 4.0) for _ in rounds]
        what = f"`carom fly` under `{realism}`, exploring among 1 obstacle and among 10"
        goal, measured = f"{target} times RotorPy", f"{usual:.1f}× and {tenfold:.1f}× real time"
        values = {"speed": usual, "tenfold_speed": tenfold}
        if None in peers:
            yield Row(what, NO_PEER, goal, measured, None, values)
            continue
        peer = float(np.median(np.array(peers)))
        yield Row(
            what,
            f"RotorPy's hover loop: {peer:.1f}× real time",
            goal,
            f"{measured}: {usual / peer:.1f} and {tenfold / peer:.1f} times RotorPy",
            min(usual, tenfold) >= target * peer,
            values | {"rotorpy_speed": peer},
        )


BENCHMARKS = (Benchmark("fly", _run),)
