"""Reads any CSV, by its columns' names and the user's column map."""

import numpy as np

from carom.formats.tables.layout import Column
from carom.formats.tables.table import Table
from carom.formats.tables.units import STANDARD_GRAVITY
from carom_onboard.model.errors import InputError

from ..bodies import chosen_body
from ..frames import FROM_GPS, from_euler, from_fixes, turn_log
from ..log import MOTION, Floats, Frame, Log, Signal, Source
from ..windows import Flags
from .axes import frame_of_log
from .column_map import EULER, FIX, QUANTITIES, ColumnMap, column_map
from .dialects import is_crazyflie
from .naming import is_indexed, says_ned
from .row_bodies import keep_one_body, refuse_mixed_bodies
from .sheet import Sheet, empty_rows
from .times import clock_seconds, fraction_of, is_clock_text, to_seconds

_HOW_TO_MAP = "Name them, as in --column t=NAME --column position.x=NAME"
_WHEN_LOST = {
    0: ("tracked", "tracking", "trackingvalid", "valid", "visible"),
    1: ("occluded", "lost", "trackinglost"),
}
_EARTH = (6.35e6, 6.39e6)  # m from its centre


def read_general(table: Table, source: Source) -> Log:
    log = Log("CSV", contents=f"the columns {table.listing()}. {_HOW_TO_MAP}")
    found = column_map(table, source, log)
    columns = found.columns
    if not found.times and table.columns[0].heading == "#1":
        raise InputError(
            f"{source.name} has no row of column names. Add one, or map {table.listing()} by "
            "place, as in --column t=#1"
        )
    if not found.times:
        raise InputError(f"{source.name} has no column of times; it has {log.contents}")
    fractions = filter(None, (fraction_of(table, time) for time in found.times))
    places = {column.index for column in (*columns.values(), *found.times, *fractions)}
    spare = [column for column in table.columns if column.index not in places]
    sheet = _timed_sheet(table, found, spare, source, log)
    flags = {
        c: lost
        for c in spare
        if c in sheet
        for lost, names in _WHEN_LOST.items()
        if _is_flag(c, names)
    }
    spare = [column for column in spare if column not in flags]
    motion = next((s.channels for s in MOTION if s.channels[0] in columns), ())
    telling = []
    if motion:
        telling = keep_one_body(table, sheet, [columns[n] for n in motion], spare, source, log)
        if "position.x" in columns and not (telling or found.chose_body):
            chosen_body([columns["position.x"].name], source, log)  # --body must name it

    unused = _offer_signals(table, sheet, found, source, log)
    if Signal.POSITION in log.streams:
        position = [columns[name] for name in Signal.POSITION.channels]
        sheet.drop_lost_tracking(
            _blank_rows(sheet, columns, position), _flagged(sheet, flags), position[0]
        )
        _check_track(log, source, position[0])
    frame: Frame
    if source.frame or (Signal.POSITION in log.streams and says_ned(columns["position.z"])):
        frame = source.frame or "ned"
    else:
        frame = frame_of_log(log, source)
    turn_log(log, frame)
    if "latitude" in columns and Signal.POSITION not in log.streams:
        fix = [columns[name] for name in FIX]
        height = sheet[fix[2]] * table.to_si(fix[2], "length") * found.signs.get("altitude", 1)
        latitude, longitude = (sheet[columns[n]] * found.signs.get(n, 1) for n in FIX[:2])
        if sheet.offer(Signal.POSITION, from_fixes(latitude, longitude, height), fix[0]):
            log.warnings.append(FROM_GPS)
    elif "latitude" in columns:
        unused += [columns[name] for name in FIX]
    if any(signal in log.streams for signal in MOTION):
        unused += [column for column in spare if column not in telling and column.heading]
        sheet.keep_unused(sorted(unused, key=lambda column: column.index))
    return log


def _timed_sheet(
    table: Table, found: ColumnMap, spare: list[Column], source: Source, log: Log
) -> Sheet:
    counting = [time for time in found.times if not is_clock_text(table, time)]
    fractions = {time: part for time in counting if (part := fraction_of(table, time))}
    sheet = Sheet(
        table, [*found.columns.values(), *counting, *fractions.values()], source, log, spare
    )
    tick = 1e-3 if is_crazyflie(table) else None
    for time in found.times:
        if time in fractions:
            t = sheet[time] + sheet[fractions[time]] / 1e9
        elif time in counting:
            t = to_seconds(table, time, sheet[time], tick)
        else:
            t = clock_seconds(table, time)
        sheet.set_times(t, time.index)
    sheet.warn_of_timeless()
    return sheet


def _offer_signals(
    table: Table, sheet: Sheet, found: ColumnMap, source: Source, log: Log
) -> list[Column]:
    """In the file's own axes. Gives the columns that a better source made needless."""
    columns = found.columns

    def read(names: tuple[str, ...], quantity: str) -> Floats:
        chosen = [columns[name] for name in names]
        factors = [table.to_si(column, quantity) if quantity else 1.0 for column in chosen]
        signs = [found.signs.get(name, 1) for name in names]
        return sheet.stacked(chosen) * np.multiply(factors, signs)[:, None]

    for signal, quantity in QUANTITIES.items():
        if first := columns.get(signal.channels[0]):
            values = read(signal.channels, quantity)
            if signal is Signal.ACCEL and "accel.x" not in source.columns:
                values = _by_gravity(values, first, log)
            if (
                signal is Signal.ATTITUDE
                and is_indexed(first)
                and "attitude.w" not in source.columns
            ):
                values = _scalar_first(values, first, log)
            sheet.offer(signal, values, first)
    if "roll" not in columns:
        return []
    angles = [columns[name] for name in EULER]
    if Signal.ATTITUDE in log.streams:
        return angles
    sheet.offer(
        Signal.ATTITUDE, from_euler(*_in_radians(read(EULER, "angle"), angles, log)), angles[0]
    )
    return []


def _by_gravity(accel: Floats, column: Column, log: Log) -> Floats:
    """Gravity shows the unit of an accelerometer whose columns name none."""
    known = accel[:, ~np.isnan(accel).any(axis=0)]
    size = float(np.linalg.norm(np.median(known, axis=1))) if known.size else 0.0
    if not column.unit and 0.8 < size < 1.2 and np.quantile(np.linalg.norm(known, axis=0), 0.8) < 4:
        log.warnings.append(
            "Accelerations name no unit. Gravity is 1 in them, so they were read as g."
        )
        return accel * STANDARD_GRAVITY
    # A user's script may have turned a Crazyflie's g into m/s² under the firmware's names.
    implied = column.unit == "g" and column.heading == "acc.x"
    return accel / STANDARD_GRAVITY if implied and 0.8 < size / STANDARD_GRAVITY**2 < 1.2 else accel


def _scalar_first(parts: Floats, last: Column, log: Log) -> Floats:
    """A numbered quaternion is in the order that leaves the vehicle upright, and least turned."""
    orders = {"x, y, z, w": parts, "w, x, y, z": np.roll(parts, -1, axis=0)}

    def fit(order: str) -> float:
        w, _, _, z = np.nan_to_num(orders[order])
        return float(np.mean(w * w + z * z) + 0.01 * np.mean(w * w))

    order = max(orders, key=fit)
    log.warnings.append(
        f"The quaternion that ends in {last.name} was taken as {order}. For another order, map "
        "attitude.w, .x, .y and .z."
    )
    return orders[order]


def _in_radians(angles: Floats, columns: list[Column], log: Log) -> Floats:
    if any(column.unit or column.key.endswith("rad") for column in columns):
        return angles
    if columns[0].key.endswith("deg") or (np.abs(angles) > 2.1 * np.pi).any():
        return np.radians(angles)
    log.warnings.append("Roll, pitch and yaw name no unit, and were taken as radians.")
    return angles


def _is_flag(column: Column, names: tuple[str, ...]) -> bool:
    return column.key.removeprefix("is") in names or column.key.endswith(
        tuple(start + name for start in ("pose", "pos", "mocap", "vicon") for name in names)
    )


def _flagged(sheet: Sheet, flags: dict[Column, int]) -> Flags | None:
    marks = [sheet[column] == lost for column, lost in flags.items()]
    return np.asarray(np.any(marks, axis=0)) if marks else None


def _blank_rows(sheet: Sheet, columns: dict[str, Column], position: list[Column]) -> Flags:
    """Rows with no pose. Where signals take turns in the rows, only those with nothing at all."""
    pose = position + [columns[name] for name in ("attitude.w", "roll") if name in columns]
    blank = empty_rows(sheet.stacked(pose))
    take_turns = blank.mean() > 0.5 or np.diff(blank).sum() > 0.1 * len(blank)
    return empty_rows(sheet.stacked(list(columns.values()))) if take_turns else blank


def _check_track(log: Log, source: Source, first: Column) -> None:
    track = log.streams[Signal.POSITION].complete().values
    if not track.size:
        return
    refuse_mixed_bodies(track, source.name)
    if _EARTH[0] < np.linalg.norm(track[:, 0]) < _EARTH[1] and abs(track[2, 0]) > 1e4:
        raise InputError(
            f"{source.name} has positions from the Earth's centre (ECEF), where z is not up. Give "
            "latitude, longitude and altitude, or local positions"
        )
    if not first.unit and (span := np.ptp(track, axis=1).max()) > 200:
        log.warnings.append(
            f"Positions name no unit and were taken as metres, so the track spans {span:,.0f} m. "
            f"For millimetres, give --column position.x={first.name}:mm."
        )
