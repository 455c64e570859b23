"""Fly a mission across seeds and swept parameters, and report its success rates."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from carom.research.campaigns.definition import Campaign, variants_of
from carom.research.campaigns.journal import open_journal
from carom.research.campaigns.report import RATE_HEADS, campaign_report, rate_cells
from carom.research.campaigns.runner import open_runner
from carom.research.campaigns.trials import run_trials
from carom.shipped import EXAMPLES
from carom.store.known_map import with_known_map
from carom.store.store import Store
from carom_onboard.model.documents import locate, read_document
from carom_onboard.model.schema import parse

from ..options import Data, Db, Json, Scheduler, Workers
from ..output import print_json, print_table, progress


def command(
    file: Annotated[str, Argument(help="A campaign file, or a built-in one's name.")],
    out: Annotated[
        Path | None, Option(help="The folder for journal and report. [default: NAME-results]")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Fly a mission across seeds and swept parameters, and report its success rates.

    Run it again to resume. Failed trials are stored as flights.
    """
    path = locate(file, EXAMPLES / "campaigns", ".json", "campaign")
    campaign = parse(Campaign, read_document(path), str(path))
    variants = variants_of(campaign, path.parent)
    name, out = campaign.name or path.stem, out or Path(f"{path.stem}-results")
    seeds = range(campaign.first_seed, campaign.first_seed + campaign.seeds)
    with Store(data, db) as store:
        variants = [replace(v, mission=with_known_map(v.mission, store.flights)) for v in variants]
        try:
            with (
                open_journal(out / "trials.jsonl") as journal,
                open_runner(workers, scheduler) as runner,
                progress("Trials") as runner.report,
            ):
                settings = run_trials(name, variants, seeds, runner, journal, store.flights)
        except KeyboardInterrupt:
            print("Interrupted. The same command resumes it.", file=sys.stderr)
            raise Exit(130) from None
    report = out / "report.html"
    report.write_text(campaign_report(name, settings), encoding="utf-8")
    if as_json:
        listed = [setting.model_dump(mode="json") for setting in settings]
        print_json({"name": name, "report": str(report), "settings": listed})
    else:
        print_table(RATE_HEADS, map(rate_cells, settings), name)
        print(f"\nReport: {report}")
