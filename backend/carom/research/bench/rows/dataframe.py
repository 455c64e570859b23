"""How soon a long flight's samples are in a script's hands."""

from collections.abc import Iterator
from importlib.util import find_spec
from statistics import median
from time import perf_counter

from carom.client.flight import Flight
from carom.client.station import connect
from carom.store.store import Store
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Recording

from ..made_vehicles import looped
from ..processes import exploration, station
from ..row import NO_PEER, Bench, Benchmark, Row

_CHANNELS = [*(f"{g}.{a}" for g in ("force", "accel") for a in "xyz"), "position.x", "position.y"]
_WHAT = "An hour of 8 channels at 500 Hz, as a DataFrame"


def _times(flight: Flight) -> list[float]:
    times = []
    for _ in range(5):
        began = perf_counter()
        flight.to_pandas(_CHANNELS)
        times.append(perf_counter() - began)
    return times


def _run(bench: Bench) -> Iterator[Row]:
    if find_spec("pandas") is None:
        yield Row(_WHAT, "", "1 s", NO_PEER, None)
        return
    header, block = exploration(bench.quick)
    firsts = range(0, round((10.0 if bench.quick else 3600.0) / TICK), 5000)
    with Store(bench.folder) as store, station(bench.folder) as running:
        flight = store.flights.save(Recording(header, (looped(block, at, 5000) for at in firsts)))
        local = median(_times(Flight(store.flights.row(flight), store.flights)))
        remote = _times(connect(f"http://127.0.0.1:{running.port}").flight(flight))
    yield Row(
        _WHAT,
        "",
        "1 s",
        f"{local:.2f} s from a store, {median(remote):.2f} s over HTTP ({remote[0]:.2f} at first)",
        None if bench.quick else max(local, median(remote)) <= 1,
        {"store_s": local, "station_s": median(remote), "first_s": remote[0]},
    )


BENCHMARKS = (Benchmark("dataframe", _run),)
