import gzip
import random
import struct

import numpy as np
import pytest
import pyulog
import zstandard
from pymavlink.dialects.v20 import common
from pytest import approx

from carom.research.bench import made_logs
from carom_onboard.model.errors import InputError
from support.logs import assert_same_samples, read

FLIGHT = made_logs.MadeFlight(15.0)
KINDS = ("ulog", "tlog", "dataflash")


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Named without endings, as only their content may count."""
    folder = tmp_path_factory.mktemp("logs")
    for kind in KINDS:
        getattr(made_logs, f"write_{kind}")(folder / kind, FLIGHT)
    return folder


def read_bytes(tmp_path, content):
    path = tmp_path / f"{len(list(tmp_path.iterdir()))}"
    path.write_bytes(content)
    return read(path)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_the_same_flight_in_our_frames(logs, kind):
    log = read(logs / kind)
    north, east, down = FLIGHT.position(log.samples.t)
    assert log.samples.vectors("position") == approx(np.c_[east, north, -down], abs=0.04)
    assert log.last("accel") == approx([0, 0, 9.81], abs=1e-3)
    assert log.last("attitude", "wxyz") == approx([0.7071, 0, 0, 0.7071], abs=1e-3)  # facing north
    hit, landing = log.contacts()
    assert (hit["kind"], hit["t"]) == ("impact", approx(made_logs.FIRST_HIT, abs=0.005))
    assert hit["normal"] == approx([0, -1, 0], abs=0.05)
    assert hit["peak_force"] is None and "force.x" not in log.samples.channels
    assert (landing["kind"], landing["t"]) == ("touchdown", approx(13.0, abs=0.15))


def test_the_made_up_ulog_is_one_that_the_reference_reader_reads(logs):
    stored = pyulog.ULog(str(logs / "ulog")).get_dataset("sensor_combined").data
    samples = read(logs / "ulog").samples
    fresh = samples.column("raw.fresh") > 0
    np.testing.assert_array_equal(
        samples.column("accel.z")[fresh], -stored["accelerometer_m_s2[2]"]
    )


def test_an_airframe_gives_forces(logs):
    log = read(logs / "ulog", "xplorer")
    assert log.contacts("impact")[0]["peak_force"] == approx(60 * 1.12, rel=0.1)
    assert log.samples.column("force.y").min() < -5


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_log_gives_what_came_before_the_cut(logs, tmp_path, kind):
    content = (logs / kind).read_bytes()
    log = read_bytes(tmp_path, content[: len(content) * 2 // 3 + 7])
    assert log.duration == approx(10.0, abs=0.2)
    assert "cut short" in log.warnings
    assert len(log.contacts("impact")) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_damage_in_the_middle_loses_only_itself(logs, tmp_path, kind):
    content = bytearray((logs / kind).read_bytes())
    start = len(content) // 3
    content[start : start + 3000] = random.Random(1).randbytes(3000)
    log, whole = read_bytes(tmp_path, content), read(logs / kind)
    assert "damaged" in log.warnings
    assert log.duration == whole.duration
    assert 0.97 * len(whole.samples) < len(log.samples) < len(whole.samples)
    assert log.times("impact") == whole.times("impact")


@pytest.mark.parametrize("kind", KINDS)
def test_unwritten_space_at_the_end_is_no_damage(logs, tmp_path, kind):
    log = read_bytes(tmp_path, (logs / kind).read_bytes() + bytes(5000))
    assert log.warnings == read(logs / kind).warnings


@pytest.mark.parametrize("kind", KINDS)
def test_a_second_half_of_zeros_is_damage(logs, tmp_path, kind):
    content = (logs / kind).read_bytes()
    log = read_bytes(tmp_path, content[: len(content) * 2 // 3].ljust(len(content), b"\0"))
    assert "damaged" in log.warnings and "zeros" in log.warnings
    assert log.duration == approx(10.0, abs=0.2)


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b"D", b"\x01\0I", b"\x02\0D\0\0"])
def test_no_filler_in_a_ulog_hides_what_follows_it(logs, tmp_path, filler):
    content = (logs / "ulog").read_bytes()
    third = len(content) // 3
    log = read_bytes(tmp_path, content[:third] + filler * 30_000 + content[third:])
    assert "damaged" in log.warnings
    assert len(log.samples) > len(read(logs / "ulog").samples) - 4


def test_a_ulog_format_that_expands_without_end_is_left_out(logs, tmp_path):
    content, formats = (logs / "ulog").read_bytes(), b""
    for text in (b"a:float[9999] x;", b"b:a[9999] x;", b"sensor_accel:b[9999] x;sensor_accel y;"):
        formats += struct.pack("<Hc", len(text), b"F") + text
    subscription = struct.pack("<HcBH", 15, b"A", 0, 99) + b"sensor_accel"
    log = read_bytes(tmp_path, content[:59] + formats + content[59:] + subscription)
    assert_same_samples(log.samples, read(logs / "ulog").samples)


@pytest.mark.parametrize(
    ("start", "filler", "cause"),
    [
        (b"t,x,y,z\n", b"1", "a line longer than the limit"),
        (b"t,x,y,z\n", b"0,1,2,3\n", "over 500 times its size"),
        (b"ULog\x01\x12\x35\x01", b"\0", "holds no flight.*zeros"),
        (b"", b"\0", "only zeros"),
    ],
)
def test_a_small_file_that_unpacks_without_end_is_refused(tmp_path, start, filler, cause):
    packed = zstandard.compress(start + filler * 2**20) + 1500 * zstandard.compress(filler * 2**20)
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, packed)


@pytest.mark.parametrize("kind", KINDS)
def test_a_second_boot_follows_the_first(logs, tmp_path, kind):
    log = read_bytes(tmp_path, 2 * (logs / kind).read_bytes())
    assert "rebooted" in log.warnings
    assert log.times("impact") == approx([8.0, 24.0], abs=0.05)
    assert len(log.contacts("touchdown")) == 2


def test_one_wild_timestamp_does_not_stretch_the_flight(logs, tmp_path):
    content = (logs / "ulog").read_bytes()
    log = read_bytes(
        tmp_path, content.replace(struct.pack("<Q", 105_000_000), struct.pack("<Q", 2**50))
    )
    assert log.duration == approx(15.0, abs=0.01)
    assert "1 reading with an impossible time" in log.warnings


@pytest.mark.parametrize("kind", KINDS)
def test_scrambled_bytes_give_a_flight_or_a_message(logs, tmp_path, kind):
    whole, chance = (logs / kind).read_bytes()[:30_000], random.Random(2)
    outcomes = []
    for _ in range(25):
        content = bytearray(whole[: chance.choice([20, 300, 3000, 30_000, 30_000])])
        for _ in range(chance.choice([1, 30, 300])):
            content[chance.randrange(len(content))] = chance.randrange(256)
        try:
            samples = read_bytes(tmp_path, content).samples
        except InputError:
            continue
        assert (np.diff(samples.t) > 0).all() and not np.isinf(samples.values).any()
        outcomes.append(len(samples))
    assert max(outcomes) > 50


@pytest.mark.parametrize("pack", [gzip.compress, zstandard.compress])
def test_a_packed_log_is_unpacked(logs, tmp_path, pack):
    log = read_bytes(tmp_path, pack((logs / "ulog").read_bytes()))
    assert_same_samples(log.samples, read(logs / "ulog").samples)


def test_a_tlog_with_only_gps_gives_metres_for_the_chosen_vehicle(tmp_path):
    path, records = tmp_path / "gps", []
    for second in range(20):
        for system, step in ((1, 90), (2, -90)):  # 90e-7° of latitude is 1 m
            link = common.MAVLink(None, system, 1)
            fix = link.gps_raw_int_encode(
                0, 3, 470000000 + step * second, 80000000, 400_000, *[0] * 5
            )
            for message in (link.heartbeat_encode(2, 3, 0, 0, 4), fix):
                records.append(
                    struct.pack(">Q", (1_600_000_000 + second) * 10**6) + message.pack(link)
                )
    path.write_bytes(b"".join(records))
    assert read(path).last("position") == approx([0, 19, 0], abs=0.02)
    assert read(path, body="2").last("position") == approx([0, -19, 0], abs=0.02)
    assert "from GPS" in read(path).warnings and "systems 1, 2" in read(path).warnings
    assert read(path).header.started_at == 1_600_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 9, "is not a PX4 ULog"),
        (b"ULog\x01\x12\x35\x01" + bytes(8), "holds no flight"),
        (b"QGC WPL 110\n", "is a mission"),
        (b'{"steps": []}', "is a mission"),
        (b"PK\x03\x04" + bytes(range(99)), "archive"),
        (b"SQLite format 3\0" + bytes(200), "no readable ROS 2 bag"),
        (b"\x89MCAP0\r\n", "holds no flight"),
        (b"rosbag2_bagfile_information:\n  version: 5\n", "only a ROS 2 bag's index"),
    ],
)
def test_what_holds_no_flight_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, content)
