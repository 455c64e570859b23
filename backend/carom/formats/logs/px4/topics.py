"""Which PX4 topics and fields give each signal, from the 2016 firmware on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..frames import FROM_GPS, frd_to_flu, from_fixes, ned_attitude_to_enu, ned_to_enu
from ..log import Floats, Log, Signal
from ..tracking import drop_lost_tracking

_ARMED_STATE = 2
_FIX_3D = 3
_SAME_FRAME = 0.2  # m
_FIRST_REAL_TIME = 1e9  # s since 1970; a receiver with no fix counts from zero


@dataclass(frozen=True)
class Topic:
    t: Floats  # s
    order: NDArray[np.int64]
    column: Callable[[str], Floats]
    has: Callable[..., bool]


@dataclass(frozen=True)
class _Origin:
    signal: Signal
    topic: str
    fields: tuple[str, ...]
    convert: Callable[[Floats], Floats] = np.asarray


def _array(name: str, count: int = 3) -> tuple[str, ...]:
    return tuple(f"{name}[{index}]" for index in range(count))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


_XYZ = ("x", "y", "z")
_ODOMETRY = ("vehicle_odometry", "vehicle_visual_odometry", "vehicle_mocap_odometry")
_TRACKERS = (*_ODOMETRY[1:], "att_pos_mocap", "vehicle_vision_position")
# Best first.
_ORIGINS = (
    _Origin(Signal.POSITION, "vehicle_local_position", _XYZ, ned_to_enu),
    *(
        _Origin(Signal.POSITION, t, f, ned_to_enu)
        for t in _ODOMETRY
        for f in (_array("position"), _XYZ)
    ),
    _Origin(Signal.POSITION, "att_pos_mocap", _XYZ, ned_to_enu),
    _Origin(Signal.POSITION, "vehicle_vision_position", _XYZ, ned_to_enu),
    _Origin(Signal.VELOCITY, "vehicle_local_position", ("vx", "vy", "vz"), ned_to_enu),
    *(
        _Origin(Signal.ATTITUDE, topic, _array("q", 4), ned_attitude_to_enu)
        for topic in ("vehicle_attitude", "control_state", *_ODOMETRY, "att_pos_mocap")
    ),
    _Origin(Signal.ACCEL, "sensor_combined", _array("accelerometer_m_s2"), frd_to_flu),
    _Origin(Signal.ACCEL, "vehicle_acceleration", _array("xyz"), frd_to_flu),
    _Origin(Signal.ACCEL, "sensor_accel", _XYZ, frd_to_flu),
    _Origin(Signal.RATE, "sensor_combined", _array("gyro_rad"), frd_to_flu),
    _Origin(Signal.RATE, "vehicle_angular_velocity", _array("xyz"), frd_to_flu),
    _Origin(Signal.RATE, "vehicle_attitude", ("rollspeed", "pitchspeed", "yawspeed"), frd_to_flu),
    _Origin(Signal.SETPOINT, "vehicle_local_position_setpoint", _XYZ, ned_to_enu),
    _Origin(Signal.SETPOINT, "trajectory_setpoint", _array("position"), ned_to_enu),
    _Origin(Signal.THROTTLE, "actuator_controls_0", ("control[3]",)),
    _Origin(Signal.THROTTLE, "vehicle_thrust_setpoint", ("xyz[2]",), np.negative),
    _Origin(Signal.THROTTLE, "vehicle_rates_setpoint", ("thrust_body[2]",), np.negative),
    _Origin(Signal.THROTTLE, "vehicle_attitude_setpoint", ("thrust_body[2]",), np.negative),
    _Origin(Signal.THROTTLE, "vehicle_attitude_setpoint", ("thrust",)),
    _Origin(Signal.VOLTAGE, "battery_status", ("voltage_v",), _positive),
    _Origin(Signal.LANDED, "vehicle_land_detected", ("landed",)),
    _Origin(Signal.ARMED, "actuator_armed", ("armed",)),
    _Origin(Signal.ARMED, "vehicle_status", ("arming_state",), lambda v: v == _ARMED_STATE),
    _Origin(Signal.ARMED, "vehicle_control_mode", ("flag_armed",)),
)
_FIXES = (
    ("vehicle_global_position", ("lat", "lon", "alt"), (1.0, 1.0, 1.0)),
    *(
        (topic, fields, scales)
        for topic in ("vehicle_gps_position", "sensor_gps")
        for fields, scales in (
            (("latitude_deg", "longitude_deg", "altitude_msl_m"), (1.0, 1.0, 1.0)),
            (("lat", "lon", "alt"), (1e-7, 1e-7, 1e-3)),
        )
    ),
)
TOPIC_NAMES = frozenset({origin.topic for origin in _ORIGINS} | {fix[0] for fix in _FIXES})


def add_px4_topics(log: Log, find: Callable[[str], Topic | None]) -> None:
    tracked = False
    for origin in _ORIGINS:
        topic = None if origin.signal in log.streams else find(origin.topic)
        if topic and topic.has(*origin.fields):
            values = origin.convert(np.array([topic.column(name) for name in origin.fields]))
            taken = log.offer(origin.signal, topic.t, values, topic.order)
            tracked |= taken and origin.signal is Signal.POSITION and origin.topic in _TRACKERS
    if tracked:
        drop_lost_tracking(log)
    else:
        _add_tracked(log, find)
    for name, fields, scales in _FIXES:
        topic = None if Signal.POSITION in log.streams else find(name)
        if topic and topic.has(*fields):
            lat, lon, alt = (topic.column(f) * s for f, s in zip(fields, scales, strict=True))
            if topic.has("fix_type"):
                alt[topic.column("fix_type") < _FIX_3D] = np.nan
            if log.offer(Signal.POSITION, topic.t, from_fixes(lat, lon, alt), topic.order):
                log.warnings.append(FROM_GPS)
    for name in ("vehicle_gps_position", "sensor_gps"):
        if (gps := find(name)) and gps.has("time_utc_usec"):
            utc = gps.column("time_utc_usec") / 1e6
            if (utc > _FIRST_REAL_TIME).any():
                log.unix_offset = float((utc - gps.t)[utc > _FIRST_REAL_TIME][0])
    imu = find("sensor_combined")
    if imu and imu.has("accelerometer_clipping"):
        log.clipped = imu.order[imu.column("accelerometer_clipping") != 0]
    if estimate := find("vehicle_local_position"):
        log.warnings += _position_warnings(estimate)


def _add_tracked(log: Log, find: Callable[[str], Topic | None]) -> None:
    """The poses that the autopilot was given, if they share its frame. They make a truer map."""
    estimate = log.streams.get(Signal.POSITION)
    for origin in _ORIGINS:
        wanted = estimate and origin.signal is Signal.POSITION and origin.topic in _TRACKERS
        topic = find(origin.topic) if wanted else None
        if estimate and topic and len(topic.t) and topic.has(*origin.fields):
            values = origin.convert(np.array([topic.column(name) for name in origin.fields]))
            beside = np.array([np.interp(topic.t, estimate.t, part) for part in estimate.values])
            if np.mean(np.linalg.norm(values - beside, axis=0) < _SAME_FRAME) > 0.9:
                log.offer(Signal.TRACKED, topic.t, values, topic.order)


def _position_warnings(topic: Topic) -> list[str]:
    warnings = []
    if topic.has("xy_valid") and len(topic.t):
        invalid = float(np.mean(topic.column("xy_valid") == 0))
        if invalid > 0.05:
            warnings.append(
                f"The autopilot marked its horizontal position invalid for {invalid:.0%} of the "
                "log. It is shown as logged."
            )
    if topic.has("xy_reset_counter", "z_reset_counter"):
        changes = np.diff([topic.column("xy_reset_counter"), topic.column("z_reset_counter")])
        if resets := int(changes.any(axis=0).sum()):
            times = "once" if resets == 1 else f"{resets} times"
            warnings.append(
                f"The autopilot reset its position estimate {times}; the track may jump."
            )
    return warnings
