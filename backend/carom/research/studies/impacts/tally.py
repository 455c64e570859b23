"""Flies each kind of crash once for each seed, and counts."""

from collections.abc import Sequence

from carom.research.campaigns.runner import Runner

from ..experiment import Row
from .crash import Crash, Outcome, fly_crash


def fly_all(runner: Runner, crashes: Sequence[Crash], seeds: range) -> dict[Crash, list[Outcome]]:
    outcomes = runner.map(fly_crash, [(crash, seed) for crash in crashes for seed in seeds])
    count = len(seeds)
    return {crash: outcomes[i * count : (i + 1) * count] for i, crash in enumerate(crashes)}


def recovered(outcomes: Sequence[Outcome]) -> int:
    return sum(outcome.recovered for outcome in outcomes)


def recovery_row(what: str, paper: str, outcomes: Sequence[Outcome], required: bool = True) -> Row:
    count, trials = recovered(outcomes), len(outcomes)
    struck = sum(outcome.rotor_struck for outcome in outcomes)
    return Row(
        what,
        paper,
        "all recover" if required else "",
        f"{count} of {trials}" + (f"; a rotor struck in {struck}" if struck else ""),
        count == trials if required else None,
        {"recovered": count, "trials": trials, "rotor_struck": struck},
    )
