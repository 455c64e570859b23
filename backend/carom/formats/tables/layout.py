"""Finds a table's separator, heading rows and columns from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from .cells import clean, is_missing, is_number
from .units import unit_named

ALIGNED = " "  # Columns lined up with any number of spaces.
_BRACKETED = re.compile(r"(.{0,200}?)\s*[(\[]([^()\[\]]*)[)\]]")
_LIST = re.compile(r"[(\[] *[-+\d.e]+([, ]+[-+\d.e]+){1,15} *[)\]]")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    """As written."""
    name: str
    """The heading without its unit."""
    unit: str
    """From the heading or a row of units; '' if the file gives none."""

    @cached_property
    def key(self) -> str:
        return key_of(self.name)


def key_of(name: str) -> str:
    """What is left of a name when case, spaces and punctuation do not count."""
    return re.sub(r"[\W_]", "", clean(name).casefold())


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == ALIGNED:
        return (re.findall(r"[^\s(\[]+(?: ?[(\[][^()\[\]]*[)\]])?", line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def separator_of(lines: Sequence[str]) -> str:
    body = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()][-200:]
    # The comma comes last, because it is also a decimal mark.
    for separator in "\t;|,":
        if sum(separator in line for line in body) > len(body) / 2:
            return separator
    return ALIGNED


def list_widths(rows: Sequence[Sequence[str]]) -> dict[int, int]:
    """The columns whose cells are lists of numbers, such as `[1, 2, 3]`, and their lengths."""
    lists = ((i, _LIST.fullmatch(cell)) for row in rows[-20:] for i, cell in enumerate(row))
    return {index: len(_parts(found[0])) for index, found in lists if found}


def spread(row: Sequence[str], widths: dict[int, int]) -> list[str]:
    """With a cell for each part of a list. A heading `p` becomes `p[0]`, `p[1]` and so on."""
    cells = list(row)
    for index in sorted((i for i in widths if i < len(row)), reverse=True):
        cell, count = row[index].strip(), widths[index]
        name, unit = match.groups() if (match := _BRACKETED.fullmatch(cell)) else (cell, "")
        if not name or is_missing(cell):
            cells[index : index + 1] = [*_parts(cell), *[""] * count][:count]
        else:
            cells[index : index + 1] = [f"{name}[{n}] ({unit})" for n in range(count)]
    return cells


def _parts(cell: str) -> list[str]:
    return re.findall(r"[^\s,()\[\]]+", cell)


def is_filler(row: Sequence[str]) -> bool:
    """A blank row or a ruled line."""
    return not "".join(row).strip(" \t-=_:`\x1a\u00a0")


def find_headings(rows: Sequence[Sequence[str]]) -> tuple[int, int] | None:
    """The indices of the row of names and of the first row of data, or None without names."""
    numeric = _numeric_columns(rows)
    headings: list[int] = []
    for index, row in enumerate(rows):
        if is_filler(row):
            continue
        cells = [row[i] for i in numeric if i < len(row) and not is_missing(row[i])]
        numbers = sum(map(is_number, cells))
        words = len(cells) - numbers
        if numbers > words and headings:
            return _row_of_names(rows, headings), index
        if words > len(numeric) / 2:
            headings.append(index)
    return (_row_of_names(rows, headings), len(rows)) if headings else None


def columns_of(names: Sequence[str], below: Sequence[Sequence[str]]) -> list[Column]:
    """`below` holds the rows between the names and the data, where units may stand."""
    units = next((row for row in below if _is_units(row)), [])
    columns = []
    for index, cell in enumerate(names):
        heading = clean(cell).lstrip("#% ") if index == 0 else clean(cell)
        name, unit = heading, ""
        match = _BRACKETED.fullmatch(heading)
        if match and match[1] and not match[2].isdigit():  # `q[0]` is an index
            name, unit = match[1], match[2].strip()
        if not unit and index < len(units):
            unit = clean(units[index]).strip("()[]")
        columns.append(Column(index, heading, name, "" if is_missing(unit) else unit))
    return columns


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    body = [row for row in rows if not is_filler(row)][-20:]
    counts = Counter(i for row in body for i, cell in enumerate(row) if is_number(cell))
    most = max(counts.values(), default=0)
    numeric = sorted(i for i, count in counts.items() if count >= most / 2)
    return numeric or list(range(max(map(len, body), default=0)))


def _row_of_names(rows: Sequence[Sequence[str]], headings: Sequence[int]) -> int:
    return next((i for i in reversed(headings) if not _is_units(rows[i])), headings[0])


def _is_units(row: Sequence[str]) -> bool:
    cells = [clean(cell) for cell in row if not is_missing(cell)]
    units = sum(unit_named(c) is not None or c[0] + c[-1] in ("()", "[]") for c in cells)
    return units > len(cells) / 2
