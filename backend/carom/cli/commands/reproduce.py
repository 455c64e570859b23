"""Fly a paper's experiments in simulation, and print its figures beside ours."""

from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from carom.research.campaigns.runner import open_runner
from carom.research.studies.experiment import PAPERS, Experiment, all_experiments
from carom_onboard.model.errors import InputError
from carom_sim.positioning import default_positioning
from carom_sim.realism import default_realism

from ..options import Json, PositioningName, RealismName, Scheduler, Workers
from ..output import print_json, print_table, progress, verdict


def command(
    paper: Annotated[str | None, Argument(help=f"One of {', '.join(PAPERS)}; or all.")] = None,
    only: Annotated[list[str] | None, Option(help="Just this experiment. Repeatable.")] = None,
    seeds: Annotated[
        int | None, Option(min=1, help="Trials of each kind, in place of the full number.")
    ] = None,
    first_seed: Annotated[int, Option(min=0, help="Draw other trials.")] = 0,
    listing: Annotated[bool, Option("--list", help="Name the experiments; fly none.")] = False,
    realism: RealismName = None,
    positioning: PositioningName = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Fly a paper's experiments in simulation, and print its figures beside ours."""
    chosen = _choose(paper, only or [])
    if listing:
        return _list(chosen, as_json)
    results = []
    with (
        default_realism(realism),
        default_positioning(positioning),
        open_runner(workers, scheduler) as runner,
    ):
        for experiment in chosen:
            drawn = range(first_seed, first_seed + (seeds or experiment.seeds))
            with progress(experiment.name) as runner.report:
                rows = list(experiment.run(runner, drawn))
            about = {"study": experiment.paper, "experiment": experiment.name, "seeds": len(drawn)}
            results += [about | asdict(row) for row in rows]
            if not as_json:
                print_table(
                    ("What", "Paper", "Target", "Ours (simulated)", ""),
                    ((r.what, r.paper, r.target, r.ours, verdict(r.met)) for r in rows),
                    f"{experiment.paper}: {experiment.name}, {len(drawn)} seeds",
                )
                print(flush=True)
    if as_json:
        print_json({"rows": results})
    return None


def _choose(paper: str | None, only: list[str]) -> list[Experiment]:
    if paper is not None and paper.lower() not in PAPERS:
        raise InputError(f"no paper '{paper}': choose from {', '.join(PAPERS)}")
    offered = [e for e in all_experiments() if paper is None or e.paper == paper.lower()]
    names = [experiment.name for experiment in offered]
    for name in only:
        if name not in names:
            raise InputError(f"no experiment '{name}': choose from {', '.join(names)}")
    return [experiment for experiment in offered if not only or experiment.name in only]


def _list(experiments: list[Experiment], as_json: bool) -> None:
    if as_json:
        print_json(
            [{"study": e.paper, "experiment": e.name, "seeds": e.seeds} for e in experiments]
        )
    else:
        rows = ((e.paper, e.name, str(e.seeds)) for e in experiments)
        print_table(("Paper", "Experiment", "Seeds"), rows)
