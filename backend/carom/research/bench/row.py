"""What a benchmark is, and where they are found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from . import rows

NO_PEER = "not installed: it is in the `bench` extra"


@dataclass(frozen=True, slots=True)
class Row:
    """One line of the table. The texts carry their units."""

    what: str
    peer: str  # as measured in the same run; empty where there is none
    target: str
    measured: str
    met: bool | None  # None where there is no target, or it can't be judged
    values: dict[str, float] = field(default_factory=dict)  # the numbers behind the texts


@dataclass(frozen=True, slots=True)
class Bench:
    """What a benchmark runs with."""

    folder: Path  # empty, and removed afterwards
    quick: bool  # a few seconds at small sizes, which shows only that it runs


@dataclass(frozen=True, slots=True)
class Benchmark:
    name: str
    run: Callable[[Bench], Iterable[Row]]


def all_benchmarks() -> list[Benchmark]:
    found: list[Benchmark] = []
    for module in iter_modules(rows.__path__):
        found += getattr(import_module(f"{rows.__name__}.{module.name}"), "BENCHMARKS", ())
    return found
