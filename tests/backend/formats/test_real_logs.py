"""Files that real tools wrote, against what their reference readers found in them."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx

from carom_onboard.model.errors import InputError
from support.logs import read

read_once = cache(read)


def files(test_data, *folders):
    listed = json.loads((test_data / "expected.json").read_text())["files"]
    found = {n: e["facts"] for n, e in listed.items() if n.startswith(folders)}
    assert found
    return found.items()


def ranges(stored, frame="enu"):
    x, y, z = ([stored[axis]["min"], stored[axis]["max"]] for axis in "xyz")
    down = [-z[1], -z[0]]
    return np.array({"enu": [x, y, z], "ned": [y, x, down], "y-up": [x, down, y]}[frame])


def peak(log):
    return np.nanmax(np.linalg.norm(log.samples.vectors("accel"), axis=1))


@pytest.mark.parametrize("folder", ["ulog", "tlog", "dataflash"])
def test_autopilot_logs_agree_with_their_reference_readers(test_data, folder):
    for name, facts in files(test_data, folder):
        log = read_once(test_data / name)
        duration = facts.get("core_topics_span_s", facts["duration_s"])
        assert log.duration == approx(duration, abs=0.002), name
        assert (np.diff(log.samples.t) > 0).all(), name
        if facts["local_position_m"]:
            assert log.extent() == approx(ranges(facts["local_position_m"], "ned"), abs=1e-3), name
        else:
            assert log.extent()[2] == approx(list(facts["relative_alt_m"].values()), abs=1e-3)
        if facts.get("peak_accel"):
            assert peak(log) == approx(facts["peak_accel"]["norm_m_s2"], abs=1e-3), name
        if folder == "ulog":
            assert ("cut short" in log.warnings) == bool(facts["cut_records"]), name
            assert "damaged" not in log.warnings, name
            assert (log.samples.column("raw.fresh") > 0).sum() == facts["counts"]["sensor_combined"]


def test_bags_agree_with_their_reference_readers(test_data):
    for name, facts in files(test_data, "rosbag"):
        log = read(test_data / name)
        assert log.duration == approx(facts["duration_s"], abs=0.002), name
        (pose,) = (topic for topic in facts["topics"].values() if "position_m" in topic)
        frame = "ned" if "px4" in pose["type"] else "enu"
        assert log.extent() == approx(ranges(pose["position_m"], frame), abs=1e-3), name


def test_motion_capture_agrees_with_its_files(test_data):
    facts = dict(files(test_data, "mocap"))
    for name, body, frame, unit in (
        ("mocap/motive_drone_mm.csv", "drone", "y-up", 1000),
        ("mocap/vicon_tello_lab_format.csv", "vicon", "enu", 1),
    ):
        log = read(test_data / name)
        assert log.duration == approx(facts[name]["duration_s"], abs=1e-3)
        stored = facts[name]["bodies"][body]["position"]
        assert log.extent() == approx(ranges(stored, frame) / unit, abs=1e-4)
    with pytest.raises(InputError, match="no rigid body, only 18 markers"):
        read(test_data / "mocap/motive_markers_360hz.csv")
    marker = read(test_data / "mocap/motive_markers_360hz.csv", body="Unlabeled 1036")
    assert np.diff(marker.samples.t) == approx(1 / 360, abs=2e-6)


@pytest.mark.parametrize("airframe", [None, "rigid"])
@pytest.mark.parametrize(
    ("name", "hits", "speed", "landing"),
    [
        ("navi_a", [8.920], 1.0, [14.6]),
        ("navi_c", [11.891], 2.1, [19.6]),
        ("navi_e", [15.571, 15.96, 17.01], None, []),
    ],
)
def test_real_wall_hits_are_found_within_16_ms(test_data, name, hits, speed, landing, airframe):
    log = read(test_data / f"wall_hits/{name}.csv", airframe)
    first = log.contacts()[0]
    assert (first["kind"], first["clipped"]) == ("impact", True)
    assert first["t"] == approx(hits[0], abs=0.016)
    assert first["speed_before"] == approx(speed, abs=0.15)
    assert (first["peak_force"] is None) == (airframe is None)
    if speed:  # The wall was ahead, along +x.
        assert first["normal"][0] < -0.9
    for hit in hits:
        assert min(abs(t - hit) for t in log.times("impact")) < 0.016
    assert log.times("touchdown") == approx(landing, abs=0.1)
    assert not log.times("sustained")
    assert "clipped" in log.warnings


@pytest.mark.parametrize(
    ("name", "when"),
    [("1.12_mission_touchdown", 40.2), ("1.16_hover", 60.25), ("1.9_low_rate", 37.1)],
)
def test_a_real_landing_is_one_touchdown_however_hard_it_peaks(test_data, name, when):
    contacts = read_once(test_data / f"ulog/px4_{name}.ulg").contacts()
    assert [(c["kind"], c["t"]) for c in contacts] == [("touchdown", approx(when, abs=0.15))]


def test_a_crash_is_an_impact_and_heavy_vibration_before_it_is_not(test_data):
    log = read_once(test_data / "ulog/px4_1.15_crash.ulg")
    crash = log.contacts()[0]
    # The first sample comes 0.095 s after the start of the file.
    assert (crash["kind"], crash["t"]) == ("impact", approx(69.0 - 0.095, abs=0.016))
    assert crash["peak_accel"] == approx(392.4, abs=0.1)
    assert (crash["recovery_time"], crash["clipped"], crash["peak_force"]) == (None, True, None)
    assert not log.times("touchdown")


def test_slow_logging_and_reboots_are_told(test_data):
    assert "too slowly, at 8.6 Hz" in read_once(test_data / "ulog/px4_1.9_low_rate.ulg").warnings
    assert "rebooted" in read_once(test_data / "tlog/ardu_quad_mav1_noisy.tlog").warnings


@pytest.mark.parametrize(
    ("run", "seen", "sensed", "force"),
    [("02", 10.61, 12.5, 22), ("12", 7.12, 7.0, 66), ("21", 8.16, 9.4, 52)],
)
def test_a_rig_shows_its_hit_in_the_pose_alone_and_in_the_force_alone(
    test_data, run, seen, sensed, force
):
    kink = read(test_data / f"force_rig/{run}_pose.csv").contacts("impact")[0]
    assert (kink["t"], kink["peak_accel"]) == (approx(seen, abs=0.03), None)
    assert kink["normal"][0] < -0.9
    impact = read(test_data / f"force_rig/{run}_wrench.csv").contacts("impact")[0]
    assert (impact["t"], impact["peak_force"]) == (
        approx(sensed, abs=0.05),
        approx(force, rel=0.05),
    )
