"""What an experiment is, and where they are found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from pkgutil import iter_modules
from typing import Literal, get_args

from ..campaigns.runner import Runner
from . import experiments

Paper = Literal["xplorer", "dart", "tensegrity", "arq", "s-arq", "carom"]
PAPERS: tuple[Paper, ...] = get_args(Paper)


@dataclass(frozen=True, slots=True)
class Row:
    """One line of the table. The texts carry their units."""

    what: str
    paper: str  # its figure, ending in "(measured)" or "(simulated)"; empty if it has none
    target: str  # empty where the figure is only reported
    ours: str
    met: bool | None  # None where there is no target
    values: dict[str, float] = field(default_factory=dict)  # the numbers behind `ours`


@dataclass(frozen=True, slots=True)
class Experiment:
    """`run` flies one trial of each kind for each seed, through `Runner.map`."""

    paper: Paper
    name: str  # for --only; unique
    seeds: int  # how many a full run takes
    run: Callable[[Runner, range], Iterable[Row]]


def all_experiments() -> list[Experiment]:
    found: list[Experiment] = []
    for module in iter_modules(experiments.__path__):
        found += getattr(import_module(f"{experiments.__name__}.{module.name}"), "EXPERIMENTS", ())
    return sorted(found, key=lambda experiment: PAPERS.index(experiment.paper))
