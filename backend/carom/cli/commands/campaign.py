"""Fly a mission across seeds and swept parameters, and report what changes."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from carom.research.campaigns.definition import Campaign, variants_of
from carom.research.campaigns.report import (
    COMPARISON_HEADS,
    RATE_HEADS,
    comparison_rows,
    plugin_warnings,
    rate_cells,
)
from carom.research.campaigns.runner import open_runner
from carom.research.campaigns.running import REPORT, TABLE, run_campaign
from carom.shipped import EXAMPLES
from carom.store.store import Store
from carom_onboard.model.documents import locate, read_document
from carom_onboard.model.schema import parse
from carom_onboard.runtime.cli.plugin_option import Plugins

from ..options import Data, Db, Json, Scheduler, Workers
from ..output import print_json, print_table, progress


def command(
    file: Annotated[str, Argument(help="A campaign file, or a built-in one's name.")],
    out: Annotated[
        Path | None, Option(help="The folder for journal and report. [default: NAME-results]")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Fly a mission across seeds and swept parameters, and report what changes.

    Run it again to resume. Failed trials are stored as flights, unless `keep` says otherwise.
    """
    path = locate(file, EXAMPLES / "campaigns", ".json", "campaign")
    campaign = parse(Campaign, read_document(path), str(path))
    out = out or Path(f"{path.stem}-results")
    campaign = campaign.model_copy(update={"name": campaign.name or path.stem})
    variants = variants_of(campaign, path.parent)
    try:
        with (
            Store(data, db) as store,
            open_runner(workers, scheduler) as runner,
            progress("Trials") as runner.report,
        ):
            results = run_campaign(campaign, variants, out, runner, store.flights)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes it.", file=sys.stderr)
        raise Exit(130) from None
    files = {"report": str(out / REPORT), "table": str(out / TABLE)}
    if as_json:
        return print_json({**results.model_dump(mode="json"), **files})
    print_table(RATE_HEADS, map(rate_cells, results.settings), results.name)
    if results.comparisons:
        print()
        print_table(COMPARISON_HEADS, comparison_rows(results.comparisons), "On paired seeds")
    for warning in plugin_warnings(results.settings):
        print(f"Warning: {warning}", file=sys.stderr)
    return print(f"\nReport: {files['report']}\nTable: {files['table']}")
