"""Reads an ArduPilot DataFlash log, from the TimeMS era on."""

from collections.abc import Callable

import numpy as np

from ..binary import Records, mapped
from ..frames import FROM_GPS, frd_to_flu, from_euler, from_fixes, ned_attitude_to_enu, ned_to_enu
from ..log import Floats, Log, Signal, Source
from .messages import Messages

_ESTIMATORS = ("XKF1", "NKF1", "EKF1")
_WANTED = {*_ESTIMATORS, "ATT", "AHR2", "IMU", "POS", "GPS", "BAT", "CURR", "CTUN", "ARM", "EV"}
_INSTANCE_FIELDS = ("C", "I", "Inst", "Instance")
_ARMED_EVENT, _DISARMED_EVENT = 10, 11
_LANDED_EVENT, _LIFT_OFF_EVENT = 18, 28
_FIX_3D = 3
_GPS_EPOCH = 315_964_800 - 18  # Unix time, less the leap seconds since
_WEEK = 604_800  # s


def read_dataflash(source: Source) -> Log:
    file = Messages(mapped(source.path), source, _WANTED)
    log = Log("ArduPilot DataFlash", warnings=file.damage.warnings())
    found = {name: _first_instance(records) for name, records in file.by_name().items()}

    def offer(signal: Signal, name: str, fields: str, convert: Callable[[Floats], Floats]) -> bool:
        records = found.get(name)
        if records is None or signal in log.streams or not records.has(*fields.split()):
            return False
        values = convert(records.columns(*fields.split()))
        return log.offer(signal, _times(records, found), values, records.starts)

    for name in _ESTIMATORS:
        if offer(Signal.POSITION, name, "PN PE PD", ned_to_enu):
            offer(Signal.VELOCITY, name, "VN VE VD", ned_to_enu)
    if offer(Signal.POSITION, "POS", "Lat Lng Alt", lambda v: from_fixes(*v)) or offer(
        Signal.POSITION, "GPS", "Lat Lng Alt Status", _from_gps
    ):
        log.warnings.append(FROM_GPS)
    for name in ("ATT", *_ESTIMATORS, "AHR2"):
        offer(Signal.ATTITUDE, name, "Roll Pitch Yaw", _from_degrees)
    offer(Signal.ACCEL, "IMU", "AccX AccY AccZ", frd_to_flu)
    offer(Signal.RATE, "IMU", "GyrX GyrY GyrZ", frd_to_flu)
    # Throttle ran to 1000 before Copter 3.4, and Plane gives percent.
    offer(Signal.THROTTLE, "CTUN", "ThO", lambda v: v / 100 if np.mean(v > 1.5) > 0.05 else v)
    offer(Signal.THROTTLE, "CTUN", "ThrOut", lambda v: v / 1000)
    for name in ("BAT", "CURR"):
        offer(Signal.VOLTAGE, name, "Volt", _volts)
    offer(Signal.ARMED, "EV", "Id", lambda ids: _switched(ids, _ARMED_EVENT, _DISARMED_EVENT))
    offer(Signal.ARMED, "ARM", "ArmState", np.asarray)
    offer(Signal.LANDED, "EV", "Id", lambda ids: _switched(ids, _LANDED_EVENT, _LIFT_OFF_EVENT))
    log.unix_offset = _unix_offset(found.get("GPS"))
    return log


def _first_instance(records: Records) -> Records:
    """Readings and estimator cores share one message, told apart by a column."""
    for name in _INSTANCE_FIELDS:
        if records.has(name):
            instances = records.column(name)
            return records.where(instances == instances.min())
    return records


def _own_times(records: Records) -> Floats | None:
    # An old GPS message's TimeMS is the time of week; its T is the time since boot.
    for name, scale in (("TimeUS", 1e6), ("T", 1e3), ("TimeMS", 1e3)):
        if records.has(name) and (name != "T" or records.has("Week")):
            return records.column(name) / scale
    return None


def _times(records: Records, found: dict[str, Records]) -> Floats:
    """Some old messages have no time, and take that of the message before."""
    own = _own_times(records)
    if own is not None:
        return own
    for other in sorted(found.values(), key=len, reverse=True):
        if (times := _own_times(other)) is not None:
            return times[np.maximum(np.searchsorted(other.starts, records.starts) - 1, 0)]
    return np.full(len(records), np.nan)


def _from_degrees(angles: Floats) -> Floats:
    return ned_attitude_to_enu(from_euler(*np.radians(angles)))


def _from_gps(columns: Floats) -> Floats:
    lat, lon, alt, status = columns
    return from_fixes(lat, lon, np.where(status >= _FIX_3D, alt, np.nan))


def _volts(values: Floats) -> Floats:
    """Old firmware logs hundredths of a volt."""
    return np.where(values > 0, values / 100 if np.median(values) > 200 else values, np.nan)


def _switched(ids: Floats, on: int, off: int) -> Floats:
    return np.select([ids == on, ids == off], [1.0, 0.0], np.nan)


def _unix_offset(gps: Records | None) -> float | None:
    for week, into_week in (("GWk", "GMS"), ("Week", "TimeMS")):
        if gps is not None and gps.has(week, into_week, "Status"):
            fixed = gps.where((gps.column("Status") >= _FIX_3D) & (gps.column(week) > 0))
            times = _own_times(fixed)
            if times is not None and len(times):
                unix = _GPS_EPOCH + fixed.column(week) * _WEEK + fixed.column(into_week) / 1000
                return float(unix[0] - times[0])
    return None
