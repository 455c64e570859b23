"""A ROS 2 bag: MCAP with standard messages in CDR. Frames are REP 103's, as Carom's own are."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from mcap.writer import Writer
from numpy.typing import NDArray
from rosbags.typesys import Stores, get_typestore

from carom_onboard import __version__
from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.readings import FRESH_ACCEL
from carom_onboard.model.recording import Block, Recording

from ..meshes.cloud import COLUMNS, cloud
from .mcap import Outlet

WORLD, BODY = "map", "base_link"
_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_STAMP = struct.Struct("<iI")
_POSE_RATE = 100.0  # Hz at most
_FLOAT32 = 7  # in PointField
_FOREVER = "{sec: 9223372036, nsec: 854775807}"
# Reliable and transient local, so that a viewer that joins late still gets the map.
_LATCHED = (
    f"- {{history: 1, depth: 1, reliability: 1, durability: 1, deadline: {_FOREVER},"
    f" lifespan: {_FOREVER}, liveliness: 1, liveliness_lease_duration: {_FOREVER},"
    " avoid_ros_namespace_conventions: false}"
)
_Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class _Topic:
    """A message that is a stamp, the names of frames, and then only float64."""

    name: str
    type: str
    frames: tuple[str, ...]
    lead: bytes = b""  # before the stamp

    def after_stamp(self) -> bytes:
        body = bytearray(len(self.lead) + _STAMP.size)
        for frame in self.frames:
            _add_string(body, frame)
        return bytes(_aligned(body, 8)[len(self.lead) + _STAMP.size :])


_POSE = _Topic("/carom/pose", "geometry_msgs/msg/PoseStamped", (WORLD,))
_ODOMETRY = _Topic("/carom/odom", "nav_msgs/msg/Odometry", (WORLD, BODY))
_TF = _Topic("/tf", "tf2_msgs/msg/TFMessage", (WORLD, BODY), struct.pack("<I", 1))
_IMU = _Topic("/carom/imu", "sensor_msgs/msg/Imu", (BODY,))
_WRENCH = _Topic("/carom/wrench", "geometry_msgs/msg/WrenchStamped", (BODY,))


def ros_bag_pieces(recording: Recording, tactile_map: MapDocument) -> Iterator[bytes]:
    """A topic that the flight has no values for is left out."""
    outlet, types = Outlet(), get_typestore(Stores.ROS2_HUMBLE)
    writer, channels = Writer(outlet), dict[_Topic, tuple[int, bytes]]()
    writer.start(profile="ros2", library=f"carom {__version__}")
    start = round(max(recording.header.started_at or 0.0, 0.0) * 1e6) * 1000

    def register(topic: str, type_name: str, qos: str = "") -> int:
        definition = types.generate_msgdef(type_name, ros_version=2)[0]
        schema = writer.register_schema(type_name, "ros2msg", definition.encode())
        return writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": qos})

    points = register("/carom/map", "sensor_msgs/msg/PointCloud2", _LATCHED)
    writer.add_message(points, start, _point_cloud(start, tactile_map), start)
    for block in recording.blocks:
        times = (start + np.maximum(block.t * 1e9, 0).round().astype(np.int64)).tolist()
        messages: list[tuple[int, int, bytes]] = []
        for topic, chosen, values in _tables(block):
            if chosen.any() and topic not in channels:
                channels[topic] = register(topic.name, topic.type), topic.after_stamp()
            rows = np.ascontiguousarray(values[chosen], "<f8")
            for index, row in zip(np.flatnonzero(chosen).tolist(), rows, strict=True):
                (channel, frames), stamp = (
                    channels[topic],
                    _STAMP.pack(*divmod(times[index], 10**9)),
                )
                parts = (_LITTLE_ENDIAN_CDR, topic.lead, stamp, frames, row.tobytes())
                messages.append((times[index], channel, b"".join(parts)))
        for time, channel, data in sorted(messages):
            writer.add_message(channel, time, data, time)
        yield outlet.drain()
    writer.finish()  # type: ignore[no-untyped-call]
    yield outlet.drain()


def _tables(block: Block) -> Iterator[tuple[_Topic, NDArray[np.bool_], _Floats]]:
    """Each topic, the samples that give it a message, and its numbers. Covariances are unknown."""
    position, attitude = block.vectors("position"), block.vectors("attitude", "xyzw")
    accel, rate, oriented = block.vectors("accel"), block.vectors("rate"), _known(attitude)
    attitude[~oriented] = (0, 0, 0, 1)
    attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
    pose, velocity = np.hstack([position, attitude]), _in_body(attitude, block.vectors("velocity"))
    due = (np.diff(np.floor(block.t * _POSE_RATE + 1e-6), prepend=-1) > 0) & _known(position)
    yield _TF, due, pose
    yield _POSE, due, pose
    none = np.zeros((len(block), 36))
    yield _ODOMETRY, due & _known(velocity), np.hstack([pose, none, velocity, rate, none])
    flags = np.nan_to_num(block.column("raw.fresh"), nan=FRESH_ACCEL).astype(int)
    parts = []
    for values, known in ((attitude, oriented), (rate, _known(rate)), (accel, _known(accel))):
        # A covariance that starts with -1 says that there is no such reading.
        parts += [np.nan_to_num(values), np.where(known, 0.0, -1.0)[:, None], none[:, :8]]
    yield _IMU, _known(accel) & (flags & FRESH_ACCEL > 0), np.hstack(parts)
    force = _in_body(attitude, block.vectors("force"))
    yield _WRENCH, _known(force), np.hstack([force, block.vectors("torque")])


def _known(values: _Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(values).all(axis=1))


def _in_body(attitude: _Floats, world: _Floats) -> _Floats:
    axis, w = -attitude[:, :3], attitude[:, 3:]
    return np.asarray(world + 2.0 * np.cross(axis, np.cross(axis, world) + w * world))


def _aligned(body: bytearray, size: int) -> bytearray:
    body += bytes(-len(body) % size)
    return body


def _add_string(body: bytearray, text: str) -> None:
    _aligned(body, 4).extend(struct.pack("<I", len(text) + 1) + text.encode() + b"\0")


def _point_cloud(time: int, tactile_map: MapDocument) -> bytes:
    points, step = cloud(tactile_map).astype("<f4"), 4 * len(COLUMNS)
    body = bytearray(_STAMP.pack(*divmod(time, 10**9)))
    _add_string(body, WORLD)
    _aligned(body, 4).extend(struct.pack("<3I", 1, len(points), len(COLUMNS)))
    for place, name in enumerate(COLUMNS):
        _add_string(body, {"nx": "normal_x", "ny": "normal_y", "nz": "normal_z"}.get(name, name))
        _aligned(body, 4).extend(struct.pack("<IB3xI", 4 * place, _FLOAT32, 1))
    body += struct.pack("<?3x3I", False, step, points.nbytes, points.nbytes) + points.tobytes()
    return _LITTLE_ENDIAN_CDR + bytes(body) + struct.pack("<?", True)
