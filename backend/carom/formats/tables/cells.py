"""Reads one cell as a number, in the decimal style of its file."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_WORDS = {"true": 1.0, "false": 0.0}
_MISSING = {"", "-", "--", "—", "–", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil"}
_NUMBER = re.compile(r"[+-]?([.,]?\d[\d.,]*)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class AmbiguousNumberError(ValueError):
    """`1,234` in a file that does not show whether its comma is a decimal mark."""


def clean(cell: str) -> str:
    """Without padding, full-width forms, typographic minus signs or a spreadsheet's text mark."""
    if not cell.isascii():
        cell = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", cell))
        cell = re.sub(r"[−–‐](?=[\d.,])", "-", cell)
    return cell.strip().strip("\"'").strip()


def is_missing(cell: str) -> bool:
    return clean(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove. `1,234` proves nothing; `0,234` and `1,5` do."""
    numbers = filter(None, (_NUMBER.fullmatch(_plain(cell)) for cell in cells))
    proofs = Counter(filter(None, (_proven_mark(number[1]) for number in numbers)))
    # A spreadsheet leaves the odd cell as it was, such as one with an exponent.
    return next((mark for mark, count in proofs.items() if count > 0.9 * proofs.total()), None)


def to_number(cell: str, mark: str | None = ".") -> float:
    """NaN for a missing value. Raises ValueError for anything else that is no finite number."""
    text = _plain(cell).lower()
    if text in _MISSING or text in _WORDS:
        return _WORDS.get(text, math.nan)
    if not (number := _NUMBER.fullmatch(text)):
        raise ValueError(cell)
    mark = _proven_mark(number[1]) or mark
    if mark is None and "," in text:
        raise AmbiguousNumberError(cell)
    grouping, whole = "." if mark == "," else ",", number[1].partition(mark or ".")[0]
    value = float(text.replace(grouping, "").replace(",", "."))
    if math.isinf(value) or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
        raise ValueError(cell)
    return value


def _plain(cell: str) -> str:
    """Without spaces between thousands, and with `(1)` and `1-` as `-1`."""
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", clean(cell))
    return re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)


def _proven_mark(digits: str) -> str | None:
    if "." in digits and "," in digits:
        return "." if digits.rfind(".") > digits.rfind(",") else ","
    for mark, other in (".,", ",."):
        if mark in digits:
            if not _GROUPED[mark].fullmatch(digits):
                return mark if digits.count(mark) == 1 else None
            return other if digits.count(mark) > 1 else None
    return None
