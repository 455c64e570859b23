"""Writes one made-up flight as a ULog, a tlog or a DataFlash log, at the rates of real ones.

It takes off, circles at 2 m with a vibrating frame, is struck from the front every half minute,
and lands. Everything is NED and FRD, as autopilots log it.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymavlink.dialects.v20 import common

Floats = NDArray[np.float64]
FIRST_HIT, HIT_PERIOD = 8.0, 30.0  # s
ON_GROUND = 2.0  # s at each end
ULOG_BYTES_A_SECOND = 41_000
_BOOT = 100.0  # s on the autopilot's clock at the start
_UNIX_START = 1.7e9
_CLIMB = 3.0  # s
_HEIGHT = 2.0  # m
_ULOG_TYPES = {"<u8": "uint64_t", "<f4": "float", "|u1": "uint8_t"}
_DATAFLASH_TYPES = {"<u8": "Q", "<f4": "f", "|u1": "B"}


@dataclass(frozen=True)
class MadeFlight:
    duration: float

    def times(self, rate: float, delay: float = 0.0) -> Floats:
        return np.arange(round(self.duration * rate)) / rate + delay

    def hits(self) -> Floats:
        return np.arange(FIRST_HIT, self.duration - ON_GROUND - _CLIMB, HIT_PERIOD)

    def flying(self, t: Floats) -> NDArray[np.bool_]:
        return (t > ON_GROUND) & (t < self.duration - ON_GROUND + 0.5)

    def position(self, t: Floats) -> Floats:
        edge = np.minimum(t, self.duration - t) - ON_GROUND
        up, turn = np.clip(edge / _CLIMB, 0, 1), 0.2 * np.clip(t, 0, self.duration - ON_GROUND)
        return np.array([3 * np.sin(turn) * up, 2 * (1 - np.cos(turn)) * up, -_HEIGHT * up])

    def velocity(self, t: Floats) -> Floats:
        return (self.position(t) - self.position(t - 0.01)) / 0.01

    def accel(self, t: Floats) -> Floats:
        sensed = np.random.default_rng(1).normal(0, 0.8, (3, len(t))) * self.flying(t)
        sensed[2] -= 9.81
        for hit in self.hits():
            sensed[0, np.searchsorted(t, hit - 1e-6) : np.searchsorted(t, hit + 0.02)] -= 60
        return sensed


def write_ulog(path: Path, flight: MadeFlight, imu_rate: float = 250) -> None:
    imu, turning, moving = flight.times(imu_rate), flight.times(20, 0.001), flight.times(10, 0.002)
    slow, busy = flight.times(1, 0.003), flight.times(50, 0.003)
    motion = zip(
        ("x", "y", "z", "vx", "vy", "vz"),
        [*flight.position(moving), *flight.velocity(moving)],
        strict=True,
    )
    topics: dict[str, tuple[Floats, dict[str, Any]]] = {
        "sensor_combined": (
            imu,
            {"gyro_rad": np.zeros((3, len(imu))), "accelerometer_m_s2": flight.accel(imu)},
        ),
        "vehicle_attitude": (turning, {"q": np.outer([1.0, 0, 0, 0], np.ones(len(turning)))}),
        "vehicle_local_position": (moving, dict(motion)),
        "vehicle_land_detected": (slow, {"landed": ~flight.flying(slow)}),
        "actuator_controls_0": (busy, {"control": np.outer([0, 0, 0, 0.4], flight.flying(busy))}),
        # Most of a real log is topics that an import steps over.
        **{f"other_{n}": (busy, {"values": np.ones((16, len(busy)))}) for n in range(8)},
    }
    head = (
        b"ULog\x01\x12\x35\x01"
        + struct.pack("<Q", int(_BOOT * 1e6))
        + _ulog_record(b"B", bytes(40))
    )
    subscriptions, tables = b"", []
    for number, (name, (t, fields)) in enumerate(topics.items()):
        table = _table("timestamp", t, fields)
        serialized = "".join(
            f"{_ULOG_TYPES[kind.base.str]}{list(kind.shape) or ''} {field};"
            for field, kind in _kinds(table)
        )
        head += _ulog_record(b"F", f"{name}:{serialized}".encode())
        subscriptions += _ulog_record(b"A", struct.pack("<BH", 0, number) + name.encode())
        tables.append((t, struct.pack("<HcH", table.itemsize + 2, b"D", number), table))
    _write_in_order(path, head + subscriptions, tables)


def write_dataflash(path: Path, flight: MadeFlight) -> None:
    imu, estimates = flight.times(100), flight.times(25, 0.001)

    def named(names: str, columns: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(names.split(), columns, strict=True))

    level, motion = (
        np.zeros((3, len(estimates))),
        [*flight.position(estimates), *flight.velocity(estimates)],
    )
    messages = {
        "IMU": (
            imu,
            named("GyrX GyrY GyrZ AccX AccY AccZ", [*np.zeros((3, len(imu))), *flight.accel(imu)]),
        ),
        "XKF1": (estimates, named("PN PE PD VN VE VD", motion)),
        "ATT": (estimates, named("Roll Pitch Yaw", list(level))),
        "CTUN": (estimates, {"ThO": 0.4 * flight.flying(estimates)}),
        **{f"OTH{n}": (estimates, named("A B C D E F", motion)) for n in range(8)},
    }
    head, tables = b"", []
    for number, (name, (t, fields)) in enumerate({"FMT": (imu[:0], {}), **messages}.items(), 0x80):
        table = _table("TimeUS", t, fields)
        codes = "".join(_DATAFLASH_TYPES[kind.str] for _, kind in _kinds(table))
        layout = (table.itemsize + 3, name, codes, ",".join(["TimeUS", *fields]))
        size, *texts = (
            (89, name, "BBnNZ", "Type,Length,Name,Format,Columns") if name == "FMT" else layout
        )
        head += b"\xa3\x95\x80" + struct.pack(
            "<BB4s16s64s", number, size, *(str(s).encode() for s in texts)
        )
        tables.append((t, b"\xa3\x95" + bytes([number]), table))
    _write_in_order(path, head, tables)


def write_tlog(path: Path, flight: MadeFlight) -> None:
    link, t = common.MAVLink(None, 1, 1), flight.times(50)
    columns = (t, flight.flying(t), flight.position(t).T, flight.velocity(t).T, flight.accel(t).T)
    with path.open("wb") as file:
        for tick, (time, flying, position, velocity, accel) in enumerate(
            zip(*columns, strict=True)
        ):
            ms = round((_BOOT + time) * 1e3)
            messages = [
                link.highres_imu_encode(ms * 1000, *accel, *[0] * 10, 0x3F),
                link.attitude_encode(ms, *[0] * 6),
                link.local_position_ned_encode(ms, *position, *velocity),
                link.servo_output_raw_encode(0, 0, *[1500] * 8),
            ]
            if tick % 25 == 0:
                messages.append(link.heartbeat_encode(2, 12, 128, 0, 4))
                messages.append(link.extended_sys_state_encode(0, 2 if flying else 1))
            stamp = struct.pack(">Q", round((_UNIX_START + time) * 1e6))
            file.writelines(stamp + message.pack(link) for message in messages)


def _ulog_record(kind: bytes, body: bytes) -> bytes:
    return struct.pack("<Hc", len(body), kind) + body


def _table(clock: str, t: Floats, fields: dict[str, Any]) -> NDArray[np.void]:
    kinds = [(name, "u1" if v.dtype == bool else "<f4", v.shape[:-1]) for name, v in fields.items()]
    table = np.zeros(len(t), [(clock, "<u8", ()), *kinds])
    table[clock] = np.round((_BOOT + t) * 1e6)
    for name, values in fields.items():
        table[name] = values.T
    return table


def _kinds(table: NDArray[np.void]) -> list[tuple[str, Any]]:
    return [(name, table.dtype[name]) for name in table.dtype.names or ()]


def _write_in_order(
    path: Path, head: bytes, tables: Sequence[tuple[Floats, bytes, NDArray[np.void]]]
) -> None:
    """Each table comes with its times, and the bytes that start each of its records."""
    with path.open("wb") as file:
        file.write(head)
        for start in range(0, int(max(t[-1] for t, _, _ in tables if len(t))) + 1, 60):
            records = [
                (t[row], prefix + table[row].tobytes())
                for t, prefix, table in tables
                for row in range(*np.searchsorted(t, [start, start + 60]))
            ]
            file.writelines(record for _, record in sorted(records, key=lambda pair: pair[0]))
