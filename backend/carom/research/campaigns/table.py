"""The tidy table: one row a trial, with its swept values, its outcome and its metrics."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from carom.analysis.scoring import Score

from .journal import REFUSED
from .statistics import SettingResult

Row = dict[str, Any]
OWN_COLUMNS = frozenset(
    {"seed", "outcome", "completed", "reason", "flight_id", "duration", "impacts", "peak_force"}
    | Score.model_fields.keys()
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def tidy_rows(settings: Sequence[SettingResult]) -> list[Row]:
    """Every row has every column. `completed` and the metrics are None for a refused trial."""
    names = dict.fromkeys(name for s in settings for r in s.results for name in r.figures())
    return [
        {
            **each.setting,
            "seed": result.seed,
            "outcome": "refused" if result.outcome == REFUSED else result.outcome,
            "completed": None if result.outcome == REFUSED else int(result.outcome == "completed"),
            **names,
            **result.figures(),
            "reason": result.reason,
            "flight_id": result.flight_id,
        }
        for each in settings
        for result in each.results
    ]


def write_table(rows: Sequence[Row], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, rows[0]))
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
