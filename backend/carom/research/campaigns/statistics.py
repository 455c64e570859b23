"""A setting's success rate, with Wilson's score interval, which holds at 0% and 100% too."""

from collections import Counter
from collections.abc import Sequence
from math import sqrt
from statistics import median

from pydantic import BaseModel

from .definition import Setting
from .journal import TrialResult

_Z_95 = 1.959964


class SettingResult(BaseModel):
    setting: Setting
    trials: int
    successes: int
    success_rate: float
    interval: tuple[float, float]  # 95%
    outcomes: dict[str, int]
    median_duration: float | None  # of the successes
    results: list[TrialResult]


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    centre = successes + _Z_95**2 / 2
    reach = _Z_95 * sqrt(successes * (trials - successes) / trials + _Z_95**2 / 4)
    total = trials + _Z_95**2
    return max((centre - reach) / total, 0.0), min((centre + reach) / total, 1.0)


def tally(setting: Setting, results: Sequence[TrialResult]) -> SettingResult:
    durations = [result.duration or 0.0 for result in results if result.outcome == "completed"]
    return SettingResult(
        setting=setting,
        trials=len(results),
        successes=len(durations),
        success_rate=len(durations) / len(results),
        interval=wilson_interval(len(durations), len(results)),
        outcomes=Counter(result.outcome for result in results),
        median_duration=median(durations) if durations else None,
        results=list(results),
    )
