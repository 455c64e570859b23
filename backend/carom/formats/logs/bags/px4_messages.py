"""px4_msgs in a ROS 2 bag.

Their layouts change between PX4 releases under one type name, and older bags carry no
definitions. But the fields that are read here come first, and have not moved from 1.13 to 1.17
among messages of the same length. So the length picks the layout, and the values must then
make sense.
"""

import re
from collections.abc import Callable

import numpy as np

from ..binary import Field, Records
from ..bodies import chosen_body
from ..log import Floats, Log, Source
from ..px4.topics import TOPIC_NAMES, Topic, add_px4_topics
from .decoding import Decoded, best_times, decode, defined_reader, unpacked
from .recorded import Bag, RecordedTopic

_CDR_HEAD = b"\0\x01\0\0"  # little-endian
_STAMPS = "u8 timestamp, u8 timestamp_sample"
# Each with the lengths, in 4-byte words after the head, of the messages that start this way.
_LAYOUTS: dict[str, tuple[tuple[range, str], ...]] = {
    "vehicle_local_position": (
        (
            range(44, 57),
            f"{_STAMPS}, u1 xy_valid, u1 z_valid, u1 v_xy_valid, u1 v_z_valid, f4 x, f4 y, f4 z, "
            "f4 delta_xy 2, u1 xy_reset_counter, f4 delta_z, u1 z_reset_counter, "
            "f4 vx, f4 vy, f4 vz",
        ),
    ),
    "vehicle_attitude": ((range(13, 14), f"{_STAMPS}, f4 q 4"),),
    "vehicle_odometry": (
        (range(28, 30), f"{_STAMPS}, u1 pose_frame, f4 position 3, f4 q 4"),
        (range(66, 67), f"{_STAMPS}, u1 local_frame, f4 x, f4 y, f4 z, f4 q 4"),
    ),
    "sensor_combined": (
        (
            range(12, 13),
            "u8 timestamp, f4 gyro_rad 3, u4 gyro_dt, i4 delay, f4 accelerometer_m_s2 3, "
            "u4 accelerometer_dt, u1 accelerometer_clipping",
        ),
    ),
    "trajectory_setpoint": ((range(16, 17), "u8 timestamp, f4 position 3"),),
    "vehicle_land_detected": (
        (range(5, 6), "u8 timestamp, u1 freefall, u1 ground_contact, u1 maybe_landed, u1 landed"),
    ),
    "vehicle_global_position": ((range(15, 19), f"{_STAMPS}, f8 lat, f8 lon, f4 alt"),),
}
_LIMITS = {
    "xy_valid": 1, "z_valid": 1, "v_z_valid": 1, "landed": 1, "pose_frame": 2, "q[0]": 1.001,
    "x": 1e6, "position[0]": 1e6, "vx": 1e3, "vz": 1e3, "accelerometer_m_s2[2]": 2e3, "lat": 90,
}  # fmt: skip
_NEEDED = ("vehicle_local_position", "vehicle_attitude", "vehicle_odometry", "sensor_combined")


def px4_name(type_name: str) -> str | None:
    """The uORB topic of a px4_msgs type that is of use."""
    package, _, name = type_name.rpartition("/")
    name = re.sub(r"(?<!^)(?=[A-Z])", "_", re.sub(r"V\d+$", "", name)).lower()
    return name if package.startswith("px4_msgs") and name in TOPIC_NAMES else None


def add_px4_messages(log: Log, bag: Bag, source: Source) -> None:
    ours = [topic for topic in bag.topics.values() if topic.payloads and px4_name(topic.type)]
    if not ours:
        return
    # A vehicle's topics are /NAME/fmu/out/… and /NAME/fmu/in/….
    vehicles = sorted({topic.name.partition("/fmu/")[0] for topic in ours if "/fmu/" in topic.name})
    if len(vehicles) > 1:
        vehicle = chosen_body([name or "/fmu" for name in vehicles], source, log)
        ours = [t for t in ours if (t.name.partition("/fmu/")[0] or "/fmu") == vehicle]
    topics: dict[str, Topic] = {}
    for recorded in sorted(ours, key=lambda topic: ("/in/" in topic.name, -len(topic.payloads))):
        name = px4_name(recorded.type) or ""
        if name in topics:
            continue
        reader = defined_reader(recorded)
        topic = _defined(decode(recorded, log, reader)) if reader else _by_length(recorded, name)
        if topic is not None:
            topics[name] = topic
        elif name in _NEEDED:
            log.warnings.append(
                f"Left out {recorded.name}: the bag has no definition of {recorded.type}, and its "
                f"{len(recorded.payloads[0])}-byte messages fit no layout of PX4 1.13 to 1.17. "
                "Convert the bag to MCAP with `ros2 bag convert` where px4_msgs is installed."
            )
    add_px4_topics(log, topics.get)


def _defined(decoded: Decoded) -> Topic | None:
    if not decoded.messages:
        return None

    def column(name: str) -> Floats:
        field, _, index = name.rstrip("]").partition("[")
        values = np.array([getattr(message, field) for message in decoded.messages], dtype=float)
        return values[:, int(index)] if index else values

    def has(*names: str) -> bool:
        return all(hasattr(decoded.messages[0], name.partition("[")[0]) for name in names)

    return Topic(_times(decoded.recorded, column, has), decoded.order, column, has)


def _by_length(topic: RecordedTopic, name: str) -> Topic | None:
    payloads = [unpacked(payload) for payload in topic.payloads]
    size = int(np.median([len(payload) for payload in payloads]))
    kept = [i for i, p in enumerate(payloads) if len(p) == size and p[:2] == _CDR_HEAD[:2]]
    for lengths, layout in _LAYOUTS.get(name, ()):
        if kept and -(-size // 4) - 1 in lengths:
            starts = np.arange(len(kept)) * size + len(_CDR_HEAD)
            records = Records(b"".join(payloads[i] for i in kept), starts, _fields(layout))
            beyond = (
                np.abs(records.column(f)) > top for f, top in _LIMITS.items() if records.has(f)
            )
            if all(np.mean(flags) < 0.01 for flags in beyond):
                times = _times(
                    np.array(topic.times, float)[kept] / 1e9, records.column, records.has
                )
                return Topic(times, np.array(topic.order)[kept], records.column, records.has)
    return None


def _times(recorded: Floats, column: Callable[[str], Floats], has: Callable[..., bool]) -> Floats:
    return best_times(recorded, column("timestamp") / 1e6) if has("timestamp") else recorded


def _fields(layout: str) -> dict[str, Field]:
    """CDR aligns each number to its own size."""
    fields, offset = {}, 0
    for dtype, name, *count in map(str.split, layout.split(",")):
        width = int(dtype[1])
        offset += -offset % width
        for part in [f"{name}[{index}]" for index in range(int(count[0]))] if count else [name]:
            fields[part] = Field(offset, f"<{dtype}")
            offset += width
    return fields
