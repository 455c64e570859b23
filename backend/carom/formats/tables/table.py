"""A CSV file as people save it: any usual encoding, separator, decimal mark and title rows.

Opening reads only the first lines. Columns are then read in pieces, so a long file costs the
memory of its numbers and not of its text.
"""

import csv
import io
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.documents import text_encoding
from carom_onboard.model.errors import InputError

from . import cells, layout
from .cells import DecimalMark
from .encoding import as_text
from .layout import Column, key_of
from .units import unit_named

_HEAD_BYTES = 65536
_HEAD_LINES = 300
_PIECE_ROWS = 5000
_SUMMARY_ROWS = {"total", "totals", "sum", "subtotal", "grandtotal", "average", "mean"}


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]
    """[column, row], NaN where a cell is empty or unreadable."""
    lines: NDArray[np.int64]
    """Each row's line in the file, from 1."""
    faults: list[str]
    """One for each cell or row that could not be read, with its line."""


class Table:
    def __init__(self, path: Path, name: str | None = None) -> None:
        """`name` is what messages call the file."""
        self.path = path
        self.name = name or path.name
        self._encoding = self._check_text()
        with self._open() as file:
            lines = list(islice(file, _HEAD_LINES))
        self._separator = layout.separator_of(lines)
        rows = list(self._split(iter(lines)))
        found = layout.find_headings(rows)
        if found is None:
            raise InputError(f"{self.name} has no row of column names above its numbers")
        names_row, self._first_row = found
        body = rows[self._first_row :]
        if not body:
            raise InputError(f"{self.name} has no rows of numbers")
        self._names = rows[names_row]
        self.preamble = [
            [cells.clean(cell) for cell in row]
            for row in rows[:names_row]
            if not layout.is_filler(row)
        ]
        """The rows above the column names."""
        self.columns = layout.columns_of(self._names, rows[names_row + 1 : self._first_row], body)
        self.first_rows = [row for row in body if not layout.is_filler(row)]
        self._mark = cells.decimal_mark(
            cell
            for row in self.first_rows[:: 1 + len(body) * len(self._names) // 2000]
            for cell in row
        )
        if sum(map(self._is_too_long, self.first_rows)) > len(self.first_rows) / 2:
            raise InputError(
                f"{self.name} has more cells in its rows than its {len(self.columns)} column "
                "names. If commas are both its separator and its decimal mark, save it with "
                "semicolons or with decimal points"
            )

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names, whatever its case, punctuation and unit."""
        for name in names:
            matches = [c for c in self.columns if c.heading == name] or [
                c for c in self.columns if key_of(name) in (c.key, key_of(c.heading)) and c.key
            ]
            if len(matches) > 1:
                places = " and ".join(str(c.index + 1) for c in matches)
                raise InputError(f"{self.name}: columns {places} are each named {name!r}")
            if matches:
                return matches[0]
        return None

    def require(self, *names: str) -> Column:
        column = self.find(*names)
        if column is None:
            raise InputError(f"{self.name} has no column {names[0]!r}; it has {self.listing()}")
        return column

    def listing(self) -> str:
        headings = [column.heading for column in self.columns if column.heading]
        more = f" and {len(headings) - 30} more" if len(headings) > 30 else ""
        return ", ".join(headings[:30]) + more

    def to_si(self, column: Column, quantity: str, default: float = 1.0) -> float:
        """The factor from the column's unit to SI; `default` if the file names no unit."""
        if not column.unit:
            return default
        unit = unit_named(column.unit)
        if unit is None or unit.quantity != quantity:
            raise InputError(
                f"{self.name}: column {column.name!r} is in {column.unit!r}, "
                f"which is no known unit of {quantity}"
            )
        return unit.to_si

    def numbers(self, columns: Sequence[Column]) -> Numbers:
        """Like `salvage`, but the first unreadable cell or row is an error."""
        numbers = self.salvage(columns)
        if numbers.faults:
            raise InputError(f"{self.name}, {numbers.faults[0]}")
        return numbers

    def salvage(
        self, columns: Sequence[Column], progress: Callable[[float], None] | None = None
    ) -> Numbers:
        """Every readable number in these columns, in the file's own units."""
        faults: list[str] = []
        pieces = [np.empty((len(columns), 0))]
        lines: list[int] = []
        rows = self._rows(faults, progress)
        while piece := list(islice(rows, _PIECE_ROWS)):
            numbered = [line for line, _ in piece]
            by_column = list(zip(*(row for _, row in piece), strict=False))
            converted = [self._convert(c, by_column[c.index], numbered, faults) for c in columns]
            pieces.append(np.array(converted).reshape(len(columns), len(piece)))
            lines += numbered
        return Numbers(np.concatenate(pieces, axis=1), np.array(lines, dtype=np.int64), faults)

    def texts(self, column: Column) -> list[str]:
        """The column's cells, for the same rows as `numbers` gives."""
        return [cells.clean(row[column.index]) for _, row in self._rows([], None)]

    def _check_text(self) -> str:
        try:
            with self.path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from error
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{self.name} is a workbook or an archive; save the sheet as CSV")
        text = as_text(head)
        if text is None:
            raise InputError(f"{self.name} is not a text file")
        if not text.strip():
            raise InputError(f"{self.name} is empty")
        return text_encoding(head)

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.path.open("rb"), self._encoding, errors="replace")

    def _split(self, lines: Iterator[str]) -> Iterator[list[str]]:
        try:
            yield from layout.split_rows((s.replace("\0", "") for s in lines), self._separator)
        except csv.Error as error:
            raise InputError(f"{self.name} has a quotation mark that is never closed") from error

    def _is_too_long(self, row: Sequence[str]) -> bool:
        return any(cell.strip() for cell in row[len(self.columns) :])

    def _rows(
        self, faults: list[str], progress: Callable[[float], None] | None
    ) -> Iterator[tuple[int, list[str]]]:
        width = len(self.columns)
        named = max((column.index + 1 for column in self.columns if column.heading), default=0)
        size = self.path.stat().st_size
        line, last = 0, ""

        def counted(file: io.TextIOWrapper) -> Iterator[str]:
            nonlocal line, last
            for line, last in enumerate(file, 1):
                if progress and line % _PIECE_ROWS == 0:
                    progress(os.lseek(file.fileno(), 0, os.SEEK_CUR) / size)
                yield last

        with self._open() as file:
            for row in islice(self._split(counted(file)), self._first_row, None):
                if not (row and row[0][:1].isdigit()) and self._is_not_data(row):
                    continue
                if len(row) > width and self._is_too_long(row):
                    faults.append(f"line {line}: {len(row)} cells under {width} column names")
                elif len(row) < named and not last.endswith("\n"):
                    faults.append(f"line {line}: the file ends in the middle of this row")
                else:
                    yield line, row + [""] * (width - len(row))

    def _is_not_data(self, row: Sequence[str]) -> bool:
        if layout.is_filler(row) or row == self._names:
            return True
        first = next(filter(None, map(cells.clean, row)), "")
        is_comment = first.startswith(("# ", "//")) or (first.startswith("#") and len(row) == 1)
        return is_comment or key_of(first) in _SUMMARY_ROWS

    def _convert(
        self, column: Column, texts: Sequence[str], lines: Sequence[int], faults: list[str]
    ) -> NDArray[np.float64]:
        plain = self._mark is not DecimalMark.COMMA
        if plain or not any("." in text for text in texts):
            pointed = texts if plain else [text.replace(",", ".") for text in texts]
            try:
                values = np.array([float(text) if text else math.nan for text in pointed])
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass  # Some cell needs the careful reading below.
        return np.array(
            [self._cell(column, t, line, faults) for t, line in zip(texts, lines, strict=True)]
        )

    def _cell(self, column: Column, text: str, line: int, faults: list[str]) -> float:
        try:
            value = cells.to_number(text, self._mark)
        except cells.AmbiguousNumberError:
            raise InputError(
                f"{self.name}, line {line}: {text!r} in column {column.name!r} may hold a decimal "
                "comma or a thousands separator. Save the file without thousands separators, "
                "with decimal points"
            ) from None
        except ValueError:
            faults.append(f"line {line}: {text[:40]!r} in column {column.name!r} is not a number")
            return math.nan
        typed = cells.unit_in(text)
        if typed and unit_named(typed) != unit_named(column.unit):
            faults.append(f"line {line}: {text!r} is not in the unit of column {column.name!r}")
            return math.nan
        return value
