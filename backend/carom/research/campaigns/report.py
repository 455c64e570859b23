"""A campaign's results as one HTML page that needs no network."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from .charts import chart, titled
from .definition import describe_setting
from .journal import REFUSED
from .statistics import Comparison, Mean, SettingResult

_STYLE = (
    "body{font:15px system-ui,sans-serif;margin:2rem auto;max-width:68rem;padding:0 1rem}"
    "table{border-collapse:collapse}th,td{padding:.3rem .8rem;border-bottom:1px solid #ddd;"
    "text-align:left}"
)
_METHOD = (
    "Simulated. A trial succeeds when its mission completes. Intervals are 95%: Wilson's for a"
    " rate, and Student's for a mean. Means are over all the trials that flew and have the figure."
)
_PAIRING = (
    "Each figure is the setting's less the baseline's, over the seeds on which both completed."
    " For completion, p is McNemar's exact test."
)
RATE_HEADS = ("Setting", "Completed", "Rate", "95% interval", "Median time")
COMPARISON_HEADS = ("Setting", "Less", "Figure", "Pairs", "Difference", "95% interval")


def rate_cells(result: SettingResult) -> tuple[str, ...]:
    if result.interval is None:
        return (describe_setting(result.setting), f"refused: {result.refused}", "", "", "")
    low, high = result.interval
    refused = result.outcomes.get(REFUSED)
    return (
        describe_setting(result.setting),
        f"{result.successes} of {result.trials}" + (f", and {refused} refused" if refused else ""),
        f"{result.success_rate:.0%}",
        f"{low:.0%} to {high:.0%}",
        "" if result.median_duration is None else f"{result.median_duration:.1f} s",
    )


def comparison_rows(comparisons: Iterable[Comparison]) -> Iterator[tuple[str, ...]]:
    for each in comparisons:
        differing = {k: v for k, v in each.baseline.items() if v != each.setting[k]}
        who = (describe_setting(each.setting), describe_setting(differing))
        won, lost = each.only_setting_completed, each.only_baseline_completed
        verdict = f"+{won} −{lost}, p = {each.p_value:.2g}" if each.pairs else "refused"
        yield (*who, "completed", str(each.pairs), verdict, "")
        for name, mean in each.differences.items():
            yield (*who, titled(name), *_mean_cells(mean))


def plugin_warnings(settings: Sequence[SettingResult]) -> list[str]:
    counts = Counter(text for s in settings for result in s.results for text in result.warnings)
    return [f"in {count} of the trials, {text}" for text, count in counts.most_common(20)]


def campaign_report(
    name: str, settings: Sequence[SettingResult], comparisons: Sequence[Comparison] = ()
) -> str:
    failures = [
        (describe_setting(s.setting), str(r.seed), r.outcome, r.reason or "", r.flight_id or "")
        for s in settings
        for r in s.results
        if r.outcome not in ("completed", REFUSED)
    ]
    means = [
        (titled(metric), describe_setting(s.setting), *_mean_cells(s.metrics[metric]))
        for metric in dict.fromkeys(metric for s in settings for metric in s.metrics)
        for s in settings
        if metric in s.metrics
    ]
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(name)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(name)}</h1><p>{_METHOD}</p>",
        *(f"<p><b>Warning:</b> {escape(text)}</p>" for text in plugin_warnings(settings)),
        _table(RATE_HEADS, map(rate_cells, settings)),
        chart(settings),
    ]
    if comparisons:
        parts += [f"<h2>On paired seeds</h2><p>{_PAIRING}</p>"]
        parts += [_table(COMPARISON_HEADS, comparison_rows(comparisons))]
    parts += [
        "<h2>Means</h2>",
        _table(("Figure", "Setting", "Trials", "Mean", "95% interval"), means),
        "<h2>Failed trials</h2>",
        _table(("Setting", "Seed", "Outcome", "Reason", "Flight"), failures)
        if failures
        else "<p>None.</p>",
    ]
    return "\n".join([*parts, "</html>"])


def _mean_cells(mean: Mean) -> tuple[str, str, str]:
    interval = " to ".join(f"{end:.3g}" for end in mean.interval or ())
    return str(mean.count), f"{mean.mean:.3g}", interval


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', heads)}{''.join(line('td', row) for row in rows)}</table>"
