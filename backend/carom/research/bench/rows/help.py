"""How soon `carom --help` answers."""

import subprocess
import sys
from collections.abc import Iterator
from statistics import median
from time import perf_counter

from ..row import Bench, Benchmark, Row


def _seconds_to_help() -> float:
    start = perf_counter()
    command = [sys.executable, "-m", "carom", "--help"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return perf_counter() - start


def _run(bench: Bench) -> Iterator[Row]:
    seconds = median(_seconds_to_help() for _ in range(1 if bench.quick else 9))
    yield Row("`carom --help`", "", "0.1 s", f"{seconds:.2f} s", seconds <= 0.1, {"s": seconds})


BENCHMARKS = (Benchmark("help", _run),)
