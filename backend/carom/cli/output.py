"""What commands print: results on standard output, progress on standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from time import monotonic
from typing import Any

import orjson

Report = Callable[[float, float | None], None]  # the amount done, and the total if it is known
_PLAIN_INTERVAL = 5.0  # s between lines when standard error is no terminal
_MOST_FOLDED = 200  # rows; Rich takes a millisecond for each


def printable(text: str) -> str:
    """Control characters in a name or note must not drive the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def print_json(document: object) -> None:
    """NaN and infinity become null."""
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def print_json_rows(rows: Iterable[dict[str, Any]]) -> None:
    """A list with one row on a line, which for long lists is far quicker than `print_json`."""
    lines = b",\n  ".join(map(orjson.dumps, rows))
    sys.stdout.buffer.write(b"[\n  " + lines + b"\n]\n" if lines else b"[]\n")


def print_table(heads: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """Cells are plain text, never markup. On a terminal, a short table folds them to fit."""
    body = list(rows)
    if sys.stdout.isatty() and len(body) <= _MOST_FOLDED:
        return _print_folded(heads, body, title)
    lines = [heads, *(_lines(body) if any("\n" in "".join(row) for row in body) else body)]
    widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
    text = (" " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return print(*[title] * bool(title), "\n".join(text), sep="\n")


def _lines(rows: list[Sequence[str]]) -> Iterator[Sequence[str]]:
    for row in rows:
        yield from zip_longest(*(cell.split("\n") for cell in row), fillvalue="")


def _print_folded(heads: Sequence[str], rows: list[Sequence[str]], title: str) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*heads, title=Text(title) if title else None, title_justify="left", box=None)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*(Text(cell) for cell in row))
    Console().print(table)


def verdict(met: bool | None) -> str:
    return {True: "met", False: "MISSED", None: ""}[met]


@contextmanager
def progress(label: str) -> Iterator[Report]:
    """A bar on a terminal; elsewhere a line now and then."""
    if not sys.stderr.isatty():
        yield _plain_progress(label)
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label.replace("[", "\\["), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _plain_progress(label: str) -> Report:
    due = monotonic() + 1.0

    def report(done: float, total: float | None) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + _PLAIN_INTERVAL
            amount = f"{done / total:.0%}" if total else f"{done:.0f}"
            print(f"{label}: {amount}", file=sys.stderr, flush=True)

    return report


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
