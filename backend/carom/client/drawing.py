"""A flight as one SVG, which a notebook shows with no script, extension or network."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.recording import Block

from ..store.summary import FlightSummary

_TRACES = (("force", "Force, N"), ("accel", "Acceleration, m/s²"), ("position", "Position, m"))
DRAWN = tuple(f"{group}.{axis}" for group, _ in _TRACES for axis in "xyz")
_COLOURS = {"x": "#d55e00", "y": "#009e73", "z": "#0072b2"}
_TOP, _SIDE, _PLAN_LEFT, _TRACE_LEFT, _TRACE_WIDTH = 55, 240, 45, 350, 430  # px
_POINTS = 600
_Floats = NDArray[Any]
_Scale = Callable[[Any], Any]


def draw(summary: FlightSummary, samples: Block) -> str:
    touches = sum(contact.kind != "touchdown" for contact in summary.contacts)
    title = f"{summary.name or 'Flight'}: {summary.outcome}, {summary.duration:.1f} s"
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="800" height="325" font-size="11"'
        ' font-family="sans-serif"><rect width="800" height="325" fill="white"/>',
        _text(10, 20, f"{title}, {touches} contact{'s' * (touches != 1)}", 'font-size="14"'),
        *_plan(summary, samples),
        *_trace(samples),
    ]
    return "".join(parts) + "</svg>"


def _plan(summary: FlightSummary, samples: Block) -> Iterator[str]:
    track = samples.vectors("position", "xy")[:: 1 + len(samples) // (4 * _POINTS)]
    rings = [np.array(o.points + o.points[:1] * o.closed) for o in summary.map.outlines]
    points = np.vstack([track[np.isfinite(track).all(axis=1)], *rings])
    if not len(points):
        return
    x, y = (points.max(axis=0) + points.min(axis=0)) / 2
    half = max(0.55 * np.ptp(points, axis=0).max(), 0.5)
    frame, across, up = _axes(_PLAN_LEFT, _SIDE, (x - half, x + half), (y - half, y + half))
    yield frame + _text(_PLAN_LEFT, _TOP - 8, "From above, m: track, outlines and contacts")
    yield _line(across(track[:, 0]), up(track[:, 1]), "#7d8597")
    for ring in rings:
        yield _line(across(ring[:, 0]), up(ring[:, 1]), _COLOURS["y"], 2.5)
    for contact in summary.contacts[:_POINTS]:
        if contact.kind != "touchdown" and contact.position and None not in contact.position:
            place = f'cx="{across(contact.position[0]):.1f}" cy="{up(contact.position[1]):.1f}"'
            yield f'<circle {place} r="3" fill="{_COLOURS["x"]}"/>'


def _trace(samples: Block) -> Iterator[str]:
    for group, title in _TRACES:
        values = samples.vectors(group)
        if not np.isfinite(values).any():
            continue
        low, high = np.nanmin(values), np.nanmax(values)
        span = (0.0, max(samples.t[-1], 1e-3))
        frame, across, up = _axes(_TRACE_LEFT, _TRACE_WIDTH, span, (low, max(high, low + 1e-3)))
        yield frame + _text(_TRACE_LEFT, _TOP - 8, f"{title}, against seconds")
        # Each interval gives its least and its greatest, so that no impact is lost.
        firsts = np.arange(0, len(samples), 1 + len(samples) // _POINTS)
        for place, (axis, column) in enumerate(zip("xyz", values.T, strict=True)):
            ends = np.column_stack([each.reduceat(column, firsts) for each in (np.fmin, np.fmax)])
            yield _line(across(samples.t[firsts].repeat(2)), up(ends.ravel()), _COLOURS[axis])
            yield _text(740 + 15 * place, _TOP - 8, axis, f'fill="{_COLOURS[axis]}"')
        return


def _axes(
    left: int, width: int, xs: tuple[float, float], ys: tuple[float, float]
) -> tuple[str, _Scale, _Scale]:
    """A frame with its limits written on, and the functions from values to pixels."""
    bottom, end = _TOP + _SIDE, 'text-anchor="end"'
    frame = (
        f'<rect x="{left}" y="{_TOP}" width="{width}" height="{_SIDE}" fill="none" stroke="#bbb"/>'
        + _text(left, bottom + 15, f"{xs[0]:.3g}")
        + _text(left + width, bottom + 15, f"{xs[1]:.4g}", end)
        + _text(left - 4, bottom, f"{ys[0]:.3g}", end)
        + _text(left - 4, _TOP + 10, f"{ys[1]:.3g}", end)
    )
    return (
        frame,
        lambda x: left + width * (x - xs[0]) / (xs[1] - xs[0]),
        lambda y: bottom - _SIDE * (y - ys[0]) / (ys[1] - ys[0]),
    )


def _line(x: _Floats, y: _Floats, colour: str, width: float = 1.0) -> str:
    known = np.isfinite(x + y)
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[known], y[known], strict=True))
    return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def _text(x: float, y: float, text: str, style: str = "") -> str:
    printable = "".join(filter(str.isprintable, text))
    return f'<text x="{x}" y="{y}" {style}>{escape(printable)}</text>'
