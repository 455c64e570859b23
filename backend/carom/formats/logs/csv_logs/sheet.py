"""A table's chosen columns, read once, with their times."""

from collections.abc import Iterable, Sequence

import numpy as np

from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom.formats.wording import counted

from ..log import Floats, Log, Signal, Source


class Sheet:
    def __init__(self, table: Table, columns: Iterable[Column], source: Source, log: Log) -> None:
        wanted = list(dict.fromkeys(columns))
        numbers = table.salvage(wanted, source.progress)
        self._values: dict[Column, Floats] = dict(zip(wanted, numbers.values, strict=True))
        self._log = log
        self.lines = numbers.lines
        self.t = np.full(len(self.lines), np.nan)
        if numbers.faults:
            log.warnings.append(
                f"Left out {counted(len(numbers.faults), 'unreadable cell or row')}; the first is "
                f"on {numbers.faults[0]}.".replace("cell or rows", "cells or rows")
            )

    def __getitem__(self, column: Column) -> Floats:
        return self._values[column]

    def stacked(self, columns: Sequence[Column]) -> Floats:
        return np.array([self._values[column] for column in columns])

    def set_times(self, t: Floats) -> None:
        """Rows sorted newest first, or by another column, are put in order of time."""
        self.t = t
        steps = np.diff(t[~np.isnan(t)])
        if len(steps) and np.mean(steps < 0) > 0.25:
            self.lines = np.argsort(np.argsort(t, kind="stable"))
        has_values = ~np.isnan(np.array(list(self._values.values()))).all(axis=0)
        if timeless := int((np.isnan(t) & has_values).sum()):
            self._log.warnings.append(f"Left out {counted(timeless, 'row')} with no time.")

    def offer(self, signal: Signal, values: Floats) -> bool:
        wanted, missing = (
            signal not in self._log.streams,
            np.isnan(np.atleast_2d(values)).all(axis=1),
        )
        taken = self._log.offer(signal, self.t, values, self.lines)
        if wanted and not missing.all() and (missing.any() or not taken):
            fault = "has an empty column" if missing.any() else "holds no usable reading"
            self._log.warnings.append(f"The {signal.value[0]} {fault}.")
        return taken
