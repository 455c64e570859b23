"""A table's chosen columns, read once, with their times."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from carom.formats.tables import cells
from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom.formats.wording import counted
from carom_onboard.model.errors import InputError

from ..log import BEYOND_BELIEF, EXTRA, Extra, Floats, Log, Signal, Source, Stream
from ..tracking import drop_lost_tracking
from ..windows import Flags

MOST_EXTRAS = 200


class Sheet:
    def __init__(
        self,
        table: Table,
        columns: Iterable[Column],
        source: Source,
        log: Log,
        spare: Sequence[Column] | None = None,
    ) -> None:
        """The `spare` columns that hold numbers are read too, for `keep_unused`."""
        wanted = list(dict.fromkeys(columns))
        optional = [c for c in spare or () if c not in wanted and not holds_text(table, c)][
            :MOST_EXTRAS
        ]
        numbers = table.salvage(wanted, source.progress, optional)
        self._values: dict[Column, Floats] = dict(
            zip(wanted + optional, numbers.values, strict=True)
        )
        self._table, self._log = table, log
        self._clocks: dict[int, tuple[Floats, NDArray[np.int64]]] = {}
        if not len(numbers.lines):
            raise InputError(
                ". ".join([f"{table.name} has no whole row of numbers", *numbers.faults[:1]])
            )
        self.lines = numbers.lines
        self.t = np.full(len(self.lines), np.nan)
        if len(numbers.faults) > max(len(self.lines) / 2, 2) and spare is not None:
            raise InputError(f"{table.name}, {numbers.faults[0]}, and most rows have such a fault")
        if numbers.faults:
            log.warnings.append(
                f"Left out {counted(len(numbers.faults), 'unreadable cell or row')}; the first is "
                f"on {numbers.faults[0]}.".replace("cell or rows", "cells or rows")
            )

    def __getitem__(self, column: Column) -> Floats:
        return self._values[column]

    def __contains__(self, column: Column) -> bool:
        return column in self._values

    def stacked(self, columns: Sequence[Column]) -> Floats:
        return np.array([self._values[column] for column in columns])

    def set_times(self, t: Floats, index: int = 0) -> None:
        """The times of the columns from `index` on, up to the next column of times.

        Rows sorted newest first, or by another column, are put in order of time.
        """
        steps, order = np.diff(t[~np.isnan(t)]), self.lines
        backwards = np.mean(steps[steps != 0] < 0) if steps.any() else 0.0
        if backwards > 0.9:
            order = order[::-1]
        elif backwards > 0.25:
            order = np.argsort(np.argsort(t, kind="stable"))
        self.t, self._clocks[index] = t, (t, order)

    def warn_of_timeless(self) -> None:
        timeless = np.zeros(len(self.lines), bool)
        for column, values in self._values.items():
            timeless |= np.isnan(self.clock(column)[0]) & ~np.isnan(values)
        if timeless.any():
            self._log.warnings.append(
                f"Left out {counted(int(timeless.sum()), 'row')} with no time."
            )

    def clock(self, column: Column | None) -> tuple[Floats, NDArray[np.int64]]:
        """The column's times, and the order of its rows."""
        before = [index for index in self._clocks if column and index <= column.index]
        return self._clocks[max(before, default=min(self._clocks))]

    def leave_out(self, rows: Flags) -> None:
        for values in (*self._values.values(), *(t for t, _ in self._clocks.values())):
            values[rows] = np.nan

    def offer(self, signal: Signal, values: Floats, column: Column | None = None) -> bool:
        wanted, missing = (
            signal not in self._log.streams,
            np.isnan(np.atleast_2d(values)).all(axis=1),
        )
        t, order = self.clock(column)
        taken = self._log.offer(signal, t, values, order)
        if wanted and not missing.all() and (missing.any() or not taken):
            fault = "has an empty column" if missing.any() else "holds no usable reading"
            self._log.warnings.append(f"The {signal.value[0]} {fault}.")
        return taken

    def drop_lost_tracking(
        self, blank: Flags, flagged: Flags | None = None, column: Column | None = None
    ) -> None:
        """`blank` and `flagged` mark rows with no pose, and with one that is called invalid."""
        (t, order), track = self.clock(column), self._log.streams.get(Signal.POSITION)
        invalid = np.isin(track.order, order[flagged]) if track and flagged is not None else None
        drop_lost_tracking(self._log, invalid, int((blank & ~np.isnan(t)).sum()))

    def keep_unused(self, unused: Sequence[Column]) -> None:
        """As channels, in the file's own units and axes."""
        groups: dict[tuple[int, bytes], dict[str, Column]] = defaultdict(dict)
        kept: dict[str, Column] = {}
        for column in (c for c in unused if c in self):
            t, sizes = self.clock(column)[0], np.abs(self[column])
            filled = ~np.isnan(t + sizes)
            if filled.any() and np.median(sizes[filled]) < BEYOND_BELIEF:
                name = extra_name(column, kept)
                groups[id(t), filled.tobytes()][name] = kept[name] = column
        for (_, filled_bytes), columns in groups.items():
            t, order = self.clock(next(iter(columns.values())))
            values = self.stacked(list(columns.values()))
            values[np.abs(values) >= BEYOND_BELIEF] = np.nan
            rows = np.frombuffer(filled_bytes, bool)
            self._log.streams[Extra(tuple(columns))] = Stream(t, values, order).where(rows)
        if kept:
            self._log.warnings.append(
                f"Not used, and kept as channels whose names start with `{EXTRA}`: "
                f"{self._table.listing(list(kept.values()))}."
            )
        if left := [column for column in unused if column.heading and column not in kept.values()]:
            self._log.warnings.append(f"Not used, and not kept: {self._table.listing(left)}.")


def empty_rows(values: Floats) -> Flags:
    return np.asarray(np.isnan(values).all(axis=0))


def extra_name(column: Column, taken: Iterable[str]) -> str:
    """A plain word, which is safe in any export."""
    word = re.sub(r"\W+", "_", column.heading.removeprefix(EXTRA)).strip("_")[-80:]
    name = EXTRA + (word or "column")
    return f"{name}_{column.index + 1}" if name in taken else name


def holds_text(table: Table, column: Column) -> bool:
    found = [row[column.index] for row in table.first_rows[:20] if column.index < len(row)]
    words = [c for c in found if not cells.is_missing(c) and c.lower() not in ("true", "false")]
    return sum(map(cells.is_number, words)) < len(words) / 2
