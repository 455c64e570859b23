"""Addresses, transports, tactile lines and pose messages."""

import json
import os
import socket
from contextlib import closing
from random import Random

import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.readings import Readings
from carom_onboard.vehicle.addresses import NetworkAddress, SerialAddress, read_address
from carom_onboard.vehicle.poses import PoseSource, open_pose_inbox
from carom_onboard.vehicle.tactile import TactileDecoder, format_line
from carom_onboard.vehicle.transports import open_transport
from carom_sim.bridges.mavlink.terminal import open_vehicle_end
from support.bench_vehicle import Wire
from support.commands import wait_until
from support.ports import free_port

XPLORER = load_airframe("xplorer")
POSE = {"position": [1, 2, 3], "attitude": [1, 0, 0, 0]}


def newest(source, time=0.0):
    source.collect(time, armed=False)
    return source.latest(time, None, False, False)


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("udp:0.0.0.0:14540", NetworkAddress("udp", True, "0.0.0.0", 14540)),
        ("udp://:14540", NetworkAddress("udp", True, "127.0.0.1", 14540)),
        ("udpout:pixhawk.local:14580", NetworkAddress("udp", False, "pixhawk.local", 14580)),
        ("tcp://127.0.0.1:5760", NetworkAddress("tcp", False, "127.0.0.1", 5760)),
        ("/dev/serial0", SerialAddress("/dev/serial0", 921_600)),
        ("/dev/ttyUSB0,57600", SerialAddress("/dev/ttyUSB0", 57_600)),
        ("serial:///dev/ttyAMA0:460800", SerialAddress("/dev/ttyAMA0", 460_800)),
    ],
)
def test_addresses(url, address):
    assert read_address(url, "--mavlink") == address


@pytest.mark.parametrize(
    "url", ["", "14540", "udp:127.0.0.1", "udp:127.0.0.1:70000", "http://a:1", "/dev/x,0"]
)
def test_a_bad_address_is_named(url):
    with pytest.raises(InputError, match="--mavlink"):
        open_transport(url, "--mavlink")


def test_a_missing_device_a_plain_file_and_a_taken_port_are_named(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        open_transport(str(tmp_path / "tty"), "--mavlink")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a serial port"):
        open_transport(str(tmp_path / "file"), "--mavlink")
    with pytest.raises(InputError, match="exists"):
        open_vehicle_end(f"pty:{tmp_path / 'file'}", "--mavlink")
    url = f"udp:127.0.0.1:{free_port()}"
    with closing(open_transport(url, "--mavlink")), pytest.raises(InputError, match="in use"):
        open_transport(url, "--mavlink")


@pytest.mark.parametrize("kind", ["udp", "tcp", "pty"])
def test_a_link_carries_bytes_both_ways_and_mends_when_the_vehicle_comes_back(kind, tmp_path):
    url = str(tmp_path / "tty") if kind == "pty" else f"{kind}:127.0.0.1:{free_port()}"
    far_url = f"pty:{url}" if kind == "pty" else url

    def carries(sender, receiver, word):
        return sender.write(word) or word in receiver.read(0.01)

    vehicle = open_vehicle_end(far_url, "--mavlink")
    with closing(open_transport(url, "--mavlink")) as agent:
        for word in (b"first\r\n", b"\xfd\x00\x11\x13second"):
            wait_until(lambda: carries(vehicle, agent, word), "the downlink")  # noqa: B023
            wait_until(lambda: carries(agent, vehicle, word), "the uplink")  # noqa: B023
            vehicle.close()
            vehicle = open_vehicle_end(far_url, "--mavlink")
    vehicle.close()


def test_writing_to_a_line_that_nobody_reads_never_blocks():
    near, far = os.openpty()
    with closing(open_transport(os.ttyname(far), "--mavlink")) as line:
        for _ in range(500):
            line.write(bytes(1000))
        assert line.fault is None
    os.close(near)
    os.close(far)


def test_tactile_lines_may_come_in_any_pieces():
    data = b"boot text\r\n# comment\n$ARMS,0,0,0,0*0D\r\n" + format_line(
        "arms", (0.1, -0.2, 0, 1e-3)
    )
    for size in (1, 7, len(data)):
        decoder, readings = TactileDecoder(XPLORER), Readings()
        for start in range(0, len(data), size):
            decoder.take_bytes(data[start : start + size], readings)
        assert (readings.arms, decoder.counts, decoder.refused) == (
            (0.1, -0.2, 0, 1e-3),
            {"arms": 2},
            1,
        )


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (b"$ARMS,0,0,0,1*0D\n", "checksum"),
        (b"ARMS,0,0,0,0\n", "must be like"),
        (format_line("arms", (0, 0, 0)), "needs 4 values"),
        (format_line("arms", (12, 0, 0, 0)), "rad"),
        (format_line("arms", (float("nan"), 0, 0, 0)), "must be from"),
        (format_line("probe", (0,)), "no sensor 'probe'"),
    ],
)
def test_a_bad_tactile_line_is_refused_with_its_cause(line, complaint):
    decoder, readings = TactileDecoder(XPLORER), Readings()
    decoder.take_bytes(line, readings)
    assert readings == Readings()
    assert complaint in decoder.complaint


def test_a_press_shorter_than_a_tick_is_kept():
    decoder, readings = TactileDecoder(load_airframe("tensegrity")), Readings()
    decoder.take_bytes(format_line("switches", (5,)) + format_line("switches", (0,)), readings)
    assert readings.switches == 5


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.binary(max_size=80) | st.text("$*ARMS,0.1eD\n{}[]", max_size=40).map(str.encode))
def test_noise_gives_no_reading(noise):
    readings, wire = Readings(), Wire()
    TactileDecoder(XPLORER).take_bytes(noise + b"\n", readings)
    wire.write(noise)
    assert (readings, newest(PoseSource(wire))) == (Readings(), None)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"position": [1, 2]}, "position"),
        ({"position": [1, 2, float("nan")]}, "position"),
        ({"attitude": [0, 0, 0, 0]}, "unit quaternion"),
        ({"age": -1}, "age"),
        ({"version": 2}, "newer Carom"),
        ({"tracked": False}, "not being tracked"),
        ({"name": "other"}, "not of 'ours'"),
    ],
)
def test_a_bad_pose_is_refused_with_its_cause(change, complaint):
    wire = Wire()
    wire.write(json.dumps(POSE | change).encode())
    source = PoseSource(wire, "ours")
    assert newest(source) is None
    assert complaint in source.complaint


@pytest.mark.parametrize("kind", ["udp", "tcp"])
def test_poses_come_by_udp_and_by_zeromq(kind):
    port, message = free_port(), json.dumps(POSE).encode()
    url = f"{kind}://127.0.0.1:{port}"
    with (
        closing(PoseSource(open_pose_inbox(url))) as source,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
        zmq.Context() as context,
        context.socket(zmq.PUB) as publisher,
    ):
        publisher.linger = 0
        if kind == "tcp":
            publisher.bind(url)

        def arrives():
            sender.sendto(message, ("127.0.0.1", port))
            publisher.send_multipart([b"pose", message])
            return newest(source)

        assert wait_until(arrives, "a pose").position == (1, 2, 3)


def test_capture_times_take_the_networks_jitter_out_of_a_poses_age():
    wire, chance, errors = Wire(), Random(1), []
    source = PoseSource(wire)
    arrivals = sorted((n / 100 + chance.uniform(0.002, 0.018), n / 100) for n in range(500))
    for now in (tick / 250 for tick in range(1250)):
        while arrivals and arrivals[0][0] <= now:
            captured = arrivals.pop(0)[1]
            pose = POSE | {"position": [captured, 0, 0], "t": 1.7e9 + captured, "age": 0.012}
            wire.write(json.dumps(pose).encode())
        if (pose := newest(source, now)) and now > 2:
            errors.append(abs(now - pose.age - pose.position[0]))
    assert len(errors) > 200
    assert max(errors) < 0.001
