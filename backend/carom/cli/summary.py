"""Prints a flight's summary."""

from collections.abc import Sequence

from ..formats.peaks import peak_text, peak_units
from ..store.summary import ContactSummary, FlightSummary, Vector
from .output import print_json, print_table, printable

_MOST_ROWS = 30


def print_summary(summary: FlightSummary, as_json: bool) -> None:
    if as_json:
        print_json(summary.model_dump(mode="json"))
        return
    print(printable(f"Flight {summary.id}  {summary.name}".rstrip()))
    facts = [summary.outcome, f"{summary.duration:.1f} s", f"{summary.samples:,} samples"]
    print(printable(", ".join([*facts, summary.airframe or "airframe unknown", summary.source])))
    if summary.tags:
        print(printable(f"Tags: {', '.join(summary.tags)}"))
    if summary.notes:
        print(printable(f"Notes: {summary.notes}"))
    steps = [
        (s.type, _figure(s.start), _figure(s.end), s.outcome or "running", s.reason or "")
        for s in summary.steps
    ]
    _section(("Step", "Start, s", "End, s", "Outcome", "Remark"), steps)
    units = peak_units(summary.contacts)
    _section(contact_heads(summary.contacts, units), contact_cells(summary.contacts, units))
    outlines = [
        (
            o.name,
            "closed" if o.closed else "open",
            _figure(o.z),
            f"{o.dimensions.length:.2f} × {o.dimensions.width:.2f}",
            _figure(o.area, 3),
        )
        for o in summary.map.outlines
    ]
    _section(("Outline", "", "Height, m", "Size, m", "Area, m²"), outlines)
    for impact in summary.impacts:
        print(printable(f"Planned impact at {impact.t:.2f} s: {impact.text}"))
    for warning in summary.warnings:
        print(printable(f"Warning: {warning}"))


def contact_heads(contacts: Sequence[ContactSummary], units: Sequence[str]) -> tuple[str, ...]:
    peaks = (f"Peak, {unit}" for unit in units)
    confidence = ["Confidence"] * any(_confidence(contact) is not None for contact in contacts)
    return ("Contact", "At, s", *peaks, "Speed, m/s", "Position, m", *confidence)


def contact_cells(contacts: Sequence[ContactSummary], units: Sequence[str]) -> list[list[str]]:
    rows = [
        [c.kind, _figure(c.t), *(peak_text(c, unit) or "-" for unit in units),
         _figure(c.speed_before), _point(c.position), _figure(_confidence(c))]
        for c in contacts
    ]  # fmt: skip
    width = len(contact_heads(contacts, units))
    return [row[:width] for row in rows]


def _confidence(contact: ContactSummary) -> float | None:
    value = getattr(contact, "confidence", None)
    return value if isinstance(value, int | float) else None


def _section(heads: tuple[str, ...], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print()
        print_table(heads, [[printable(cell) for cell in row] for row in rows[:_MOST_ROWS]])
    if len(rows) > _MOST_ROWS:
        print(f" and {len(rows) - _MOST_ROWS} more, which --json gives")


def _figure(value: float | None, digits: int = 2) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _point(point: Vector | None) -> str:
    return "-" if point is None else ", ".join(map(_figure, point))
