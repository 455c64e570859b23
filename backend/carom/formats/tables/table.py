"""A CSV file as people save it: any usual encoding, separator, decimal mark and title rows.

Python's `csv` splits the rows. Opening reads only the first lines. Columns are then read in
pieces, so a long file costs the memory of its numbers and not of its text.
"""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.documents import text_encoding
from carom_onboard.model.errors import InputError

from . import cells, layout
from .layout import Column, key_of
from .units import unit_named

LONGEST_LINE, MOST_COLUMNS = 1_000_000, 50_000
_HEAD_BYTES, _HEAD_LINES = 65536, 300
_PIECE_CELLS = 100_000
_SUMMARY_ROWS = {"total", "totals", "sum", "subtotal", "grandtotal", "average", "mean"}


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]  # [column, row], NaN where a cell is empty or unreadable
    lines: NDArray[np.int64]  # each row's line in the file, from 1
    faults: list[str]  # one for each cell or row that could not be read, with its line


def as_text(head: bytes) -> str | None:
    """`head` decoded, or None if it is not the start of a text file."""
    # A power cut leaves a tail of zeros.
    text = head.decode(text_encoding(head), errors="replace").rstrip("\0\ufffd")
    start = text[:4096]
    unprintable = sum((c < " " and c not in "\t\r\n\f\x1a") or c == "\ufffd" for c in start)
    return None if unprintable > 0.02 * len(start) else text


class Table:
    def __init__(self, path: Path, name: str | None = None) -> None:
        """`name` is what messages call the file. Columns with no names are `#1`, `#2` and so on."""
        self.path, self.name = path, name or path.name
        self._encoding, self._line, self._read = self._check_text(), 0, 0
        lines = takewhile(lambda _: self._read < 8 * LONGEST_LINE, self._lines())
        head = list(islice(lines, _HEAD_LINES))
        self._separator, self._lists = layout.separator_of(head), {}
        if any(line.count(self._separator) > MOST_COLUMNS for line in head):
            raise InputError(f"{self.name} has more than the limit of {MOST_COLUMNS:,} columns")
        self._lists = layout.list_widths(list(self._split(head)))
        rows = list(self._split(head))
        names_row, self._first_row = layout.find_headings(rows) or (0, 0)
        self.first_rows = [row for row in rows[self._first_row :] if not layout.is_filler(row)]
        if not self.first_rows:
            raise InputError(f"{self.name} has no rows of numbers")
        width = max(map(len, self.first_rows))
        self._names = rows[names_row] if self._first_row else []
        # Between spaces, the mark that makes the names a comment is a cell of its own.
        names = self._names[len(self._names) > width and self._names[0] in ("#", "%") :]
        self.columns = layout.columns_of(names, rows[names_row + 1 : self._first_row]) or [
            Column(index, f"#{index + 1}", f"#{index + 1}", "") for index in range(width)
        ]
        self.preamble = [
            list(map(cells.clean, row)) for row in rows[:names_row] if not layout.is_filler(row)
        ]
        """The rows above the column names."""
        sampled = self.first_rows[:: 1 + len(self.first_rows) * width // 2000]
        self._mark = cells.decimal_mark(cell for row in sampled for cell in row)
        if sum(map(self._is_too_long, self.first_rows)) > len(self.first_rows) / 2:
            raise InputError(
                f"{self.name} has more cells in its rows than its {len(self.columns)} column "
                "names. If commas are both its separator and its decimal mark, save it with "
                "semicolons or with decimal points"
            )

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names, whatever its case, punctuation and unit."""
        for name in names:
            key = key_of(name)
            matches = [c for c in self.columns if name in (c.heading, f"#{c.index + 1}")] or [
                c for c in self.columns if c.key and key in (c.key, key_of(c.heading))
            ]
            if len(matches) > 1:
                places = " and ".join(f"#{c.index + 1}" for c in matches[:5])
                raise InputError(f"{self.name}: columns {places} are each named {name!r}")
            if matches:
                return matches[0]
        return None

    def require(self, *names: str) -> Column:
        column = self.find(*names)
        if column is None:
            raise InputError(f"{self.name} has no column {names[0]!r}; it has {self.listing()}")
        return column

    def listing(self, columns: Sequence[Column] = ()) -> str:
        headings = [column.heading[:100] for column in columns or self.columns if column.heading]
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
        self,
        columns: Sequence[Column],
        progress: Callable[[float], None] = lambda share: None,
        optional: Sequence[Column] = (),
    ) -> Numbers:
        """Every readable number, in the file's own units. `optional` columns have no faults."""
        faults: list[str] = []
        pieces, lines = [np.empty((len(columns) + len(optional), 0))], list[int]()
        rows, size = self._rows(faults), self.path.stat().st_size
        while piece := list(islice(rows, 1 + _PIECE_CELLS // len(self.columns))):
            numbered = [line for line, _ in piece]
            texts = list(zip(*(row for _, row in piece), strict=False))
            converted = [self._convert(c, texts[c.index], numbered, faults) for c in columns]
            converted += [self._convert(c, texts[c.index], numbered, None) for c in optional]
            pieces.append(np.array(converted).reshape(-1, len(piece)))
            lines += numbered
            progress(self._read / size)
        return Numbers(np.concatenate(pieces, axis=1), np.array(lines, dtype=np.int64), faults)

    def texts(self, column: Column) -> list[str]:
        """The column's cells, for the same rows as `numbers` gives."""
        return [cells.clean(row[column.index]) for _, row in self._rows([])]

    def _check_text(self) -> str:
        try:
            with self.path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from error
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{self.name} is a workbook or an archive; save the sheet as CSV")
        if (text := as_text(head)) is None or not text.strip():
            raise InputError(f"{self.name} is {'not a text file' if text is None else 'empty'}")
        return text_encoding(head)

    def _lines(self) -> Iterator[str]:
        self._line = self._read = 0
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            while line := file.readline(LONGEST_LINE):
                self._line, self._read = self._line + 1, self._read + len(line)
                self._last = line.replace("\0", "")
                if len(self._last) == LONGEST_LINE:
                    raise InputError(
                        f"{self.name}: line {self._line} is longer than the limit of "
                        f"{LONGEST_LINE:,} characters"
                    )
                yield self._last

    def _split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        try:
            for row in layout.split_rows(lines, self._separator):
                yield layout.spread(row, self._lists) if self._lists else row
        except csv.Error as error:
            raise InputError(
                f"{self.name} has a quotation mark that is never closed, or a cell of over 128 kB"
            ) from error

    def _is_too_long(self, row: Sequence[str]) -> bool:
        return any(cell.strip() for cell in row[len(self.columns) :])

    def _rows(self, faults: list[str]) -> Iterator[tuple[int, list[str]]]:
        width = len(self.columns)
        named = max((column.index + 1 for column in self.columns if column.heading), default=0)
        for row in islice(self._split(self._lines()), self._first_row, None):
            if not (row and row[0][:1].isdigit()) and self._is_not_data(row):
                continue
            if len(row) > width and self._is_too_long(row):
                faults.append(f"line {self._line}: {len(row)} cells under {width} column names")
            elif len(row) < named and not self._last.endswith("\n"):
                faults.append(f"line {self._line}: the file ends in the middle of this row")
            else:
                yield self._line, row + [""] * (width - len(row))

    def _is_not_data(self, row: Sequence[str]) -> bool:
        first = next(filter(None, map(cells.clean, row)), "")
        is_comment = first == "#" or first.startswith(("# ", "//"))
        is_comment |= first.startswith("#") and len(row) == 1
        return (
            is_comment
            or row == self._names
            or key_of(first) in _SUMMARY_ROWS
            or layout.is_filler(row)
        )

    def _convert(
        self, column: Column, texts: Sequence[str], lines: Sequence[int], faults: list[str] | None
    ) -> NDArray[np.float64]:
        if self._mark != "," or not any("." in text for text in texts):
            pointed = [text.replace(",", ".") for text in texts] if self._mark == "," else texts
            try:
                values = np.array([float(text) if text else math.nan for text in pointed])
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass  # Some cell needs the careful reading below.
        values = np.full(len(texts), np.nan)
        for index, (text, line) in enumerate(zip(texts, lines, strict=True)):
            try:
                values[index] = cells.to_number(text, self._mark)
            except ValueError as error:
                if faults is None:
                    continue
                place = f"line {line}: {text[:40]!r} in column {column.name!r}"
                if isinstance(error, cells.AmbiguousNumberError):
                    raise InputError(
                        f"{self.name}, {place} may hold a decimal comma or a thousands separator. "
                        "Save the file without thousands separators, with decimal points"
                    ) from None
                faults.append(f"{place} is not a number")
        return values
