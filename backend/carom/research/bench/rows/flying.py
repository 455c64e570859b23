"""How fast `carom fly` explores, beside RotorPy's hover loop."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from carom.examples import load_mission, load_world
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_sim.lockstep import fly

from ..row import NO_PEER, Bench, Benchmark, Row


def _carom_speed(bench: Bench, seed: int) -> float:
    """Times real time, for all that `carom fly` does once it has started."""
    flown = load_airframe("xplorer"), load_world("box"), load_mission("map-box")
    with Store(bench.folder) as store:
        start = perf_counter()
        flight_id = store.flights.save(fly(*flown, seed, time_limit=2 if bench.quick else 300))
        return store.flights.summary(flight_id).duration / (perf_counter() - start)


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
    state, start = vehicle.initial_state, perf_counter()
    for time in np.arange(0.0, seconds, TICK):
        control = controller.update(time, state, hover.update(time))
        state = vehicle.step(state, control, TICK)
    return seconds / (perf_counter() - start)


def _run(bench: Bench) -> Iterator[Row]:
    rounds = range(1 if bench.quick else 3)
    ours = float(np.median([_carom_speed(bench, seed) for seed in rounds]))
    peers = [_rotorpy_speed(0.2 if bench.quick else 4.0) for _ in rounds]
    what, target = "`carom fly`, exploring, all recording on", "5 times RotorPy"
    if None in peers:
        yield Row(what, NO_PEER, target, f"{ours:.1f}× real time", None, {"speed": ours})
        return
    peer = float(np.median(np.array(peers)))
    yield Row(
        what,
        f"RotorPy's hover loop: {peer:.1f}× real time",
        target,
        f"{ours:.1f}× real time, {ours / peer:.1f} times RotorPy",
        ours >= 5 * peer,
        {"speed": ours, "rotorpy_speed": peer},
    )


BENCHMARKS = (Benchmark("fly", _run),)
