"""Settles which column gives each channel: by the user's map, the tool's dialect, or its name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from carom.formats.tables.cells import is_missing
from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom.formats.tables.units import unit_named
from carom_onboard.model.errors import InputError

from ..bodies import chosen_body
from ..log import Log, Signal, Source
from .dialects import dialect_map
from .naming import OTHER_NAMES, recognise
from .times import time_columns

QUANTITIES = {
    Signal.POSITION: "length", Signal.SETPOINT: "length", Signal.VELOCITY: "speed",
    Signal.ACCEL: "acceleration", Signal.RATE: "angular rate", Signal.SENSED_FORCE: "force",
    Signal.SENSED_TORQUE: "torque", Signal.VOLTAGE: "voltage", Signal.THROTTLE: "fraction",
    Signal.ATTITUDE: "", Signal.ARMED: "",
}  # fmt: skip
EULER, FIX = ("roll", "pitch", "yaw"), ("latitude", "longitude", "altitude")
_GROUPS = (*(signal.channels for signal in QUANTITIES), EULER, FIX)
MAPPABLE = tuple(dict.fromkeys((*OTHER_NAMES, *(name for group in _GROUPS for name in group))))


@dataclass(frozen=True)
class ColumnMap:
    columns: dict[str, Column]  # by channel
    signs: dict[str, int]
    times: list[Column]
    chose_body: bool  # among the columns


def column_map(table: Table, source: Source, log: Log) -> ColumnMap:
    mapped, signs = _parsed(table, source.columns, users=True)
    implied, implied_signs = _parsed(table, dialect_map(table), users=False)
    usual, chose_body = recognise(table, mapped, source, log)
    own = {column.index for column in implied.values()}
    tracked = "position.x" in usual and usual["position.x"].index not in own
    if tracked and "position.x" in implied and not chose_body and "position.x" not in mapped:
        # Motion capture, logged beside the vehicle's own estimate.
        names = [
            usual["position.x"].name[:-1].rstrip("._/ "),
            implied["position.x"].name.partition(".")[0],
        ]
        tracked, chose_body = chosen_body(names, source, log) == names[0], True
    if tracked:
        poses = ("position", "velocity", "attitude")
        implied = {
            n: c
            for n, c in implied.items()
            if not (n.startswith(poses) and n in usual and usual[n].index not in own)
        }
    usual |= implied
    columns = usual | mapped
    for group in _GROUPS:
        given, missing = (
            [n for n in group if (n in each)] for each in (mapped, set(group) - set(columns))
        )
        if given and missing:
            raise InputError(f"the column map also needs {' and '.join(missing)}")
        if missing:
            columns = {name: column for name, column in columns.items() if name not in group}
        elif given:
            _share_unit(columns, usual, given, group, log)
    for better, worse in ((Signal.ATTITUDE.channels, EULER), (Signal.POSITION.channels, FIX)):
        if set(worse) & set(mapped) and not set(better) & set(mapped):
            columns = {name: column for name, column in columns.items() if name not in better}
    signs |= {name: sign for name, sign in implied_signs.items() if name not in mapped}
    times = [columns.pop("t")] if "t" in columns else time_columns(table)
    alike = time_columns(table)
    if len(times) == 1 and len(alike) > 1 and times[0].index == alike[0].index:
        times += [replace(other, unit=other.unit or times[0].unit) for other in alike[1:]]
    times = [time for time in times if _runs(table, time)] or times[:1]
    return ColumnMap(columns, signs, times, chose_body)


def _runs(table: Table, column: Column) -> bool:
    """A column such as `exposure_time` is no clock: its values come again."""
    cells = [row[column.index] for row in table.first_rows if column.index < len(row)]
    cells = [cell for cell in cells if not is_missing(cell)]
    return len(set(cells)) > 0.5 * len(cells)


def _share_unit(
    columns: dict[str, Column],
    usual: Mapping[str, Column],
    given: list[str],
    group: tuple[str, ...],
    log: Log,
) -> None:
    """A unit that is given for one axis holds for the columns beside it."""
    first = columns[given[0]]
    is_usual = given[0] in usual and usual[given[0]].index == first.index
    rest = [name for name in group if name not in given and not columns[name].unit]
    if first.unit and rest and is_usual and group != FIX:
        columns.update({name: replace(columns[name], unit=first.unit) for name in rest})
        log.warnings.append(f"{' and '.join(rest)} were taken in {first.unit}, as {given[0]} is.")


def _parsed(
    table: Table, pairs: Mapping[str, str], users: bool
) -> tuple[dict[str, Column], dict[str, int]]:
    """Each value is `NAME`, with `-` before it to negate and `:UNIT` after it.

    The user's unit overrides the file's, and the file's a dialect's.
    """
    columns, signs = {}, {}
    for channel, text in pairs.items():
        if channel not in MAPPABLE:
            raise InputError(f"a column can't be mapped to {channel!r}; use {', '.join(MAPPABLE)}")
        name, unit = text.strip(), ""
        if ":" in name and all(c.heading != name.removeprefix("-") for c in table.columns):
            before, _, after = name.rpartition(":")
            if unit_named(after):
                name, unit = before, after
            elif any(c.name == before.removeprefix("-") for c in table.columns):
                raise InputError(f"the column map gives {before} the unknown unit {after!r}")
        if name.startswith("-") and all(column.heading != name for column in table.columns):
            name, signs[channel] = name[1:], -1
        repeated = [c for c in time_columns(table) if c.name == name] if channel == "t" else []
        column = repeated[0] if repeated else table.require(name)
        columns[channel] = replace(
            column, unit=(unit or column.unit) if users else (column.unit or unit)
        )
    return columns, signs
