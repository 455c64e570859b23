"""The report's Plotly figures. Their series keep each interval's extremes."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from carom.store.flights import Flights
from carom.store.summary import FlightSummary
from carom_onboard.model.channels.table import CHANNELS

_POINTS = 4000
_TRACES = ("force", "wrench.force", "accel", "position", "velocity", "rate", "arm")
_PART_COLOURS = ("#d1495b", "#2a9d8f", "#3a6ea5", "#edae49")
_KIND_COLOURS = {"impact": "#d1495b", "sustained": "#edae49", "touchdown": "#3a6ea5"}
_LOOK = {"template": "plotly_white", "margin": {"l": 60, "r": 20, "t": 30, "b": 40}}


def map_figure(flights: Flights, summary: FlightSummary) -> Any:
    """None for a flight with no position."""
    track = _track(flights, summary)
    if not np.isfinite(track).any():
        return None
    figure, document = go.Figure(), flights.map(summary.id)

    def add(name: str, points: Any, **style: Any) -> None:
        x, y, z = np.array(points, dtype=float).T.round(4).tolist()
        figure.add_trace(go.Scatter3d(x=x, y=y, z=z, name=name, **style))

    add("track", track, mode="lines", line={"color": "#7d8597", "width": 3})
    if touched := document.points[:: 1 + len(document.points) // _POINTS]:
        add(
            "touched",
            [p.position for p in touched],
            mode="markers",
            marker={"size": 2, "color": "#2a9d8f"},
        )
    for outline in document.outlines:
        ring = outline.points + outline.points[:1] * outline.closed
        add(outline.name, [(*p, outline.z) for p in ring], mode="lines", line={"width": 6})
    for kind, colour in _KIND_COLOURS.items():
        if placed := [c for c in summary.contacts if c.kind == kind and c.position]:
            labels = [f"{contact.t:.2f} s" for contact in placed]
            marker = {"size": 5, "color": colour}
            add(kind, [c.position for c in placed], mode="markers", marker=marker, text=labels)
    titles = {f"{axis}axis_title": f"{axis}, m" for axis in "xyz"}
    camera = {"eye": {"x": -1.5, "y": -2.0, "z": 1.5}}
    scene = {"aspectmode": "data", "camera": camera, **titles}
    return figure.update_layout(height=560, scene=scene, **_LOOK)


def traces_figure(flights: Flights, summary: FlightSummary) -> Any:
    """None for a flight with none of the plotted channels."""
    groups = {
        group: names
        for group in _TRACES
        if (names := [name for name in summary.channels if name.rpartition(".")[0] == group])
    }
    if not groups:
        return None
    figure = make_subplots(rows=len(groups), shared_xaxes=True, vertical_spacing=0.02)
    for row, (group, names) in enumerate(groups.items(), 1):
        series = flights.series(summary.id, names, points=_POINTS)
        for name, colour in zip(names, _PART_COLOURS, strict=False):
            t, values = (
                np.asarray(v, float).round(5).tolist() for v in (series[name].t, series[name].value)
            )
            line = {"color": colour, "width": 1}
            figure.add_trace(go.Scatter(x=t, y=values, name=name, mode="lines", line=line), row, 1)
        figure.update_yaxes(title=f"{group}, {CHANNELS[names[0]].unit}", row=row)
    figure.update_xaxes(title="t, s", row=len(groups))
    bands = [
        {
            "type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.2,
            "x0": contact.t, "x1": contact.t + (contact.duration or 0.0),
            "fillcolor": _KIND_COLOURS[contact.kind],
            "line": {"color": _KIND_COLOURS[contact.kind], "width": 2},
        }
        for contact in summary.contacts
    ]  # fmt: skip
    return figure.update_layout(height=200 * len(groups) + 80, shapes=bands, hovermode="x", **_LOOK)


def _track(flights: Flights, summary: FlightSummary) -> Any:
    names = ["position.x", "position.y", "position.z"]
    if not set(names) <= set(summary.channels):
        return np.empty((0, 3))
    step = 1 + summary.samples // _POINTS
    pieces = [block.values.T[::step].copy() for block in flights.blocks(summary.id, names)]
    return np.vstack([np.empty((0, 3)), *pieces])
