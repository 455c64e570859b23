"""The readings that a calibration needs, from a Carom flight or from an autopilot's log."""

import io
import struct
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyulog import ULog
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from carom.formats.logs.formats import read_log
from carom.formats.logs.frames import ned_attitude_to_enu, ned_to_enu
from carom.formats.logs.log import Log, Signal, Source
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.calibration import Calibration
from carom_onboard.model.errors import InputError
from carom_onboard.model.readings import FRESH_ACCEL
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.model.schema import parse
from carom_onboard.vehicle.mavlink.px4 import rotor_order

from .signals import Floats, Mask, Recorded, Series, rotations

_FEWEST = 50  # readings
_FAST_ENOUGH = 35.0  # Hz of the rotors' commands, to show inertia
_CLEAR_OF_FLOOR = 0.3  # m above where it stood
_ALLOCATION_ERROR = 0.35  # of the motors' variation, that the setpoints may leave unexplained
_PUSHED, _SAMPLES = 0.55, 50  # m/s², smoothed over about this many samples
_TOPICS = ("actuator_motors", "vehicle_thrust_setpoint", "vehicle_torque_setpoint")
_VISION = ("vehicle_visual_odometry", "vehicle_mocap_odometry")


def flown_airframe(header: FlightHeader) -> Airframe:
    if not header.airframe:
        raise InputError("this flight has no airframe; give one, with the mass and sizes")
    return parse(Airframe, header.airframe, "the flight's airframe")


def from_recording(recording: Recording, name: str) -> Recorded:
    block, header = Block.joined(recording.blocks), recording.header
    t, fresh = block.t, np.nan_to_num(block.column("raw.fresh"), nan=FRESH_ACCEL).astype(int)

    def series(values: Floats, what: str) -> Series:
        return _required(Series(t, values), what, name)

    motors = block.vectors("raw.motor", "1234")
    thrusts = motors if np.isfinite(motors).sum() > _FEWEST else block.column("thrust")[:, None] / 4
    flown = flown_airframe(header) if header.airframe else None
    # Only a real vehicle's agent applies a calibration.
    applied = (flown.calibration if flown and header.source == "live" else None) or Calibration()
    if header.source == "import" or flown is None:
        shares = block.column("throttle")[:, None].astype(float)
    else:
        full = np.nan_to_num(block.column("full_thrust").astype(float), nan=flown.max_thrust)
        if header.source == "live" and "full_thrust" not in block.channels:
            raise InputError(f"{name} has no thrust scale, being of Carom 0.1; use its log")
        loads = np.maximum(4 * thrusts / flown.weight, 0.0) ** (1.0 / applied.thrust_exponent)
        shares = loads * (flown.weight / full)[:, None]
    sampled = np.where(fresh & FRESH_ACCEL, 1.0, np.nan)[:, None]
    imu = rotations(np.array([applied.thrust_frame]))[0]
    attitude, height = (
        series(block.vectors("attitude", "wxyz"), "attitude"),
        block.column("position.z"),
    )
    free = _clear_of_floor(block.column("airborne") > 0, height)
    free &= ~_pressed(block)
    volts = block.column("battery.voltage")
    changed = np.diff(volts, prepend=np.nan) != 0  # the channel holds its last reading
    return Recorded(
        name,
        series(imu.apply(block.vectors("accel")) * sampled, "accelerometer"),
        series(imu.apply(block.vectors("rate")) * sampled, "gyro"),
        Series(attitude.t, _quaternions(rotations(attitude.values) * imu.inv())),
        series(block.vectors("velocity"), "velocity"),
        series(shares, "thrust commands"),
        Series(t, free[:, None].astype(float)),
        _raw_poses(block, applied, imu),
        Series(t[changed], volts[changed, None].astype(float)).clean(),
    )


def _pressed(block: Block) -> Mask:
    """A wrong airframe makes contacts up, so one counts only where the IMU is pushed sideways."""
    sideways = gaussian_filter1d(np.nan_to_num(block.vectors("accel", "xy")), _SAMPLES, axis=0)
    pushed = np.linalg.norm(sideways - np.median(sideways, axis=0), axis=1) > _PUSHED
    return np.asarray(pushed & (block.column("contact") > 0))


def _raw_poses(block: Block, applied: Calibration, imu: Rotation) -> Series | None:
    both = np.hstack([block.vectors("raw.position"), block.vectors("raw.pose_attitude", "wxyz")])
    poses = Series(block.t - block.column("raw.pose_age") + applied.marker_delay, both).clean()
    if len(poses.t) < _FEWEST:
        return None
    attitude = rotations(poses.values[:, 3:]) * imu.inv()
    position = poses.values[:, :3] + attitude.apply(applied.marker_offset)
    marked = attitude * rotations(np.array([applied.marker_frame]))[0]
    return Series(poses.t, np.hstack([position, _quaternions(marked)]))


def from_log(source: Source) -> Recorded:
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        log = read_log(source)
    if not isinstance(log, Log):
        if log.header is None:
            raise InputError(
                f"{source.name} has no airframe; export the flight as MCAP, or name it"
            )
        return from_recording(Recording(log.header, [log.samples]), source.name)

    def series(signal: Signal, what: str) -> Series:
        stream = log.streams.get(signal)
        found = (
            Series(stream.t, stream.values.T) if stream else Series(np.empty(0), np.empty((0, 1)))
        )
        return _required(found, what, source.name)

    accel, throttle = (
        series(Signal.ACCEL, "accelerometer"),
        series(Signal.THROTTLE, "thrust commands"),
    )
    flying = throttle.values[:, 0] > 0.5 * np.quantile(throttle.values, 0.9)
    for signal, wanted in ((Signal.LANDED, 0), (Signal.ARMED, 1)):
        if (state := log.streams.get(signal)) is not None:
            latest = np.maximum(np.searchsorted(state.t, throttle.t) - 1, 0)
            flying &= state.values[0, latest] == wanted
    if Signal.POSITION in log.streams and flying.any():
        height = series(Signal.POSITION, "position").at(throttle.t)[:, 2]
        flying = _clear_of_floor(flying, height)
    volts = log.streams.get(Signal.VOLTAGE)
    recorded = Recorded(
        source.name,
        accel,
        series(Signal.RATE, "gyro"),
        series(Signal.ATTITUDE, "attitude"),
        series(Signal.VELOCITY, "velocity"),
        throttle,
        Series(throttle.t, flying[:, None].astype(float)),
        voltage=Series(volts.t, volts.values.T).clean() if volts else None,
        own_pose_link=False,
    )
    return _with_px4_topics(recorded, source) if log.format == "PX4 ULog" else recorded


def _with_px4_topics(recorded: Recorded, source: Source) -> Recorded:
    try:
        with redirect_stdout(io.StringIO()), source.path.open("rb") as file:
            ulog = ULog(file, [*_TOPICS, *_VISION])
    except (TypeError, ValueError, KeyError, IndexError, OSError, struct.error):
        return replace(recorded, notes=["Only the collective thrust could be read from the log."])
    topics = {each.name: each.data for each in ulog.data_list if each.multi_id == 0}
    if (count := ulog.initial_parameters.get("CA_ROTOR_COUNT", 4)) != 4:
        raise InputError(f"{source.name} is of a vehicle with {count} rotors, not four")
    rotors = _rotor_shares(topics, rotor_order(ulog.initial_parameters))
    return replace(recorded, shares=rotors or recorded.shares, poses=_vision(topics))


def _topic(topics: dict[str, Any], name: str, fields: list[str]) -> Series | None:
    if name not in topics or not set(fields) <= topics[name].keys():
        return None
    stamps = topics[name]["timestamp_sample" if name in _VISION else "timestamp"]
    found = Series(stamps / 1e6, np.column_stack([topics[name][f] for f in fields]).astype(float))
    return found if len((found := found.clean()).t) >= _FEWEST else None


def _rotor_shares(topics: dict[str, Any], order: list[int]) -> Series | None:
    """PX4 logs its motors at 10 Hz, but at 50 Hz the setpoints that it mixes linearly into them."""
    motors = _topic(topics, "actuator_motors", [f"control[{n}]" for n in order])
    if motors is None or motors.rate >= _FAST_ENOUGH:
        return motors
    thrust = _topic(topics, "vehicle_thrust_setpoint", ["xyz[2]"])
    torque = _topic(topics, "vehicle_torque_setpoint", [f"xyz[{n}]" for n in range(3)])
    if thrust is None or torque is None or torque.rate < _FAST_ENOUGH:
        return None
    asked = Series(torque.t, np.hstack([thrust.at(torque.t), torque.values]))
    lifting = (motors.values > 0.05).all(axis=1) & (motors.values < 0.99).all(axis=1)
    inputs, outputs = asked.at(motors.t[lifting]), motors.values[lifting]
    if len(outputs) < _FEWEST:
        return None
    mixer = np.linalg.lstsq(inputs, outputs, rcond=None)[0]
    differences = outputs - outputs.mean(axis=1, keepdims=True)
    if (outputs - inputs @ mixer).std() > _ALLOCATION_ERROR * differences.std(axis=0).mean():
        return None
    return Series(asked.t, np.clip(asked.values @ mixer, 0.0, 1.0))


def _vision(topics: dict[str, Any]) -> Series | None:
    for name in _VISION:
        for place in ([f"position[{n}]" for n in range(3)], list("xyz")):
            stamped = name in topics and "timestamp_sample" in topics[name]
            if stamped and (found := _topic(topics, name, place + [f"q[{n}]" for n in range(4)])):
                found = Series(found.t, found.values.T)
                both = np.vstack(
                    [ned_to_enu(found.values[:3]), ned_attitude_to_enu(found.values[3:])]
                )
                proper = np.abs(np.linalg.norm(both[3:], axis=0) - 1.0) < 0.1
                return Series(found.t[proper], both.T[proper]) if proper.sum() > _FEWEST else None
    return None


def _clear_of_floor(flying: Mask, height: NDArray[Any]) -> Mask:
    """Near the floor the rotors lift more. A record may begin, and even end, in the air."""
    standing = height[~flying & np.isfinite(height)]
    return flying & ~(height < standing.min() + _CLEAR_OF_FLOOR) if len(standing) else flying


def _required(series: Series, what: str, name: str) -> Series:
    if len((series := series.clean()).t) < _FEWEST:
        raise InputError(f"{name} has no {what} to calibrate from")
    return series


def _quaternions(rotation: Rotation) -> Floats:
    return np.asarray(np.roll(rotation.as_quat(), 1, axis=1))
