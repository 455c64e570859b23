"""Reads a CSV file with one impact in each row."""

import re
from collections.abc import Mapping
from math import degrees
from pathlib import Path
from typing import TypeVar

import numpy as np

from carom.formats.tables.cells import is_missing
from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError
from carom_onboard.model.prediction import Stiffness
from carom_onboard.planning.impacts.contact_model import Floats

from .impacts import Impact

Word = TypeVar("Word")

# Each quantity's kind of unit, and the headings that it goes by.
_HEADINGS: dict[str, tuple[str, tuple[str, ...]]] = {
    "speed": ("speed", ("speed", "impact_speed", "speed_before", "vx_before", "v_before", "v_in")),
    "rebound": (
        "speed",
        ("rebound", "rebound_speed", "speed_after", "vx_after", "v_after", "v_out"),
    ),
    "slip": ("speed", ("slip", "slip_before", "vy_before")),
    "slip_after": ("speed", ("slip_after", "vy_after")),
    "peak_force": ("force", ("peak_force", "peak_force_n", "peak_fxy_n", "force")),
    "contact_time": ("time", ("contact_time", "contact_time_s", "contact_time_ms", "duration")),
    "spin": ("angular rate", ("spin",)),
    "angle_deg": ("angle", ("angle_deg", "angle")),
    "wall_friction": ("fraction", ("wall_friction",)),
}
_MODES: dict[str, Stiffness] = {
    "rigid": "rigid",
    "locked": "rigid",
    "flexible": "flexible",
    "unlocked": "flexible",
}
_EDGES = {"edge": 1.0, "1": 1.0, "true": 1.0, "yes": 1.0}
_EDGES |= {"face": 0.0, "0": 0.0, "false": 0.0, "no": 0.0}
_FASTEST = 30.0  # m/s
_LONGEST_CONTACT = 2.0  # s


def read_impact_table(path: Path) -> tuple[list[Impact], list[str]]:
    """The impacts, and a warning for each row that was left out."""
    table = Table(path)
    columns = {
        name: found
        for name, (_, headings) in _HEADINGS.items()
        if (found := (table.require if name in ("speed", "rebound") else table.find)(*headings))
    }
    numbers = table.numbers(list(columns.values()))
    values = {
        name: row * _factor(table, name, column)
        for (name, column), row in zip(columns.items(), numbers.values, strict=True)
    }
    values["speed"], values["rebound"] = _along_normal(values["speed"], values["rebound"])
    places = [f"{table.name}, line {line}" for line in numbers.lines]
    modes = _words(table, table.find("mode", "stiffness_mode"), _MODES, places)
    edges = _words(table, table.find("edge"), _EDGES, places)
    impacts, warnings = [], []
    for index, place in enumerate(places):
        row = {name: float(cells[index]) for name, cells in values.items()}
        if np.isnan(row["speed"]) or np.isnan(row["rebound"]):
            warnings.append(f"{place} is left out: it lacks a speed or a rebound")
            continue
        edge = edges[index]
        impacts.append(
            Impact(place, mode=modes[index], edge=np.nan if edge is None else edge, **row)
        )
        _require_plausible(impacts[-1])
    return impacts, warnings


def _factor(table: Table, name: str, column: Column) -> float:
    kind = _HEADINGS[name][0]
    if kind == "angle":
        return degrees(table.to_si(column, kind)) if column.unit else 1.0
    return table.to_si(column, kind, 1e-3 if column.key.endswith("timems") else 1.0)


def _along_normal(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """A file gives either two speeds, or two signed velocities on one axis, which mostly differ."""
    signed = np.count_nonzero(before * after < 0) > np.count_nonzero(before * after > 0)
    return np.abs(before), after * np.sign(before) * (-1.0 if signed else 1.0)


def _words(
    table: Table, column: Column | None, meanings: Mapping[str, Word], places: list[str]
) -> list[Word | None]:
    if column is None:
        return [None] * len(places)
    cells = [re.sub(r"[.,]0*$", "", text.lower()) for text in table.texts(column)]
    for cell, place in zip(cells, places, strict=True):
        if cell not in meanings and not is_missing(cell):
            raise InputError(
                f"{place}: {column.name} is {cell!r}, not one of {', '.join(meanings)}"
            )
    return [meanings.get(cell) for cell in cells]


def _require_plausible(impact: Impact) -> None:
    problem = None
    if not 0.0 < impact.speed <= _FASTEST:
        problem = f"a speed of {impact.speed:g} m/s is no impact; name the unit, as `speed (mm/s)`"
    elif abs(impact.rebound) > 1.1 * impact.speed + 0.05:
        problem = (
            f"it leaves at {abs(impact.rebound):g} m/s, faster than it arrives at"
            f" {impact.speed:g} m/s; are the columns swapped?"
        )
    elif impact.contact_time <= 0.0 or impact.contact_time > _LONGEST_CONTACT:
        problem = (
            f"a contact of {impact.contact_time:g} s is no impact; name the unit, as"
            " `contact_time (ms)`, or leave the cell empty"
        )
    elif impact.peak_force <= 0.0:
        problem = f"the peak force is {impact.peak_force:g} N; give its size, or an empty cell"
    elif impact.wall_friction < 0.0:
        problem = "wall_friction is negative"
    if problem:
        raise InputError(f"{impact.origin}: {problem}")
