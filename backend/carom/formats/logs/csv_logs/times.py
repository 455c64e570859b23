"""Reads a column of times in whatever unit it has, without guessing."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from carom.formats.tables.cells import is_missing, is_number
from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError

from ..log import Floats

_UNITS = ("s", "sec", "ms", "us", "ns")
TIME_NAMES = (
    "t", "time", "__time", "timestamp", "stamp", "seconds", "elapsed", "elapsed time", "datetime",
    *(f"{name} {unit}" for name in ("t", "time", "timestamp") for unit in _UNITS),
    "time boot ms", "time usec", "TIME_StartTime", "tick",
)  # fmt: skip
_ENDINGS = {
    "ms": 1e-3,
    "us": 1e-6,
    "usec": 1e-6,
    "ns": 1e-9,
    "msec": 1e-3,
    "nsec": 1e-9,
    "nanosec": 1e-9,
    "starttime": 1e-6,
    "sec": 1.0,
}
_TIME_WORD = re.compile(r"(^|[\W_])(t|time|timestamp|stamp)($|[\W_])", re.IGNORECASE)
_FRACTIONS = ("nanosec", "nsec", "nsecs")
_SLOWEST_STEP = 1.5  # larger steps in a column with no unit may not be seconds


def time_columns(table: Table) -> list[Column]:
    """Each gives the times of the columns on its right, up to the next."""
    for name in TIME_NAMES:
        key = key_of(name)
        # A spreadsheet or pandas numbers a name that comes again.
        found = [
            c
            for c in table.columns
            if re.fullmatch(rf"{key}\d?", c.key) or key_of(c.heading) == key
        ]
        if any(key in (c.key, key_of(c.heading)) for c in found):
            return [c for c in found if len(key) > 1 or c.key == key or "." in c.name]
    found = [column for column in table.columns if _TIME_WORD.search(column.name)]
    return [
        c for c in found if not c.key.endswith((*"xyzw", *_FRACTIONS)) or c.key.endswith("timensec")
    ]


def fraction_of(table: Table, time: Column) -> Column | None:
    """The nanoseconds that ROS keeps apart from a stamp's `sec`."""
    stem = re.sub("secs?$", "", time.key)
    names = [stem + ending for ending in _FRACTIONS if stem != time.key]
    return next((column for column in table.columns if column.key in names), None)


def is_clock_text(table: Table, column: Column) -> bool:
    """Whether the column holds dates or times of day, and not numbers."""
    cells = [row[column.index] for row in table.first_rows if column.index < len(row)]
    cells = [cell for cell in cells if not is_missing(cell)]
    return sum(":" in cell and not is_number(cell) for cell in cells) > len(cells) / 2


def clock_seconds(table: Table, column: Column) -> Floats:
    texts = table.texts(column)
    seconds = np.array([_parsed(text) for text in texts])
    if np.isnan(seconds).mean() > 0.5:
        example = next(filter(None, texts))
        raise InputError(
            f"{table.name}: {example!r} in column {column.name!r} is no time that can be read. "
            "Give seconds, or dates in the form 2024-05-31 14:30:00.125"
        )
    return seconds


def to_seconds(table: Table, column: Column, values: Floats, tick: float | None = None) -> Floats:
    """`tick` is the unit in which the tool that wrote the file counts, in seconds."""
    if column.unit:
        return values * table.to_si(column, "time")
    for ending, factor in _ENDINGS.items():
        if column.key.endswith(ending):
            return values * factor
    known = values[~np.isnan(values)]
    steps = np.abs(np.diff(known))
    if not steps.any():
        return values
    for per_second in (1e9, 1e6, 1e3):  # Since 1970, the size of the number shows its unit.
        if 1e9 < np.median(known) / per_second < 4e9:
            return values / per_second
    step = float(np.median(steps[steps > 0]))
    if tick and step >= 1:
        return values * tick
    if step > _SLOWEST_STEP and column.key not in ("seconds", "ts", "times"):
        raise InputError(
            f"{table.name}: column {column.name!r} names no unit and goes in steps of {step:g}. "
            f"Say which it is, as in --column t={column.name}:ms (or s, us, ns)"
        )
    return values


def _parsed(text: str) -> float:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text.replace("/", "-"))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    with suppress(ValueError):
        parts = [float(part) for part in reversed(text.replace(",", ".").split(":"))]
        return sum(part * unit for part, unit in zip(parts, (1, 60, 3600), strict=False))
    return np.nan
