"""Each motion capture system's client, against real packets or a stand-in on loopback."""

import os
import re
import subprocess
import sys
from contextlib import closing
from math import nan, sqrt
from pathlib import Path

import pytest

from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import from_axes, from_euler, rotate
from carom_onboard.vehicle.mocap.capture import BodyInbox
from carom_onboard.vehicle.mocap.systems import open_system
from carom_onboard.vehicle.poses import PoseSource, angle_between
from support.commands import wait_until
from support.mocap import Qtm, RecordedMotive, ViconServer, VrpnServer, next_pose
from support.ports import free_port

HALF = sqrt(0.5)
FACING_Y = (1500, -500, 700, 0, 1, 0, -1, 0, 0, 0, 0, 1)
POSE = (1, 2, 3, 0.8, 0, 0, 0.6)
VICON_POSE = (1000, 2000, 3000, 0.28, -0.96, 0, 0.96, 0.28, 0, 0, 0, 1)
MAKERS_CLIENT = """
import os, sys, motioncapture
client = motioncapture.connect(sys.argv[1], {"hostname": sys.argv[2]})
while client.waitForNextFrame() or "quad" not in client.rigidBodies:
    pass
body = client.rigidBodies["quad"]
print(*body.position, *(getattr(body.rotation, part) for part in "wxyz"), flush=True)
os._exit(0)
"""


@pytest.fixture
def packets():
    if "CAROM_TEST_DATA" not in os.environ:
        pytest.skip("CAROM_TEST_DATA names no folder of real files")
    return Path(os.environ["CAROM_TEST_DATA"]) / "natnet"


def inbox_of(system, server, body=None):
    return closing(BodyInbox(open_system(f"{system}://127.0.0.1:{server.port}"), body, "lab-1"))


@pytest.mark.parametrize(("body", "multicast"), [(None, False), ("racequad", False), ("2", True)])
def test_motives_packets_give_what_its_own_client_printed(packets, body, multicast):
    motive = RecordedMotive(packets, free_port() if multicast else None)
    with motive, inbox_of("natnet", motive, body) as inbox:
        pose = next_pose(inbox)
        assert pose["position"] == pytest.approx((0.17, 1.45, -0.73), abs=0.005)
        assert pose["attitude"] == pytest.approx((-0.86, -0.05, 0.51, 0.04), abs=0.005)
        assert pose["age"] == pytest.approx(0.0055 + 0.001, abs=1e-4)  # its latency, and transit
        motive.frame = motive.frame[:0x74] + b"\0" + motive.frame[0x75:]  # its tracking flag
        assert next_pose(inbox, lambda pose: not pose["tracked"])


def test_a_body_with_one_marker_hidden_is_still_tracked(packets):
    motive = RecordedMotive(packets)
    motive.frame = motive.packets["mocapframe_packet_occluded_v3"]
    with motive, inbox_of("natnet", motive, "7") as inbox:
        assert next_pose(inbox)["tracked"]


def test_a_whole_capture_gives_the_frames_that_motives_own_client_printed(packets):
    printed = re.findall(
        r"System latency : (\S+).*?Valid=(\d).*?qw\s+([^\n]*)",
        (packets / "SampleClient_output.txt").read_text(),
        re.S,
    )
    # A frame of data begins with its kind, 7, its size, and its number, here about 0x27C00.
    traffic = (packets / "traffic.pcapng").read_bytes()
    starts = re.finditer(rb"\x07\x00(..).[\x7b-\x7d]\x02\x00", traffic, re.S)
    frames = [traffic[m.start() :][: 4 + int.from_bytes(m[1], "little")] for m in starts]
    frames = [frame for frame in frames if int.from_bytes(frame[4:8], "little") >= 162_734]
    assert min(len(frames), len(printed)) > 100
    with RecordedMotive(packets) as motive, inbox_of("natnet", motive) as inbox:
        last = 0.0
        for motive.frame, (latency, valid, row) in list(zip(frames, printed, strict=False))[::25]:
            pose = next_pose(inbox, lambda pose, last=last: pose["t"] > last)
            last, (w, *axis) = pose["t"], pose["attitude"]
            expected = [float(word) for word in row.split()]
            assert [*pose["position"], *axis, w] == pytest.approx(expected, abs=0.0051)
            assert 1000 * pose["age"] - 1 == pytest.approx(float(latency), abs=0.01)
            assert pose["tracked"] == (valid == "1")


def test_motives_y_becomes_up(packets):
    with RecordedMotive(packets) as motive, inbox_of("natnet", motive) as inbox:
        source = PoseSource(inbox)
        pose = wait_until(
            lambda: source.collect(1.0, False) or source.latest(1.0, None, False, False), "a pose"
        )
    assert pose.position == pytest.approx((0.17, 0.73, 1.45), abs=0.005)
    assert rotate(pose.attitude, (0, 0, 1))[2] > 0.98


def test_a_wrong_body_and_a_damaged_frame_are_named(packets):
    with RecordedMotive(packets) as motive, inbox_of("natnet", motive, "RaceQaud") as inbox:
        wait_until(lambda: inbox.messages() or "mean 'RaceQuad'" in (inbox.fault or ""), "a hint")
        motive.frame = motive.frame[:90]
        wait_until(lambda: inbox.messages() or "can't be read" in inbox.fault, "a complaint")


def test_qualisys_gives_metres_its_clock_and_hidden_bodies():
    qtm = Qtm({"wand": (0,) * 12, "lab-1": FACING_Y})
    with qtm, inbox_of("qualisys", qtm) as inbox:
        pose = next_pose(inbox)
        assert pose["position"] == pytest.approx((1.5, -0.5, 0.7))
        assert pose["attitude"] == pytest.approx((HALF, 0, 0, HALF))
        assert 0.01 <= pose["t"] < next_pose(inbox)["t"] < 100
        qtm.bodies = {"lab-1": (nan,) * 12}  # the wand is deleted, so the list has shifted
        assert next_pose(inbox, lambda pose: not pose["tracked"])


def test_vrpn_gives_the_trackers_pose_and_time():
    with VrpnServer("quad", (1, 2, 3, 0, 0, 0.6, 0.8)) as server, inbox_of("vrpn", server) as inbox:
        pose = next_pose(inbox)
    assert (pose["position"], pose["attitude"], pose["t"]) == ((1, 2, 3), (0.8, 0, 0, 0.6), 1000.25)


def test_vicon_gives_metres_its_clock_its_latency_and_hidden_bodies():
    with ViconServer("quad", VICON_POSE) as server, inbox_of("vicon", server) as inbox:
        pose = next_pose(inbox)
        assert (*pose["position"], *pose["attitude"]) == pytest.approx(POSE)
        assert pose["age"] == pytest.approx(0.004 + 0.001)
        captured = 100 * (pose["t"] - pose["age"])
        assert captured == pytest.approx(round(captured)) and captured >= 500
        server.pose = None
        assert next_pose(inbox, lambda pose: not pose["tracked"])


@pytest.mark.parametrize("system", ["vicon", "vrpn"])
def test_the_makers_own_client_reads_the_same_from_the_stand_in(system):
    pytest.importorskip("motioncapture")  # it wraps Vicon's SDK and VRPN's library
    stand_ins = {
        "vicon": (ViconServer("quad", VICON_POSE), ""),
        "vrpn": (VrpnServer("quad", (1, 2, 3, 0, 0, 0.6, 0.8)), "tcp://"),
    }
    server, scheme = stand_ins[system]
    with server:
        command = [sys.executable, "-c", MAKERS_CLIENT, system, f"{scheme}127.0.0.1:{server.port}"]
        printed = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    assert [float(word) for word in printed.split()] == pytest.approx(POSE, abs=1e-6)


@pytest.mark.parametrize("system", ["qualisys", "vicon"])
def test_a_system_of_another_kind_is_named(system):
    with VrpnServer("quad", (0,) * 7) as server, inbox_of(system, server) as inbox:
        wait_until(lambda: inbox.messages() or "protocol" in (inbox.fault or ""), "a complaint", 20)


@pytest.mark.parametrize("url", ["natnet://", "vrpn://127.0.0.1:99999", "motive://127.0.0.1"])
def test_a_bad_address_gets_the_forms(url):
    with pytest.raises(InputError, match="natnet://HOST"):
        open_system(url)


@pytest.mark.parametrize("angles", [(0.3, -0.2, 1), (3, 0, 0), (0, 1.5, 3), (0.1, 0, -3.1)])
def test_a_matrix_gives_its_rotation(angles):
    turn = from_euler(*angles)
    columns = (rotate(turn, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    assert angle_between(from_axes(*columns), turn) < 1e-9
