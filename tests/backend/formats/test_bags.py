import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from mcap.writer import CompressionType, Writer
from pytest import approx
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from carom_onboard.model.errors import InputError
from support.logs import read

ROS2 = get_typestore(Stores.ROS2_HUMBLE)
START = 1_700_000_000 * 10**9
TURNED = {"w": 0.5**0.5, "z": 0.5**0.5}
COUNT = 300


def message(name, types=ROS2, **given):
    """With zeros wherever nothing is given."""
    fields = {}
    for field, (node, detail) in types.fielddefs[name][1]:
        value = given.get(field)
        if node.name == "NAME":
            value = message(detail, types, **(value or {}))
        elif node.name == "ARRAY":
            value = np.array(value or [0] * detail[1], dtype=detail[0][1][0])
        elif value is None:
            value = "" if detail[0] == "string" else 0
        fields[field] = value
    return types.types[name](**fields)


def flight(types=ROS2):
    """Odometry that faces +y and moves forward, an IMU that is hit at 2 s, and a force sensor."""
    for tick in range(COUNT):
        t = tick / 100
        header = {"stamp": {"sec": 50 + tick // 100, "nanosec": tick % 100 * 10**7}}
        pose = {"position": {"x": 1.0, "y": t, "z": 2.0}, "orientation": TURNED}
        sensed = {"x": -50.0 * (tick == 200), "z": 9.81}
        for topic, name, fields in (
            (
                "/odom",
                "nav_msgs/msg/Odometry",
                {"pose": {"pose": pose}, "twist": {"twist": {"linear": {"x": 1.0}}}},
            ),
            ("/setpoint", "geometry_msgs/msg/PoseStamped", {}),
            ("/imu", "sensor_msgs/msg/Imu", {"linear_acceleration": sensed}),
            (
                "/ft",
                "geometry_msgs/msg/WrenchStamped",
                {"wrench": {"force": {"x": 5.0 - 40 * (tick == 200)}}},
            ),
        ):
            yield topic, START + tick * 10**7, message(name, types, header=header, **fields)


def write_mcap(path, messages, compression=CompressionType.ZSTD, types=ROS2):
    with path.open("wb") as file:
        writer, channels = Writer(file, chunk_size=20_000, compression=compression), {}
        writer.start("ros2")
        for topic, time, sent in messages:
            if topic not in channels:
                text = types.generate_msgdef(sent.__msgtype__, ros_version=2)[0]
                schema = writer.register_schema(sent.__msgtype__, "ros2msg", text.encode())
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(
                channels[topic], time, bytes(types.serialize_cdr(sent, sent.__msgtype__)), time
            )
        writer.finish()
    return path


def write_bag(writer, messages, serialize, types):
    with writer:
        connections = {}
        for topic, time, sent in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, sent.__msgtype__, typestore=types)
            writer.write(connections[topic], time, serialize(sent, sent.__msgtype__))


def write_folder(path, messages):
    write_bag(rosbag2.Writer(path, version=9), messages, ROS2.serialize_cdr, ROS2)
    return path


def write_ros1(path, _):
    types = get_typestore(Stores.ROS1_NOETIC)
    write_bag(rosbag1.Writer(path), flight(types), types.serialize_ros1, types)
    return path


@pytest.fixture(scope="module")
def messages():
    return list(flight())


@pytest.mark.parametrize("write", [write_mcap, write_folder, write_ros1])
def test_pose_imu_and_wrench_are_read_from_each_container(tmp_path, messages, write):
    log = read(write(tmp_path / "bag", messages))
    assert log.header.started_at == approx(START / 1e9, abs=1e-3)
    assert [log.duration, *log.last("position")] == approx([2.99, 1, 2.99, 2], abs=1e-4)
    assert log.last("velocity") == approx([0, 1, 0], abs=1e-6)
    (hit,) = log.contacts()
    assert (hit["t"], hit["peak_force"], *hit["normal"]) == approx([2, 40, 0, -1, 0], abs=0.01)


@pytest.mark.parametrize("compression", list(CompressionType))
def test_a_cut_or_damaged_mcap_gives_the_rest(tmp_path, messages, compression):
    whole = write_mcap(tmp_path / "whole", messages, compression).read_bytes()
    (tmp_path / "cut").write_bytes(whole[: len(whole) // 2])
    cut = read(tmp_path / "cut")
    assert cut.duration == approx(1.5, abs=0.3) and "cut short" in cut.warnings
    third = len(whole) // 3
    (tmp_path / "damaged").write_bytes(whole[:third] + b"\x77" * 3000 + whole[third + 3000 :])
    damaged = read(tmp_path / "damaged")
    assert damaged.duration == approx(2.99, abs=1e-4) and "damaged" in damaged.warnings
    assert damaged.times("impact") == approx([2], abs=1e-3)


def test_a_bag_written_one_topic_after_another_is_no_reboot(tmp_path, messages):
    log = read(write_mcap(tmp_path / "bag", sorted(messages, key=lambda sent: sent[0])))
    assert log.duration == approx(2.99, abs=1e-4) and "reboot" not in log.warnings


def test_a_cut_sqlite_bag_gives_what_came_before_the_cut(tmp_path, messages):
    (whole,) = write_folder(tmp_path / "bag", messages).glob("*.db3")
    (tmp_path / "cut").write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    log = read(tmp_path / "cut")
    assert log.duration == approx(1.5, abs=0.3) and "cut short" in log.warnings


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_cut_or_damaged_ros_1_bag_gives_the_rest(tmp_path, compression):
    types, writer = get_typestore(Stores.ROS1_NOETIC), rosbag1.Writer(tmp_path / "whole")
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    write_bag(writer, flight(types), types.serialize_ros1, types)
    whole = (tmp_path / "whole").read_bytes()
    assert "damaged" not in read(tmp_path / "whole").warnings
    half = len(whole) // 2
    for name, tail in (("cut", b""), ("zeros", bytes(half))):
        (tmp_path / name).write_bytes(whole[:half] + tail)
        cut = read(tmp_path / name)
        assert 1.1 < cut.duration < 1.8 and "lost" in cut.warnings
    # The first chunk holds the connections.
    (tmp_path / "damaged").write_bytes(whole[:4150] + b"\x77" * 500 + whole[4650:])
    damaged = read(tmp_path / "damaged")
    assert damaged.duration > 2.7 and "damaged" in damaged.warnings


def test_a_bag_whose_recorder_died_gives_its_journal_too(tmp_path, messages):
    (source,) = write_folder(tmp_path / "whole", messages).glob("*.db3")
    died = tmp_path / "died"
    died.mkdir()
    with closing(sqlite3.connect(source, isolation_level=None)) as bag:
        bag.executescript(
            "CREATE TABLE late AS SELECT * FROM messages WHERE id > 400;"
            "DELETE FROM messages WHERE id > 400; PRAGMA journal_mode = WAL;"
            "INSERT INTO messages SELECT * FROM late"
        )
        for ending in ("", "-wal"):
            shutil.copy(f"{source}{ending}", died / f"run_0.db3{ending}")
    (died / "run_1.db3").touch()
    before = {path: path.read_bytes() for path in died.iterdir()}
    assert read(died).duration == approx(2.99, abs=1e-4)
    assert {path: path.read_bytes() for path in died.iterdir()} == before


def test_a_ros_1_bag_with_only_tf_is_read(tmp_path):
    name, types = "tf2_msgs/msg/TFMessage", get_typestore(Stores.ROS1_NOETIC)
    types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))
    sent = [
        ("/tf", START + n * 10**8, types.types[name]([transform("quad", n / 10, types)]))
        for n in range(11)
    ]
    write_bag(rosbag1.Writer(tmp_path / "bag"), sent, types.serialize_ros1, types)
    assert read(tmp_path / "bag").last("position") == approx([1, 0, 2])


def transform(child, x, types=ROS2):
    moved = {"translation": {"x": x, "z": 2.0}, "rotation": TURNED}
    return message(
        "geometry_msgs/msg/TransformStamped", types, child_frame_id=child, transform=moved
    )


def test_frames_on_one_topic_and_sensors_of_another_body_stay_apart(tmp_path):
    sent = [
        (topic, START + n * 10**8, each)
        for n in range(11)
        for topic, each in (
            ("/a/pose", transform("wand", 7.0)),
            ("/a/pose", transform("quad", n / 10)),
            ("/b/pose", transform("other", 5.0)),
            ("/b/imu", message("sensor_msgs/msg/Imu", linear_acceleration={"z": 9.8})),
        )
    ]
    path = write_mcap(tmp_path / "bag", sent)
    first = read(path)
    assert first.extent()[0] == approx([0, 1]) and "accel.z" not in first.samples.channels
    assert read(path, body="/a/pose").extent()[0] == approx([0, 1])
    assert read(path, body="wand").extent()[0] == approx([7, 7])
    assert read(path, body="/b").last("accel") == approx([0, 0, 9.8])


def test_a_frame_of_tf_is_followed_where_there_is_no_pose(tmp_path):
    def moved(tick):
        frames = [
            message(
                "geometry_msgs/msg/TransformStamped",
                child_frame_id=name,
                transform={"translation": {"x": x}, "rotation": TURNED},
            )
            for name, x in (("camera", 0.1), ("base_link", tick / 10))
        ]
        return "/tf", START + tick * 10**8, ROS2.types["tf2_msgs/msg/TFMessage"](frames)

    log = read(write_mcap(tmp_path / "bag", map(moved, range(21))))
    assert [log.duration, *log.last("position")] == approx([2, 2, 0, 0], abs=1e-5)


def test_px4_messages_are_read_by_the_definition_in_the_bag(tmp_path):
    name, types = "px4_msgs/msg/VehicleOdometry", get_typestore(Stores.EMPTY)
    types.register(
        get_types_from_msg("uint64 timestamp\nint8 new_field\nfloat32[3] position", name)
    )
    sent = [
        (
            "/fmu/out/vehicle_odometry",
            START + n * 10**8,
            message(name, types, timestamp=n * 10**5, position=[1, 2, -3]),
        )
        for n in range(20)
    ]
    assert read(write_mcap(tmp_path / "bag", sent, types=types)).last("position") == approx(
        [2, 1, 3]
    )


def write_undefined(path, size):
    with closing(sqlite3.connect(path)) as bag, bag:
        bag.execute("CREATE TABLE topics (id, name, type, serialization_format)")
        bag.execute("CREATE TABLE messages (id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
        bag.execute("INSERT INTO topics VALUES (1, '/odom', 'px4_msgs/msg/VehicleOdometry', 'cdr')")
        for n in range(20):
            body = b"\0\x01\0\0" + struct.pack("<QQB3x7f", n * 10**5, 0, 1, 1, 2, -3, 1, 0, 0, 0)
            bag.execute(
                "INSERT INTO messages VALUES (?, 1, ?, ?)",
                (n, START + n * 10**8, body.ljust(size, b"\0")),
            )
    return path


def test_px4_messages_with_no_definition_need_a_known_layout(tmp_path):
    assert read(write_undefined(tmp_path / "known", 116)).last("position") == approx([2, 1, 3])
    with pytest.raises(
        InputError, match=r"no definition of px4_msgs/msg/VehicleOdometry.*160-byte"
    ):
        read(write_undefined(tmp_path / "unknown", 160))
