"""A flight's report as one HTML file that needs no network."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from html import escape
from typing import Any

from plotly.offline import get_plotlyjs

from carom.store.flights import Flights
from carom.store.summary import FlightSummary
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.parameters.table import Parameters

from ..peaks import peak_text
from .figures import map_figure, traces_figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b2430; max-width: 1100px; margin: 2em auto;
  padding: 0 1em; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d9dee5; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0.25em 0.8em 0.25em 0; border-bottom: 1px solid #eef1f4; }
.warning { background: #fff6e0; border-left: 4px solid #edae49; padding: 0.3em 0.8em; }
.notes { white-space: pre-wrap; }
"""
_CONTACT_HEADS = (
    "Kind", "At, s", "Lasted, s", "Peak, N", "Peak, g", "Normal", "Position, m",
    "Speed before, m/s", "Speed after, m/s", "Recovery, s",
)  # fmt: skip


def report_pieces(flights: Flights, flight_id: str) -> Iterator[bytes]:
    summary = flights.summary(flight_id)
    title = escape(summary.name or summary.id)
    yield (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body><h1>{title}</h1>"
    ).encode()
    for part in _sections(flights, summary):
        yield part.encode()
    yield b"</body></html>\n"


def _sections(flights: Flights, summary: FlightSummary) -> Iterator[str]:
    yield f"<p>{escape(_overview(summary))}</p>"
    if summary.notes:
        yield f'<p class="notes">{escape(summary.notes)}</p>'
    yield from (f'<p class="warning">{escape(warning)}</p>' for warning in summary.warnings)
    yield "<h2>Map</h2>" + _plot(map_figure(flights, summary), "This flight has no position.")
    if outlines := summary.map.outlines:
        yield _table(
            ("Outline", "Closed", "Height, m", "Length, m", "Width, m", "Area, m²"),
            [
                (
                    o.name,
                    "yes" if o.closed else "no",
                    o.z,
                    o.dimensions.length,
                    o.dimensions.width,
                    o.area,
                )
                for o in outlines
            ],
        )
    yield "<h2>Traces</h2>" + _plot(traces_figure(flights, summary), "There is nothing to plot.")
    contacts = [
        (
            c.kind, c.t, c.duration, peak_text(c, "N"), peak_text(c, "g"), c.normal, c.position,
            c.speed_before, c.speed_after, c.recovery_time,
        )
        for c in summary.contacts
    ]  # fmt: skip
    yield "<h2>Contacts</h2>" + _table(_CONTACT_HEADS, contacts)
    steps = [(s.type, s.start, s.end, s.outcome, s.reason or "") for s in summary.steps]
    yield "<h2>Steps</h2>" + _table(("Step", "Start, s", "End, s", "Outcome", "Remark"), steps)
    settings = flights.events(summary.id, (EventKind.ARMED, EventKind.PARAMETERS))
    yield "<h2>Parameters</h2>" + _table(
        ("Name", "Value", "Unit", "Meaning"), _parameters(settings)
    )


def _overview(summary: FlightSummary) -> str:
    facts = [
        f"Flight {summary.id}",
        {"sim": "simulated", "live": "live", "import": "imported"}[summary.source],
        f"airframe {summary.airframe or 'unknown'}",
        f"outcome {summary.outcome}",
        f"{summary.duration:.1f} s",
        f"{summary.samples:,} samples",
    ]
    if summary.seed is not None:
        facts.append(f"seed {summary.seed}")
    if summary.started_at is not None and 0 < summary.started_at < 1e11:
        facts.append(f"{datetime.fromtimestamp(summary.started_at, UTC):%Y-%m-%d %H:%M} UTC")
    return " · ".join(facts)


def _parameters(events: Iterable[Event]) -> list[tuple[str, ...]]:
    values: dict[str, str] = {}
    for event in events:
        for name, value in (
            event.data.get("parameters") or event.data.get("changed") or {}
        ).items():
            values[name] = (
                f"{values[name]}; {value} from {event.t:.1f} s" if name in values else str(value)
            )
    described = Parameters.model_json_schema()["properties"]
    return [
        (name, value, *(described.get(name, {}).get(key, "") for key in ("unit", "description")))
        for name, value in sorted(values.items())
    ]


def _plot(figure: Any, absence: str) -> str:
    if figure is None:
        return f"<p>{absence}</p>"
    config = {"displaylogo": False}
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=config))


def _table(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    if not rows:
        return "<p>None.</p>"
    body = "".join(f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><tr>{''.join(f'<th>{head}</th>' for head in heads)}</tr>{body}</table>"


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:z.2f}"
    return "–" if value is None else escape(str(value))
