"""Reads OptiTrack Motive's CSV export. Rows above the column names say whose each column is."""

from collections import defaultdict

import numpy as np
from scipy.spatial.transform import Rotation

from carom.formats.tables import cells
from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom.formats.tables.units import unit_named
from carom.formats.wording import counted
from carom_onboard.model.errors import InputError

from ..bodies import chosen_body
from ..frames import quaternions_of, turn_log
from ..log import Floats, Log, Signal, Source
from .axes import frame_of_take
from .sheet import Sheet, empty_rows

_Parts = dict[tuple[str, str], Column]  # by ("position", "x") and so on


def is_motive(table: Table) -> bool:
    return _settings(table) is not None


def read_motive(table: Table, source: Source) -> Log:
    log, settings = Log("Motive CSV", contents="no tracked frame"), _settings(table) or {}
    bodies, markers = _assets(table)
    if not bodies and source.body is None:
        raise InputError(
            f"{source.name} holds no rigid body, only {counted(len(markers), 'marker')}, so it "
            "holds no flight. Export a rigid body from Motive, or follow one marker with --body "
            f"{next(iter(markers), 'NAME')!r}"
        )
    assets = bodies if source.body is None else markers | bodies
    log.vehicle = chosen_body(list(assets), source, log)
    parts = assets[log.vehicle]
    unit = unit_named(settings.get("lengthunits", "meters"))
    if unit is None or unit.quantity != "length":
        raise InputError(f"{source.name} has the unknown length unit {settings['lengthunits']!r}")
    frame, time = table.require("Frame"), table.require("Time")
    sheet = Sheet(table, [frame, time, *parts.values()], source, log)
    sheet.set_times(_exact_times(sheet[time], sheet[frame], settings.get("exportframerate", "")))
    sheet.warn_of_timeless()
    sheet.offer(Signal.ANYTHING, sheet.t * 0)

    def read(quantity: str, axes: str) -> Floats | None:
        if all((quantity, axis) in parts for axis in axes):
            return sheet.stacked([parts[quantity, axis] for axis in axes])
        return None

    attitude, order = read("rotation", "wxyz"), settings.get("rotationtype", "").upper()
    if attitude is None and sorted(order) == list("XYZ"):
        angles = read("rotation", order.lower())
        if angles is not None:
            attitude = quaternions_of(angles, lambda a: Rotation.from_euler(order, a, degrees=True))
    if attitude is not None:
        sheet.offer(Signal.ATTITUDE, attitude)
    if (position := read("position", "xyz")) is not None:
        sheet.offer(Signal.POSITION, position * unit.to_si)
        sheet.drop_lost_tracking(empty_rows(position))
    turn_log(log, source.frame or frame_of_take(log, source))
    return log


def _settings(table: Table) -> dict[str, str] | None:
    for row in table.preamble:
        keys = [key_of(cell) for cell in row]
        if "formatversion" in keys:
            return dict(zip(keys, row[1:], strict=False))
    return None


def _assets(table: Table) -> tuple[dict[str, _Parts], dict[str, _Parts]]:
    """The rigid bodies and the markers, by name."""

    def row_with(*words: str) -> list[str]:
        for row in table.preamble:
            if set(words) & set(map(key_of, row)):
                return row + [""] * len(table.columns)
        raise InputError(f"{table.name} lacks Motive's row that gives each column's {words[0]}")

    kinds = row_with("type", "rigidbody", "marker")
    quantities = row_with("position", "rotation")
    # Before format 1.22 the row of names, which follows that of types, had no label.
    below = table.preamble[
        [r + [""] * len(table.columns) for r in table.preamble].index(kinds) + 1 :
    ]
    names = (below[0] if below else []) + [""] * len(table.columns)
    bodies: dict[str, _Parts] = defaultdict(dict)
    markers: dict[str, _Parts] = defaultdict(dict)
    for column in table.columns:
        quantity = key_of(quantities[column.index])
        if quantity in ("position", "rotation"):
            assets = bodies if key_of(kinds[column.index]) == "rigidbody" else markers
            assets[names[column.index]][quantity, column.key] = column
    return bodies, markers


def _exact_times(times: Floats, frames: Floats, rate: str) -> Floats:
    """Motive rounds times to the millisecond at some rates, but frames keep count."""
    try:
        counted_times = frames / cells.to_number(rate)
    except ValueError:
        return times
    error = (counted_times - times)[np.isfinite(counted_times - times)]
    return counted_times if len(error) and np.ptp(error) < 0.002 else times
