"""Writes a calibration as an airframe file with its intervals, and a page with its plot."""

from html import escape
from pathlib import Path

import numpy as np
from plotly.graph_objects import Scatter
from plotly.subplots import make_subplots

from carom.formats.toml import toml_lines
from carom_onboard.model.errors import InputError

from .findings import Figure, Identification

_MARK = "# Written by `carom calibrate`"
_COLOURS = {"measured": "#8a929b", "predicted": "#1f6fb2"}


def numbers(values: list[float] | None) -> str:
    return ", ".join(f"{value:g}" for value in values or ())


def title_of(figure: Figure) -> str:
    field, _, index = figure.field.rpartition(".")
    return f"{field} about {'xyz'[int(index)]}" if index.isdigit() else figure.field


def require_replaceable(out: Path) -> None:
    """An earlier calibration may be replaced; a file that someone wrote may not."""
    if out.suffix != ".toml":
        raise InputError(f"--out must end in .toml, as airframe files do; got {out}")
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"cannot write {out}: it must be a file in a folder that exists")
    if out.is_file() and out.read_bytes().startswith(_MARK.encode()):
        return
    for path in (out, out.with_suffix(".html")):
        if path.exists() and path.stat().st_size:
            raise InputError(f"{path} exists and is no earlier calibration; choose another --out")


def write_calibration(found: Identification, out: Path, about: str) -> Path:
    """Returns the plot's path."""
    plot = out.with_suffix(".html")
    for path, text in ((out, airframe_text(found, about)), (plot, _plot_page(found, about))):
        try:
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    return plot


def airframe_text(found: Identification, about: str) -> str:
    about = "".join(letter if letter.isprintable() else " " for letter in about)
    lines = [f"{_MARK} from {found.seconds:g} s of {about}. Intervals are 95%."]
    intervals: dict[str, list[str]] = {}
    for figure in found.figures:
        if figure.value is None:
            lines.append(
                f"# Not shown, and left as it was: {title_of(figure)}, as {figure.remark}."
            )
        if figure.value is not None or figure.field[-1].isdigit():
            field = figure.field.rstrip(".012")
            intervals.setdefault(field, []).append(numbers(figure.interval) or "?")
    comments = {field: f"± {', '.join(parts)}" for field, parts in intervals.items()}
    document = found.airframe.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    if "contact" in document:  # a net's weights would bury the rest
        document["contact"] = document.pop("contact")
    return "\n".join([*lines, *toml_lines(document, comments=comments)]) + "\n"


def _plot_page(found: Identification, about: str) -> str:
    titles = [
        f"{each.name}: off by {each.error:.2g} {each.unit} rms, of {each.spread:.2g}"
        for each in found.held_out
    ]
    figure = make_subplots(len(titles), 1, shared_xaxes=True, subplot_titles=titles)
    for row, each in enumerate(found.held_out, 1):
        t = (np.arange(len(each.measured)) * found.step).round(2).tolist()
        for name, colour in _COLOURS.items():
            style = {"legendgroup": name, "showlegend": row == 1, "line": {"color": colour}}
            figure.add_trace(Scatter(x=t, y=getattr(each, name), name=name, **style), row, 1)
        figure.update_yaxes(title_text=each.unit, row=row, col=1)
    figure.update_xaxes(title_text="held-out stretches, end to end (s)", row=len(titles), col=1)
    title = f"The fit on held-out data: {escape(about)}"
    figure.update_layout(title=title, template="plotly_white", height=120 + 180 * len(titles))
    return str(figure.to_html(include_plotlyjs=True, config={"displaylogo": False}))
