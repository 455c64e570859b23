"""A whole campaign: its trials, and the table and report that are left in its folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel

from carom.store.flights import Flights
from carom.store.known_map import with_known_map
from carom_onboard.model.errors import InputError
from carom_onboard.model.plugins import LOADED

from .definition import Campaign, Variant
from .journal import open_journal
from .report import campaign_report
from .runner import Runner
from .statistics import Comparison, SettingResult, compare
from .table import OWN_COLUMNS, tidy_rows, write_table
from .trials import run_trials

JOURNAL, TABLE, REPORT = "trials.jsonl", "trials.csv", "report.html"


class CampaignResults(BaseModel):
    name: str
    settings: list[SettingResult]
    comparisons: list[Comparison]


def run_campaign(
    campaign: Campaign, variants: Sequence[Variant], out: Path, runner: Runner, flights: Flights
) -> CampaignResults:
    if taken := LOADED.metrics.keys() & (OWN_COLUMNS | campaign.sweep.keys()):
        raise InputError(f"the metric '{min(taken)}' has the name of another column; rename it")
    name = campaign.name or "Campaign"
    seeds = range(campaign.first_seed, campaign.first_seed + campaign.seeds)
    variants = [replace(v, mission=with_known_map(v.mission, flights)) for v in variants]
    with open_journal(out / JOURNAL) as journal:
        settings = run_trials(name, variants, seeds, runner, journal, flights, campaign.keep)
        comparisons = compare(settings, campaign.compare) if campaign.compare else []
        write_table(tidy_rows(settings), out / TABLE)
        (out / REPORT).write_text(campaign_report(name, settings, comparisons), encoding="utf-8")
    return CampaignResults(name=name, settings=settings, comparisons=comparisons)
