"""How soon a plot's request is answered, at any zoom of a long flight."""

from collections.abc import Iterator
from statistics import median
from time import perf_counter

import numpy as np

from carom.store.store import Store
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Recording

from ..made_vehicles import looped
from ..processes import BenchStation, exploration, station
from ..row import Bench, Benchmark, Row

_CHANNELS = "force.x,force.y,force.z,accel.x,accel.y,accel.z,position.x,position.y"


def _slowest_zoom(running: BenchStation, flight: str, duration: float, places: int) -> float:
    """Of 24 spans from 0.1 s to the whole, each the median over random places."""
    chance, times = np.random.default_rng(0), []
    for span in np.geomspace(0.1, duration, 24):
        trials = []
        for start in chance.uniform(0, max(duration - span, 0), places):
            query = f"channels={_CHANNELS}&from={start}&to={start + span}&points=2000"
            began = perf_counter()
            running.fetch(f"/api/v1/flights/{flight}/series?{query}")
            trials.append(perf_counter() - began)
        times.append(median(trials))
    return 1000 * max(times)


def _run(bench: Bench) -> Iterator[Row]:
    header, block = exploration(bench.quick)
    hour, found = 10.0 if bench.quick else 3600.0, []
    with Store(bench.folder) as store, station(bench.folder) as running:
        for duration in (hour, 10 * hour):
            firsts = range(0, round(duration / TICK), 5000)
            blocks = (looped(block, first, 5000) for first in firsts)
            flight = store.flights.save(Recording(header, blocks))
            found.append(_slowest_zoom(running, flight, duration, 1 if bench.quick else 7))
    one, ten = found
    yield Row(
        f"Any zoom of 8 of {len(block.channels)} channels, 2,000 points, over HTTP",
        "",
        "50 ms for an hour; twice that for ten",
        f"{one:.0f} ms for an hour, {ten:.0f} ms for ten",
        None if bench.quick else one <= 50 and ten <= 2 * one,
        {"hour_ms": one, "ten_hours_ms": ten},
    )


BENCHMARKS = (Benchmark("zoom", _run),)
