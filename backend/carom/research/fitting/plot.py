"""A fit's held-out predictions against what was measured, as a page that needs no network."""

from collections.abc import Sequence
from html import escape

from plotly.graph_objects import Scatter
from plotly.subplots import make_subplots

from .fits import UNITS, Fit

_COLOURS = ("#1f6fb2", "#d1661a", "#3a8f4d")


def plot_page(fits: Sequence[Fit], about: str) -> str:
    names = [name for name in UNITS if any(name in fit.scores for fit in fits)]
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    figure = make_subplots(rows, columns, subplot_titles=[n.replace("_", " ") for n in names])
    for index, name in enumerate(names):
        cell = {"row": index // columns + 1, "col": index % columns + 1}
        ends: list[float] = []
        for fit, colour in zip(fits, _COLOURS, strict=False):
            if score := fit.scores.get(name):
                points = Scatter(
                    x=score.measured.tolist(),
                    y=score.predicted.tolist(),
                    text=[escape(origin) for origin in score.origins],
                    mode="markers",
                    marker={"color": colour, "size": 8 if fit.impacts < 100 else 4},
                    name=f"{fit.section}, {fit.method}",
                    legendgroup=fit.section,
                    showlegend=index == 0,
                )
                figure.add_trace(points, **cell)
                ends += [float(score.measured.min()), float(score.measured.max())]
        diagonal, grey = [min(ends), max(ends)], {"color": "#888", "dash": "dot", "width": 1}
        line = Scatter(x=diagonal, y=diagonal, mode="lines", line=grey, showlegend=False)
        figure.add_trace(line, **cell)
        figure.update_xaxes(title_text=f"measured ({UNITS[name]})", **cell)
        figure.update_yaxes(title_text=f"predicted ({UNITS[name]})", **cell)
    title = f"Held-out impacts: {escape(about)}"
    figure.update_layout(title=title, template="plotly_white", height=120 + 380 * rows)
    return str(figure.to_html(include_plotlyjs=True, config={"displaylogo": False}))
