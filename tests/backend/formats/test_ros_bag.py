import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

import carom
from support.commands import carom as command
from support.commands import refusal

WALL = {"obstacles": [{"type": "wall", "from": [-2, 0.6], "to": [2, 0.6]}]}
PUSH = {"type": "push", "heading_deg": 90, "force": 2, "seconds": 1}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bag")
    steps = [{"type": "takeoff", "height": 0.5}, PUSH]
    flight = carom.open(folder, create=True).save(carom.simulate({"steps": steps}, world=WALL))
    command("export", "last", folder / "flight.mcap", "--ros", "--data", folder)
    assert "--ros is for" in refusal("export", "last", folder / "a.csv", "--ros", "--data", folder)
    return flight, folder / "flight.mcap"


def parts(vector, names="xyz"):
    return [getattr(vector, name) for name in names]


def test_an_independent_reader_finds_the_flight_in_standard_messages(exported):
    flight, path = exported
    topics = {}
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        assert reader.get_header().profile == "ros2"
        for _, channel, record, message in reader.iter_decoded_messages():
            topics.setdefault(channel.topic, {})[record.log_time] = message
    table = flight.to_pandas()
    table.index = (table.index * 1e9).round().astype(int)
    shared = sorted(topics["/tf"].keys() & topics["/carom/imu"].keys())
    time = table.loc[shared, "force.y"].idxmin()

    def true(group, names="xyz"):
        return np.array([table.at[time, f"{group}.{name}"] for name in names])

    pose, odometry, imu, wrench = (
        topics[f"/carom/{name}"][time] for name in ("pose", "odom", "imu", "wrench")
    )
    (tf,) = topics["/tf"][time].transforms
    assert (tf.header.frame_id, tf.child_frame_id) == ("map", "base_link")
    assert pose.header.stamp.sec * 10**9 + pose.header.stamp.nanosec == time
    for place in (pose.pose.position, odometry.pose.pose.position, tf.transform.translation):
        assert parts(place) == pytest.approx(true("position"))
    for turn in (pose.pose.orientation, imu.orientation, tf.transform.rotation):
        assert parts(turn, "xyzw") == pytest.approx(true("attitude", "xyzw"), abs=1e-6)
    to_world = Rotation.from_quat(true("attitude", "xyzw")).apply
    assert to_world(parts(wrench.wrench.force)) == pytest.approx(true("force"), abs=1e-5)
    assert wrench.header.frame_id == "base_link" and true("force")[1] < -1
    assert to_world(parts(odometry.twist.twist.linear)) == pytest.approx(true("velocity"), abs=1e-5)
    assert parts(imu.linear_acceleration) == pytest.approx(true("accel"))
    assert parts(imu.angular_velocity) == pytest.approx(true("rate"))
    (cloud,) = topics["/carom/map"].values()
    points = np.frombuffer(cloud.data, "<f4").reshape(cloud.width, cloud.point_step // 4)
    assert [(field.name, field.offset) for field in cloud.fields[:2]] == [("x", 0), ("y", 4)]
    assert len(points) and np.allclose(points[:, :3], [p.position for p in flight.map.points])


def test_a_second_library_writes_the_same_bytes(exported):
    types = get_typestore(Stores.ROS2_JAZZY)
    with exported[1].open("rb") as file:
        last = {schema.name: record.data for schema, _, record in make_reader(file).iter_messages()}
    assert len(last) == 6
    for name, data in last.items():
        assert bytes(types.serialize_cdr(types.deserialize_cdr(data, name), name)) == data


def test_carom_reads_its_bag_back(exported):
    flight, path = exported
    assert np.nanmax(carom.read(path)["position.y"]) == pytest.approx(
        flight["position.y"].max(), abs=0.005
    )
