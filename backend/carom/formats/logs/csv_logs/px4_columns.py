"""Reads PX4's logs as CSV: the old sdlog2 names, and one topic as `ulog2csv` writes it."""

import numpy as np

from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError

from ..frames import FROM_GPS, from_euler, from_fixes, in_our_frames
from ..log import Floats, Log, Signal, Source
from ..px4.topics import Topic, add_px4_topics
from ..tracking import drop_lost_tracking
from .sheet import MOST_EXTRAS, Sheet
from .times import TIME_NAMES, to_seconds


def _names(prefix: str, parts: str) -> tuple[str, ...]:
    return tuple(prefix + part for part in parts.split())


_EULER = _names("ATT_", "Roll Pitch Yaw")
_TRACKED = (_names("MOCP_", "X Y Z"), _names("VISN_", "X Y Z"))
_FIXES = (_names("GPOS_", "Lat Lon Alt"), _names("GPS_", "Lat Lon Alt"))
# Best first.
_ORIGINS = (
    (Signal.POSITION, _names("LPOS_", "X Y Z")),
    (Signal.VELOCITY, _names("LPOS_", "VX VY VZ")),
    *((Signal.POSITION, names) for names in (*_TRACKED, *_FIXES)),
    (Signal.ATTITUDE, _names("ATT_", "qw qx qy qz")),
    (Signal.ATTITUDE, _EULER),
    (Signal.ACCEL, _names("IMU_Acc", "X Y Z")),
    (Signal.RATE, _names("IMU_Gyro", "X Y Z")),
    (Signal.SETPOINT, _names("LPSP_", "X Y Z")),
    (Signal.THROTTLE, ("ATTC_Thrust",)),
    (Signal.THROTTLE, ("ATSP_ThrustSP",)),
    (Signal.VOLTAGE, ("BATT_V",)),
    (Signal.LANDED, ("LAND_Landed",)),
)
_TOPIC_MARKS = {
    "xy_valid": "vehicle_local_position",
    "accelerometer_m_s2[0]": "sensor_combined",
    "delta_q_reset[0]": "vehicle_attitude",
    "pose_frame": "vehicle_odometry",
}


def has_old_px4_names(table: Table) -> bool:
    return any(table.find(name) for name in ("ATT_qw", "LPOS_X", "ATTC_Thrust", "VISN_X")) or bool(
        table.find("IMU_AccX") and (table.find("ATT_Roll") or table.find("TIME_StartTime"))
    )


def read_old_px4(table: Table, source: Source) -> Log:
    log = Log("PX4 sdlog2 CSV", contents=f"the columns {table.listing()}")
    time = table.find(*TIME_NAMES)
    if time is None:
        raise InputError(f"{source.name} has no column TIME; it has {table.listing()}")
    found = {
        names: [table.require(name) for name in names]
        for _, names in _ORIGINS
        if all(map(table.find, names))
    }
    known = [time, *(column for columns in found.values() for column in columns)]
    sheet, used = Sheet(table, known, source, log, table.columns), {time}
    sheet.set_times(to_seconds(table, time, sheet[time]))
    sheet.warn_of_timeless()
    for signal, names in _ORIGINS:
        if names not in found:
            continue
        values = sheet.stacked(found[names])
        if signal in (Signal.POSITION, Signal.ACCEL):
            values[:, (values == 0).all(axis=0)] = np.nan  # not yet published
        if names in _FIXES:
            if sheet.offer(signal, from_fixes(*values)):
                log.warnings.append(FROM_GPS)
                used.update(found[names])
            continue
        values = from_euler(*values) if names == _EULER else values
        values = _without_repeats(values) if names in _TRACKED else values
        taken = sheet.offer(signal, in_our_frames(signal, values, "ned"))
        log.late_position |= taken and names in _TRACKED
        used.update(found[names] if taken else ())
    if log.late_position:
        drop_lost_tracking(log)
    sheet.keep_unused([column for column in table.columns if column not in used])
    return log


def px4_topic_of(table: Table) -> str | None:
    found = (topic for mark, topic in _TOPIC_MARKS.items() if table.find(mark))
    return next(found, None) if table.find("timestamp") else None


def read_px4_topic(table: Table, topic: str, source: Source) -> Log:
    log = Log("PX4 topic as CSV", contents=f"the columns {table.listing()}")
    sheet = Sheet(table, table.columns, source, log)
    stamps = sheet[table.require("timestamp")]
    sheet.set_times(np.where(stamps > 0, stamps / 1e6, np.nan))
    sheet.warn_of_timeless()
    used = {table.require("timestamp")}

    def read(name: str) -> Floats:
        used.add(column := table.require(name))
        return sheet[column]

    fields = Topic(*sheet.clock(None), read, lambda *names: all(map(table.find, names)))
    add_px4_topics(log, {topic: fields}.get)
    sheet.keep_unused([column for column in table.columns if column not in used][:MOST_EXTRAS])
    return log


def _without_repeats(values: Floats) -> Floats:
    """Each row repeats the last pose until a new one comes, even when tracking is lost."""
    values[:, 1:][:, (np.diff(values) == 0).all(axis=0)] = np.nan
    return values
