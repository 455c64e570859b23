"""Reads a MAVLink telemetry log. Times are the ground station's, so they run on through reboots."""

from collections import Counter

import numpy as np

from carom.formats.wording import counted
from carom_onboard.model.errors import InputError

from ..binary import mapped
from ..frames import FROM_GPS, frd_to_flu, from_euler, from_fixes, ned_attitude_to_enu, ned_to_enu
from ..log import Floats, Log, Signal, Source
from .packets import Messages, Packets

_NOT_AN_AUTOPILOT = 8
_ARMED_FLAG = 128
_ON_GROUND = 1
_MILLI_G = 9.80665e-3  # m/s²
_FIX_3D = 3
_REBOOT_MS = 1000  # backwards in the vehicle's own clock
_IMUS = (("HIGHRES_IMU", 1.0, 1.0), ("RAW_IMU", _MILLI_G, 1e-3), ("SCALED_IMU", _MILLI_G, 1e-3))
_POSES = ("VISION_POSITION_ESTIMATE", "VICON_POSITION_ESTIMATE", "ATT_POS_MOCAP")
_WANTED = {
    "HEARTBEAT", "SYS_STATUS", "ATTITUDE", "ATTITUDE_QUATERNION", "LOCAL_POSITION_NED", "VFR_HUD",
    "GLOBAL_POSITION_INT", "GPS_RAW_INT", "POSITION_TARGET_LOCAL_NED", "ATTITUDE_TARGET",
    "EXTENDED_SYS_STATE",    *_POSES, *(name for name, _, _ in _IMUS),
}  # fmt: skip


def read_tlog(source: Source) -> Log:
    packets = Packets(mapped(source.path), source, _WANTED)
    log = Log("MAVLink tlog", warnings=packets.damage.warnings())
    if packets.bad_checksums:
        log.warnings.append(
            f"Left out {counted(packets.bad_checksums, 'packet')} with a bad checksum."
        )
    log.contents = counted(len(packets.starts), "packet")
    log.offer(Signal.ANYTHING, packets.times(packets.starts), 0 * packets.starts, packets.starts)
    sent = _from_the_vehicle(packets.messages, source, log)
    _add_position(log, sent)
    _add_attitude_and_imu(log, sent)
    _add_status(log, sent)
    for name in _POSES:  # sent to the vehicle, by whoever tracks it
        if pose := packets.messages.get(name):
            _offer(log, Signal.POSITION, pose, ned_to_enu(pose.records.columns("x", "y", "z")))
    clocked = [m for m in sent.values() if m.records.has("time_boot_ms")]
    if clocked:
        busiest = max(clocked, key=lambda messages: len(messages.t))
        steps = np.diff(busiest.records.column("time_boot_ms"))
        log.reboots = busiest.t[1:][steps < -_REBOOT_MS].tolist()
    return log


def _from_the_vehicle(found: dict[str, Messages], source: Source, log: Log) -> dict[str, Messages]:
    """Ground stations, gimbals and other vehicles share the link."""
    senders: Counter[tuple[int, int]] = Counter()
    if beats := found.get("HEARTBEAT"):
        beats = beats.where(beats.records.column("autopilot") != _NOT_AN_AUTOPILOT)
        senders.update(zip(beats.system.tolist(), beats.component.tolist(), strict=True))
    if not senders:
        for name, messages in found.items():
            if name != "HEARTBEAT":
                pairs = zip(messages.system.tolist(), messages.component.tolist(), strict=True)
                senders.update(pairs)
    systems = ", ".join(map(str, sorted({system for system, _ in senders})))
    ranked = [s for s, _ in senders.most_common() if source.body in (None, str(s[0]))]
    if not ranked:
        if senders:
            raise InputError(f"{source.name} has no system {source.body!r}; it has {systems}")
        return {}
    system, component = ranked[0]
    log.vehicle = f"system {system}"
    if source.body is None and "," in systems:
        log.warnings.append(
            f"The log holds systems {systems}. This is {system}; --body picks another."
        )
    own = {n: m.where((m.system == system) & (m.component == component)) for n, m in found.items()}
    return {name: messages for name, messages in own.items() if len(messages.t)}


def _offer(log: Log, signal: Signal, messages: Messages, values: Floats) -> bool:
    return log.offer(signal, messages.t, values, messages.order)


def _add_position(log: Log, sent: dict[str, Messages]) -> None:
    if local := sent.get("LOCAL_POSITION_NED"):
        _offer(log, Signal.POSITION, local, ned_to_enu(local.records.columns("x", "y", "z")))
        _offer(log, Signal.VELOCITY, local, ned_to_enu(local.records.columns("vx", "vy", "vz")))
    if fused := sent.get("GLOBAL_POSITION_INT"):
        lat, lon, height = fused.records.columns("lat", "lon", "relative_alt")
        position = from_fixes(lat * 1e-7, lon * 1e-7, height)
        position[2] = height / 1000  # above home, and known even without a fix
        if _offer(log, Signal.POSITION, fused, position):
            log.warnings.append(FROM_GPS)
            velocity = ned_to_enu(fused.records.columns("vx", "vy", "vz")) / 100
            _offer(log, Signal.VELOCITY, fused, velocity)
    if gps := sent.get("GPS_RAW_INT"):
        gps = gps.where(gps.records.column("fix_type") >= _FIX_3D)
        lat, lon, alt = gps.records.columns("lat", "lon", "alt")
        if _offer(log, Signal.POSITION, gps, from_fixes(lat * 1e-7, lon * 1e-7, alt / 1000)):
            log.warnings.append(FROM_GPS)
    if target := sent.get("POSITION_TARGET_LOCAL_NED"):
        target = target.where(target.records.column("type_mask") % 8 == 0)
        _offer(log, Signal.SETPOINT, target, ned_to_enu(target.records.columns("x", "y", "z")))


def _add_attitude_and_imu(log: Log, sent: dict[str, Messages]) -> None:
    for name, to_accel, to_rate in _IMUS:
        if imu := sent.get(name):
            accel = frd_to_flu(imu.records.columns("xacc", "yacc", "zacc"))
            _offer(log, Signal.ACCEL, imu, accel * to_accel)
            rate = frd_to_flu(imu.records.columns("xgyro", "ygyro", "zgyro"))
            _offer(log, Signal.RATE, imu, rate * to_rate)
    attitudes = [sent[name] for name in ("ATTITUDE_QUATERNION", "ATTITUDE") if name in sent]
    if attitudes:
        best = max(attitudes, key=lambda messages: len(messages.t))
        records = best.records
        if records.has("q1"):
            turned = records.columns("q1", "q2", "q3", "q4")
        else:
            turned = from_euler(*records.columns("roll", "pitch", "yaw"))
        _offer(log, Signal.ATTITUDE, best, ned_attitude_to_enu(turned))
        rate = frd_to_flu(records.columns("rollspeed", "pitchspeed", "yawspeed"))
        _offer(log, Signal.RATE, best, rate)


def _add_status(log: Log, sent: dict[str, Messages]) -> None:
    if hud := sent.get("VFR_HUD"):
        _offer(log, Signal.THROTTLE, hud, hud.records.column("throttle") / 100)
    if target := sent.get("ATTITUDE_TARGET"):
        _offer(log, Signal.THROTTLE, target, target.records.column("thrust"))
    if status := sent.get("SYS_STATUS"):
        millivolts = status.records.column("voltage_battery")
        known = (millivolts > 0) & (millivolts < 0xFFFF)
        _offer(log, Signal.VOLTAGE, status, np.where(known, millivolts / 1000, np.nan))
    if extended := sent.get("EXTENDED_SYS_STATE"):
        state = extended.records.column("landed_state")
        _offer(log, Signal.LANDED, extended, np.where(state > 0, state == _ON_GROUND, np.nan))
    if beats := sent.get("HEARTBEAT"):
        _offer(log, Signal.ARMED, beats, beats.records.column("base_mode") // _ARMED_FLAG)
