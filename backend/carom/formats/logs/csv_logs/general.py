"""Reads any CSV, by its columns' names and the user's column map."""

from dataclasses import replace

import numpy as np

from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom.formats.tables.units import unit_named
from carom_onboard.model.errors import InputError

from ..frames import FROM_GPS, from_euler, from_fixes, in_our_frames
from ..log import MOTION, Floats, Log, Signal, Source
from .naming import OTHER_NAMES, recognise
from .sheet import Sheet
from .times import clock_seconds, is_clock_text, to_seconds

_QUANTITIES = {
    Signal.POSITION: "length", Signal.SETPOINT: "length", Signal.VELOCITY: "speed",
    Signal.ACCEL: "acceleration", Signal.RATE: "angular rate", Signal.SENSED_FORCE: "force",
    Signal.SENSED_TORQUE: "torque", Signal.VOLTAGE: "voltage", Signal.THROTTLE: "fraction",
    Signal.ATTITUDE: "", Signal.ARMED: "",
}  # fmt: skip
_EULER, _FIX = ("roll", "pitch", "yaw"), ("latitude", "longitude", "altitude")
_GROUPS = (*(signal.channels for signal in _QUANTITIES), _EULER, _FIX)
MAPPABLE = tuple(dict.fromkeys((*OTHER_NAMES, *(name for group in _GROUPS for name in group))))
_HOW_TO_MAP = "Name them, as in --column t=NAME --column position.x=NAME"


def read_general(table: Table, source: Source) -> Log:
    log = Log("CSV", contents=f"the columns {table.listing()}. {_HOW_TO_MAP}")
    mapped, signs = _users_columns(table, source)
    columns = recognise(table, source, log) | mapped
    for group in _GROUPS:
        if missing := [name for name in group if name not in columns]:
            if set(group) & set(mapped):
                raise InputError(f"the column map also needs {' and '.join(missing)}")
            columns = {name: column for name, column in columns.items() if name not in group}
    if "t" not in columns:
        raise InputError(f"{source.name} has no column of times; it has {log.contents}")
    time = columns.pop("t")
    as_text = is_clock_text(table, time)
    sheet = Sheet(table, [*columns.values(), *([] if as_text else [time])], source, log)
    sheet.set_times(clock_seconds(table, time) if as_text else to_seconds(table, time, sheet[time]))

    def read(names: tuple[str, ...], quantity: str) -> Floats:
        chosen = [columns[name] for name in names]
        factors = [table.to_si(column, quantity) if quantity else 1.0 for column in chosen]
        return (
            sheet.stacked(chosen) * np.multiply(factors, [signs.get(n, 1) for n in names])[:, None]
        )

    def offer(signal: Signal, values: Floats) -> None:
        sheet.offer(signal, in_our_frames(signal, values, source.frame or "enu"))

    for signal, quantity in _QUANTITIES.items():
        replaced = {Signal.ATTITUDE: "roll", Signal.POSITION: "latitude"}.get(signal) in mapped
        if signal.channels[0] in columns and not replaced:
            offer(signal, read(signal.channels, quantity))
    if "roll" in columns and Signal.ATTITUDE not in log.streams:
        angles = read(_EULER, "angle")
        offer(Signal.ATTITUDE, from_euler(*_in_radians(angles, [columns[n] for n in _EULER], log)))
    if "latitude" in columns and Signal.POSITION not in log.streams:
        fixes = from_fixes(*read(_FIX[:2], ""), *read(_FIX[2:], "length"))
        if sheet.offer(Signal.POSITION, fixes):
            log.warnings.append(FROM_GPS)
    if any(signal in log.streams for signal in MOTION):
        _warn_of_assumptions(log, source, columns)
    return log


def _users_columns(table: Table, source: Source) -> tuple[dict[str, Column], dict[str, int]]:
    """Each value of the map is `NAME`, with `-` before it to negate and `:UNIT` after it."""
    columns, signs = {}, {}
    for channel, serialized in source.columns.items():
        if channel not in MAPPABLE:
            raise InputError(f"a column can't be mapped to {channel!r}; use {', '.join(MAPPABLE)}")
        name, _, unit = serialized.strip().rpartition(":")
        if not name or unit_named(unit) is None:
            name, unit = serialized.strip(), ""
        if name.startswith("-") and all(column.heading != name for column in table.columns):
            name, signs[channel] = name[1:], -1
        column = table.require(name)
        columns[channel] = replace(column, unit=unit or column.unit)
    return columns, signs


def _in_radians(angles: Floats, columns: list[Column], log: Log) -> Floats:
    if any(column.unit or column.key.endswith("rad") for column in columns):
        return angles
    if columns[0].key.endswith("deg") or (np.abs(angles) > 2.1 * np.pi).any():
        return np.radians(angles)
    log.warnings.append("Roll, pitch and yaw name no unit, and were taken as radians.")
    return angles


def _warn_of_assumptions(log: Log, source: Source, columns: dict[str, Column]) -> None:
    position = columns.get("position.x")
    if position and not position.unit and Signal.POSITION in log.streams:
        spans = np.ptp(np.nan_to_num(log.streams[Signal.POSITION].values), axis=1)
        if spans.max() > 200:
            log.warnings.append(
                f"Positions name no unit and were taken as metres, so the track spans "
                f"{spans.max():,.0f} m. For millimetres, give --column "
                f"position.x={position.name}:mm and the same for y and z."
            )
    if accel := log.streams.get(Signal.ACCEL):
        up = float(np.median(np.nan_to_num(accel.values[2])))
        if up < -5 and source.frame is None:
            log.warnings.append(
                "The accelerometer's z axis points down, but was taken as up. Give --frame ned."
            )
        elif 0.7 < abs(up) < 1.3:
            log.warnings.append(
                "Accelerations were taken as m/s², but look like g. If so, give --column "
                f"accel.x={columns['accel.x'].name}:g and the same for y and z."
            )
