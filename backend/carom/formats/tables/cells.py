"""Reads one cell as a number, in the decimal style of its file."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from enum import Enum

from .units import unit_named

_MISSING = {"", "-", "--", "—", "–", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil"}
_TRUTHS = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"([+-]?)([.,]?\d[\d.,' ]*)([eE][+-]?\d+)?(-?)\s*(.*)")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class DecimalMark(Enum):
    POINT = "."
    COMMA = ","
    UNKNOWN = "?"


class AmbiguousNumberError(ValueError):
    """`1,234` in a file that does not show whether its comma is a decimal mark."""


def clean(cell: str) -> str:
    """Without padding, full-width forms, typographic minus signs or a spreadsheet's text mark."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
        cell = re.sub(r"^\s*–(?=\d)", "-", cell).replace("\ufeff", "").replace("\u200b", "")
    return cell.strip().strip("\"'\0").strip()


def is_missing(cell: str) -> bool:
    return clean(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    return _split(cell) is not None


def unit_in(cell: str) -> str:
    """The unit typed after a number, or ''."""
    parts = _split(cell)
    return parts[3] if parts else ""


def decimal_mark(cells: Iterable[str]) -> DecimalMark:
    """The mark that these cells prove. `1,234` proves nothing; `0,234` and `1,5` do."""
    proofs = Counter(filter(None, (_proven_mark(p[1]) for p in map(_split, cells) if p)))
    # A spreadsheet leaves the odd cell as it was, such as one with an exponent.
    for mark, count in proofs.items():
        if count > 0.9 * proofs.total():
            return DecimalMark(mark)
    return DecimalMark.UNKNOWN


def to_number(cell: str, mark: DecimalMark) -> float:
    """NaN for a missing value. Raises ValueError for anything else that is no finite number."""
    text = clean(cell).lower()
    if text in _MISSING:
        return math.nan
    if text in _TRUTHS:
        return _TRUTHS[text]
    parts = _split(cell)
    if parts is None:
        raise ValueError(cell)
    sign, digits, exponent, _ = parts
    decimal = _proven_mark(digits) or mark.value
    if decimal == "?":
        if "," in digits:
            raise AmbiguousNumberError(cell)
        decimal = "."
    whole, _, fraction = digits.partition(decimal)
    grouping = "," if decimal == "." else "."
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        raise ValueError(cell)
    value = float(f"{sign}{whole.replace(grouping, '')}.{fraction}{exponent}")
    if not math.isfinite(value):
        raise ValueError(cell)
    return value


def _split(cell: str) -> tuple[str, str, str, str] | None:
    """Sign, digits with their marks, exponent and unit."""
    text = clean(cell)
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1] if bracketed else text)
    if match is None:
        return None
    sign, digits, exponent, trailing_minus, unit = match.groups(default="")
    digits = digits.strip()
    if (unit and unit_named(unit) is None) or re.search(r"[ '](?!\d{3}(\D|$))", digits):
        return None
    return "-" if bracketed or trailing_minus else sign, re.sub("[ ']", "", digits), exponent, unit


def _proven_mark(digits: str) -> str | None:
    if "." in digits and "," in digits:
        return "." if digits.rfind(".") > digits.rfind(",") else ","
    for mark, other in (".,", ",."):
        if mark in digits:
            if not _GROUPED[mark].fullmatch(digits):
                return mark if digits.count(mark) == 1 else None
            return other if digits.count(mark) > 1 else None
    return None
