"""A campaign's results as one HTML page that needs no network."""

from collections.abc import Iterable, Sequence
from html import escape

from plotly import graph_objects, subplots

from .definition import describe_setting
from .statistics import SettingResult

_BLUE = "#0072b2"
_STYLE = (
    "body{font:15px system-ui,sans-serif;margin:2rem auto;max-width:68rem;padding:0 1rem}"
    "table{border-collapse:collapse}th,td{padding:.3rem .8rem;border-bottom:1px solid #ddd;"
    "text-align:left}"
)
RATE_HEADS = ("Setting", "Completed", "Rate", "95% interval", "Median time")


def rate_cells(result: SettingResult) -> tuple[str, ...]:
    low, high = result.interval
    return (
        describe_setting(result.setting),
        f"{result.successes} of {result.trials}",
        f"{result.success_rate:.0%}",
        f"{low:.0%} to {high:.0%}",
        "" if result.median_duration is None else f"{result.median_duration:.1f} s",
    )


def campaign_report(name: str, settings: Sequence[SettingResult]) -> str:
    failures = [
        (describe_setting(s.setting), str(r.seed), r.outcome, r.reason or "", r.flight_id or "")
        for s in settings
        for r in s.results
        if r.outcome != "completed"
    ]
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(name)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(name)}</h1>",
        "<p>Simulated. A trial succeeds when its mission completes. Intervals are Wilson's.</p>",
        _chart(settings),
        _table(RATE_HEADS, map(rate_cells, settings)),
        "<h2>Failed trials</h2>",
        _table(("Setting", "Seed", "Outcome", "Reason", "Flight"), failures)
        if failures
        else "<p>None.</p>",
    ]
    return "\n".join([*parts, "</html>"])


def _chart(settings: Sequence[SettingResult]) -> str:
    figure = subplots.make_subplots(rows=1, cols=2, shared_yaxes=True, horizontal_spacing=0.04)
    labels = [escape(describe_setting(result.setting), quote=False) for result in settings]
    rates = graph_objects.Scatter(
        x=[100 * result.success_rate for result in settings],
        y=labels,
        mode="markers",
        marker={"color": _BLUE, "size": 10},
        error_x={
            "array": [100 * (s.interval[1] - s.success_rate) for s in settings],
            "arrayminus": [100 * (s.success_rate - s.interval[0]) for s in settings],
        },
        name="Completed",
    )
    completed = [
        (label, trial.duration)
        for label, result in zip(labels, settings, strict=True)
        for trial in result.results
        if trial.outcome == "completed"
    ]
    durations = graph_objects.Box(
        x=[duration for _, duration in completed],
        y=[label for label, _ in completed],
        orientation="h",
        marker={"color": _BLUE},
        name="Flight time",
    )
    figure.add_trace(rates, row=1, col=1).add_trace(durations, row=1, col=2)
    figure.update_xaxes(title="Completed (%), with 95% interval", range=[-3, 103], row=1, col=1)
    figure.update_xaxes(title="Time of completed flights (s)", row=1, col=2)
    figure.update_yaxes(type="category", autorange="reversed")
    figure.update_layout(
        template="plotly_white", showlegend=False, height=140 + 36 * len(labels), margin={"t": 20}
    )
    return str(figure.to_html(full_html=False, config={"displaylogo": False}))


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', heads)}{''.join(line('td', row) for row in rows)}</table>"
