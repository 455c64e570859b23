"""Measure Carom's speed on this machine, beside its peers."""

import os
import platform
import sys
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from carom.research.bench.row import Bench, Row, all_benchmarks
from carom_onboard.model.errors import InputError

from ..options import Json
from ..output import print_json, print_table, verdict


def command(
    names: Annotated[list[str] | None, Argument(help="Just these benchmarks.")] = None,
    quick: Annotated[bool, Option("--quick", help="Small sizes; judges no target.")] = False,
    listing: Annotated[bool, Option("--list", help="Name the benchmarks; run none.")] = False,
    as_json: Json = False,
) -> None:
    """Measure Carom's speed on this machine, beside its peers. Keep the machine idle meanwhile."""
    offered = {benchmark.name: benchmark for benchmark in all_benchmarks()}
    if listing:
        return print_json(list(offered)) if as_json else print(*offered, sep="\n")
    for name in names or ():
        if name not in offered:
            raise InputError(f"no benchmark '{name}': choose from {', '.join(offered)}")
    results: list[tuple[str, Row]] = []
    for name in names or offered:
        print(f"Measuring {name}", file=sys.stderr, flush=True)
        with TemporaryDirectory(prefix="carom-bench-") as folder:
            rows = offered[name].run(Bench(Path(folder), quick))
            results += [(name, replace(row, met=None) if quick else row) for row in rows]
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    if as_json:
        listed = [{"benchmark": name} | asdict(row) for name, row in results]
        return print_json({"machine": machine, "quick": quick, "rows": listed})
    return print_table(
        ("What", "Peer", "Target", "Measured", ""),
        ((r.what, r.peer, r.target, r.measured, verdict(r.met)) for _, r in results),
        machine,
    )
