"""How long `carom flights` takes to list a large store, from the start of Python."""

import os
import subprocess
import sys
from collections.abc import Iterator
from time import perf_counter

from sqlalchemy import insert

from carom.store.store import Store
from carom.store.tables import flights
from carom.store.writer import flight_row
from carom_onboard.model.recording import FlightHeader

from ..row import Bench, Benchmark, Row

_TARGET = 0.5  # s, at the usual size


def _listing_time(count: int, bench: Bench) -> tuple[float, float]:
    """The median of the real and of the CPU time."""
    header = FlightHeader("sim", (), "Map the box", airframe={"name": "xplorer"})
    ended = {"listed": True, "outcome": "completed", "duration": 61.5, "tags": '["lab"]'}
    rows = [flight_row(f"{n:016x}", header) | ended | {"number": n} for n in range(count)]
    with Store(bench.folder / str(count)) as store, store.database.writing() as connection:
        connection.execute(insert(flights), rows)
    command = [sys.executable, "-m", "carom", "flights", "--db", str(store.database.url)]
    times = []
    for _ in range(1 if bench.quick else 5):
        start, used = perf_counter(), sum(os.times()[2:4])
        lines = subprocess.run(command, capture_output=True, check=True).stdout.count(b"\n")
        times.append((perf_counter() - start, sum(os.times()[2:4]) - used))
        assert lines == count + 1
    return sorted(times)[len(times) // 2]


def _run(bench: Bench) -> Iterator[Row]:
    count = 100 if bench.quick else 10_000
    (usual, cpu), (tenfold, tenfold_cpu) = (_listing_time(n, bench) for n in (count, 10 * count))
    yield Row(
        f"`carom flights` with {count:,} flights, and with ten times as many",
        "",
        f"{_TARGET} s",
        f"{usual:.2f} s; {tenfold:.2f} s",
        usual <= _TARGET,
        {"s": usual, "cpu_s": cpu, "tenfold_s": tenfold, "tenfold_cpu_s": tenfold_cpu},
    )


BENCHMARKS = (Benchmark("flights", _run),)
