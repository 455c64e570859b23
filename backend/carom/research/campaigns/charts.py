"""A panel for the success rate and for each metric: means with their 95% intervals."""

from collections.abc import Sequence
from html import escape
from math import ceil
from typing import Any

from plotly import graph_objects, subplots

from .definition import describe_setting
from .statistics import Mean, SettingResult

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_UNITS = {
    "duration": "s", "peak_force": "N", "worst_edge_error": "m", "unknown_area": "m²",
    "force_error": "N",
}  # fmt: skip
_RATE = "completed, %"
_COLUMNS = 3


def titled(metric: str) -> str:
    unit = _UNITS.get(metric.rpartition(".")[2])
    return f"{metric}, {unit}" if unit else metric


def chart(settings: Sequence[SettingResult]) -> str:
    """The last swept name with numbers runs along x, and the other names make the series."""
    figures = [_figures(result) for result in settings]
    panels = list(dict.fromkeys(name for each in figures for name in each)) or [_RATE]
    swept = [n for n in settings[0].setting if len({repr(s.setting[n]) for s in settings}) > 1]
    numeric = [n for n in swept if all(type(s.setting[n]) in (int, float) for s in settings)]
    along = (numeric or swept or [""])[-1]
    series: dict[str, list[tuple[Any, dict[str, Mean]]]] = {}
    for result, own in zip(settings, figures, strict=True):
        others = {name: result.setting[name] for name in swept if name != along}
        x = result.setting.get(along, "as given")
        series.setdefault(describe_setting(others), []).append((x if numeric else _text(x), own))
    rows = ceil(len(panels) / _COLUMNS)
    figure = subplots.make_subplots(
        rows, _COLUMNS, subplot_titles=[*map(_text, panels)], vertical_spacing=0.36 / rows
    )
    for place, panel in enumerate(panels):
        for number, (label, points) in enumerate(series.items()):
            known = [(x, own[panel]) for x, own in points if panel in own]
            trace = _trace(sorted(known, key=lambda p: p[0]) if numeric else known, bool(numeric))
            trace.update(name=_text(label), legendgroup=str(number), offsetgroup=str(number))
            trace.update(showlegend=place == 0 and len(series) > 1)
            trace.update(marker_color=_COLOURS[number % len(_COLOURS)])
            figure.add_trace(trace, row=1 + place // _COLUMNS, col=1 + place % _COLUMNS)
    figure.update_xaxes(title=_text(along), type="linear" if numeric else "category")
    figure.update_yaxes(range=[-4, 104], row=1, col=1)
    figure.update_annotations(font_size=14)
    figure.update_layout(
        template="plotly_white",
        height=60 + 280 * rows,
        margin={"t": 40, "l": 40, "r": 10},
        scattermode="overlay" if numeric else "group",
    )
    return str(figure.to_html(full_html=False, config={"displaylogo": False}))


def _figures(result: SettingResult) -> dict[str, Mean]:
    if result.success_rate is None or result.interval is None:
        return {}
    interval = (100 * result.interval[0], 100 * result.interval[1])
    rate = Mean(count=result.trials, mean=100 * result.success_rate, interval=interval)
    return {_RATE: rate, **{titled(name): mean for name, mean in result.metrics.items()}}


def _trace(points: Sequence[tuple[Any, Mean]], joined: bool) -> Any:
    ends = [(each.mean, *(each.interval or (each.mean, each.mean))) for _, each in points]
    return graph_objects.Scatter(
        x=[x for x, _ in points],
        y=[mean for mean, _, _ in ends],
        text=[f"{each.count} trials" for _, each in points],
        mode="lines+markers" if joined else "markers",
        error_y={
            "array": [high - mean for mean, _, high in ends],
            "arrayminus": [mean - low for mean, low, _ in ends],
        },
    )


def _text(value: object) -> str:
    """Plotly reads its labels as markup."""
    return escape(str(value), quote=False)
