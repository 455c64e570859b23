"""What the trials of each setting add up to, with 95% intervals.

A rate has Wilson's score interval, which holds at 0% and 100% too. A mean has Student's.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import sqrt
from statistics import fmean, median, stdev

from pydantic import BaseModel

from .definition import Setting
from .journal import REFUSED, TrialResult

_Z_95 = 1.959964


class Mean(BaseModel):
    count: int  # of the trials that have this figure
    mean: float
    interval: tuple[float, float] | None  # None from one trial


class SettingResult(BaseModel):
    """A setting that the vehicle refused was not tried: it has a reason, and no rate."""

    setting: Setting
    trials: int  # that flew
    successes: int
    success_rate: float | None
    interval: tuple[float, float] | None
    refused: str | None
    outcomes: dict[str, int]
    median_duration: float | None  # of the successes
    metrics: dict[str, Mean]  # of all that flew, failures too
    results: list[TrialResult]


class Comparison(BaseModel):
    """One setting less its baseline, seed by seed."""

    setting: Setting
    baseline: Setting
    pairs: int
    only_setting_completed: int
    only_baseline_completed: int
    p_value: float  # McNemar's exact test, two-sided, that they complete equally often
    differences: dict[str, Mean]  # over the seeds on which both completed


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    centre = successes + _Z_95**2 / 2
    reach = _Z_95 * sqrt(successes * (trials - successes) / trials + _Z_95**2 / 4)
    total = trials + _Z_95**2
    return max((centre - reach) / total, 0.0), min((centre + reach) / total, 1.0)


def mean_of(values: Sequence[float]) -> Mean:
    from scipy.special import stdtrit

    count, mean = len(values), fmean(values)
    if count < 2:
        return Mean(count=count, mean=mean, interval=None)
    reach = float(stdtrit(count - 1, 0.975)) * stdev(values) / sqrt(count)
    return Mean(count=count, mean=mean, interval=(mean - reach, mean + reach))


def tally(setting: Setting, results: Sequence[TrialResult]) -> SettingResult:
    flown = [result for result in results if result.outcome != REFUSED]
    durations = [result.duration or 0.0 for result in flown if result.outcome == "completed"]
    return SettingResult(
        setting=setting,
        trials=len(flown),
        successes=len(durations),
        success_rate=len(durations) / len(flown) if flown else None,
        interval=wilson_interval(len(durations), len(flown)) if flown else None,
        refused=next((result.reason for result in results if result.outcome == REFUSED), None),
        outcomes=Counter(result.outcome for result in results),
        median_duration=median(durations) if durations else None,
        metrics=_means(result.figures() for result in flown),
        results=list(results),
    )


def compare(settings: Sequence[SettingResult], name: str) -> list[Comparison]:
    """Each setting against the one that differs only in having the first value of `name`."""
    first = settings[0].setting[name]
    baselines = {repr(each.setting): each for each in settings if each.setting[name] == first}
    return [
        _paired(each, baselines[repr({**each.setting, name: first})])
        for each in settings
        if each.setting[name] != first
    ]


def _paired(ours: SettingResult, baseline: SettingResult) -> Comparison:
    from scipy.special import bdtr

    pairs = [
        (a, b)
        for a, b in zip(ours.results, baseline.results, strict=True)
        if REFUSED not in (a.outcome, b.outcome)
    ]
    counts = Counter((a.outcome == "completed", b.outcome == "completed") for a, b in pairs)
    won, lost = counts[True, False], counts[False, True]
    both = [(a.figures(), b.figures()) for a, b in pairs if a.outcome == b.outcome == "completed"]
    return Comparison(
        setting=ours.setting,
        baseline=baseline.setting,
        pairs=len(pairs),
        only_setting_completed=won,
        only_baseline_completed=lost,
        p_value=min(2.0 * float(bdtr(min(won, lost), won + lost, 0.5)), 1.0),
        differences=_means(
            {k: x - y for k, x in a.items() if x is not None and (y := b.get(k)) is not None}
            for a, b in both
        ),
    )


def _means(rows: Iterable[dict[str, float | None]]) -> dict[str, Mean]:
    columns: dict[str, list[float]] = {}
    for row in rows:
        for name, value in row.items():
            columns.setdefault(name, []).extend(() if value is None else (value,))
    return {name: mean_of(values) for name, values in columns.items() if values}
