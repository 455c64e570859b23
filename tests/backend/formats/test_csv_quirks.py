"""CSV logs as trackers, data sets and scripts really write them."""

import numpy as np
import pytest
from pytest import approx

from carom.formats.exports.csv import csv_pieces
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Recording
from support.logs import assert_same_samples, csv_text, read_text

T = np.arange(300) / 100
X, Y, Z = 1 + 0.8 * T, 2 - 0.3 * T, 1.5 + 0 * T
LOST = (T >= 1) & (T < 1.7)
HOP = 0.05 + np.clip(1.5 - np.abs(T - 1.5) * 1.3, 0.3, 1.3) - 0.3


def with_loss(filler):
    held = np.flatnonzero(LOST)[0] - 1
    columns = [np.where(LOST, v[held] if filler == "held" else filler, v) for v in (X, Y, Z)]
    return csv_text("t,x,y,z", T, *columns)


@pytest.mark.parametrize(
    "text",
    [
        *map(with_loss, [np.nan, 0.0, 9999.999, -1.0, "held"]),
        with_loss(np.nan).replace("nan", ""),
        csv_text("t,x,y,z,tracked", T, X + LOST * np.sin(99 * T), Y, Z, 1 * ~LOST),
        csv_text("t,x,y,z,occluded", T, X + LOST * np.sin(99 * T), Y, Z, 1 * LOST),
    ],
    ids=["nan", "zeros", "9999", "-1", "held", "empty", "tracked", "occluded"],
)
def test_lost_tracking_is_the_same_gap_however_it_is_written(tmp_path, text):
    without = read_text(tmp_path, csv_text("t,x,y,z", *(v[~LOST] for v in (T, X, Y, Z))))
    log = read_text(tmp_path, text)
    assert_same_samples(log.samples, without.samples)
    assert "not tracked in 70 frames" in log.warnings
    assert "not tracked in 1 gap, 0.71 s" in without.warnings


def test_any_pose_that_the_track_jumps_to_and_from_is_a_placeholder(tmp_path):
    columns = (np.where(LOST, filler, v) for filler, v in zip((9999, 0, 0), (X, Y, Z), strict=True))
    log = read_text(tmp_path, csv_text("t,x,y,z", T, *columns))
    assert log.samples.column("position.x") == approx(X[~LOST])


def test_poses_that_a_faster_table_repeats_count_once(tmp_path):
    log = read_text(tmp_path, csv_text("t,x,y,z", T, *(np.repeat(v[::4], 4) for v in (X, Y, Z))))
    assert log.samples.t == approx(T[::4]) and "not tracked" not in log.warnings


def test_a_stamp_in_two_columns_and_names_of_the_compass(tmp_path):
    names = "stamp.sec,stamp.nanosec,exposure_time,easting,northing,height"
    log = read_text(
        tmp_path, csv_text(names, 1.7e9 + T // 1, np.round(T % 1 * 1e9), 0.002, X, Y, Z)
    )
    assert log.samples.t == approx(T, abs=2e-6)
    assert log.samples.vectors("position") == approx(np.c_[X, Y, Z])


def test_a_noisy_track_that_freezes_to_the_end_was_lost(tmp_path):
    noisy = np.array([X, Y, Z]) + np.random.default_rng(1).normal(0, 0.001, (3, len(T)))
    noisy[:, 200:] = noisy[:, 199:200]
    assert read_text(tmp_path, csv_text("t,x,y,z", T, *noisy)).duration == approx(1.99)


@pytest.mark.parametrize("digits", [2, 9])
def test_rest_at_the_origin_and_a_stop_are_not_lost_tracking(tmp_path, digits):
    x = (np.clip(T - 0.5, 0, 1) + np.clip(T - 2, 0, 1)).round(digits)
    log = read_text(tmp_path, csv_text("t,x,y,z", T, x, 0, x / 2))
    assert len(log.samples) == len(T) and "not tracked" not in log.warnings


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        (
            "time",
            [f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in 86_399 + T],
        ),
        ("time_us", (np.arange(300) * 10_000 - 1_234_567) % 2**32),
        ("time_ms", (np.arange(300) * 10 - 1500) % 2**16),
    ],
    ids=["midnight", "32 bits", "16 bits"],
)
def test_a_clock_that_wraps_is_no_reboot(tmp_path, heading, times):
    rows = "".join(f"{t},{x},2,3\n" for t, x in zip(times, X, strict=True))
    log = read_text(tmp_path, f"{heading},x,y,z\n{rows}")
    assert log.samples.t == approx(T, abs=2e-6) and "reboot" not in log.warnings


@pytest.mark.parametrize("names", [("Time", "Time"), ("Time", "Time.1"), ("pose_time", "imu_time")])
@pytest.mark.parametrize("offset", [0, 100_000])
def test_each_column_of_times_serves_the_columns_after_it(tmp_path, names, offset):
    slow = np.append(20 * T[::2], [np.nan] * 150)
    text = csv_text(
        f"{names[0]},x,y,z,{names[1]},ax,ay,az", slow, slow, 0, 1, 20 * T + offset, 0, 0, 9.8
    )
    log = read_text(tmp_path, text)
    assert log.samples.t == approx(20 * T) and "reboot" not in log.warnings
    assert log.samples.column("position.x")[:-1] == approx(20 * T[:-1], abs=1e-4)
    assert ("two clocks, 100,000.0 s apart" in log.warnings) == bool(offset)


def two_bodies(column):
    rows = (
        f"{t},{a},{x},0,1\n{t + 0.004},{b},5,5,0.2\n"
        for t, x, (a, b) in zip(
            T, X, [("7", "8") if column == "k" else ("quad", "wand")] * len(T), strict=True
        )
    )
    return f"t,{column},x,y,z\n" + "".join(rows)


@pytest.mark.parametrize(
    ("column", "other"), [("child_frame_id", "wand"), ("what", "wand"), ("k", "8")]
)
def test_bodies_that_take_turns_in_the_rows_never_mix(tmp_path, column, other):
    log = read_text(tmp_path, two_bodies(column))
    assert log.samples.column("position.x") == approx(X) and other in log.warnings
    assert read_text(tmp_path, two_bodies(column), body=other).extent()[0] == approx([5, 5])


def test_bodies_that_nothing_tells_apart_are_refused(tmp_path):
    with pytest.raises(InputError, match="several bodies"):
        read_text(tmp_path, two_bodies("what").replace("wand", "quad"))


def test_a_label_of_phases_is_no_body(tmp_path):
    assert (
        len(read_text(tmp_path, csv_text("t,mode,x,y,z", T, T * 3 // 1 % 2, X, Y, Z)).samples)
        == 300
    )


def test_a_body_gets_only_its_own_sensors(tmp_path):
    names = [
        f"/{stem}/{axis}"
        for stem in ("a/pose/position", "b/pose/position", "b/imu/accel")
        for axis in "xyz"
    ]
    text = csv_text(",".join(["t", *names]), T, X, Y, Z, 5, 6, 7, 0, 0, 9.8)
    assert "accel.z" not in read_text(tmp_path, text).samples.channels
    assert read_text(tmp_path, text, body="bpose").last("accel") == approx([0, 0, 9.8])


def test_euroc_names_and_units(tmp_path):
    names = ["#timestamp [ns]"]
    for stem, unit in (
        ("p_RS_R", "m"),
        ("w_RS_S", "rad s^-1"),
        ("a_RS_S", "m s^-2"),
        ("b_a_RS_S", "m s^-2"),
    ):
        names += [f"{stem}_{axis} [{unit}]" for axis in "xyz"]
    names += [f"q_RS_{part} []" for part in "wxyz"]
    text = csv_text(
        ", ".join(names), 1e9 * T, 1, 2, 3, 0, 0, 0.5, 0, 0, 9.8, 0.1, 0.2, 0.3, 1, 0, 0, 0
    )
    log = read_text(tmp_path, text)
    assert [*log.last("position"), log.last("rate")[2], log.last("accel")[2]] == approx(
        [1, 2, 3, 0.5, 9.8]
    )
    assert log.last("attitude", "wxyz") == approx([1, 0, 0, 0]) and "b_a_RS_S_x" in log.warnings


@pytest.mark.parametrize(
    "head", ["", "# ground truth\n# file: 'a.bag'\n# timestamp tx ty tz qx qy qz qw\n"]
)
def test_tum_trajectories(tmp_path, head):
    log = read_text(tmp_path, head + "".join(f"{1.7e9 + t:.3f} {t} 2 3 0 0 0.6 0.8\n" for t in T))
    assert [*log.last("position"), *log.last("attitude", "wxyz")] == approx(
        [2.99, 2, 3, 0.8, 0, 0, 0.6]
    )
    assert len(log.samples) == 300


@pytest.mark.parametrize("gravity", [1, 9.80665])
def test_crazyflie_units_and_its_inverted_pitch(tmp_path, gravity):
    names = "Timestamp,stateEstimate.x,stateEstimate.y,stateEstimate.z,acc.x,acc.y,acc.z,"
    names += "gyro.x,gyro.y,gyro.z,stabilizer.roll,stabilizer.pitch,stabilizer.yaw"
    log = read_text(tmp_path, csv_text(names, 1000 * T, X, Y, Z, 0, 0, gravity, 0, 0, 90, 0, 2, 0))
    assert [log.duration, log.last("accel")[2], log.last("rate")[2]] == approx(
        [2.99, 9.80665, np.pi / 2]
    )
    assert log.last("attitude", "wxyz")[2] == approx(-np.sin(np.radians(1)))


def test_motion_capture_beside_a_crazyflies_estimate_is_a_body_of_its_own(tmp_path):
    names = "Timestamp,stateEstimate.x,stateEstimate.y,stateEstimate.z,vicon_x,vicon_y,vicon_z"
    text = csv_text(names, 1000 * T, 1, 2, 3, 4, 5, 6)
    assert read_text(tmp_path, text).last("position") == approx([4, 5, 6])
    assert read_text(tmp_path, text, body="stateEstimate").last("position") == approx([1, 2, 3])


@pytest.mark.parametrize("turn", ["[0, 0, 0.6, 0.8]", "(0.8, 0, 0, 0.6)", "[0.8 0.  0.  0.6]"])
def test_lists_in_cells(tmp_path, turn):
    log = read_text(
        tmp_path, ",t,p (cm),q\n" + "".join(f'0,{t},"[{t}, 2, 300]","{turn}"\n' for t in T)
    )
    assert log.last("position") == approx([0.0299, 0.02, 3])
    assert log.last("attitude", "wxyz") == approx([0.8, 0, 0, 0.6])


def test_a_unit_for_one_axis_holds_for_its_neighbours(tmp_path):
    text = csv_text("t,ax,ay,az,gyro_x,gyro_y,gyro_z", T, 0, 0, 9.8, 100, 200, 300)
    assert read_text(tmp_path, text, columns={"rate.x": "gyro_x:mrad/s"}).last("rate") == approx(
        [0.1, 0.2, 0.3]
    )
    with pytest.raises(InputError, match="unknown unit 'turns'"):
        read_text(tmp_path, text, columns={"rate.x": "gyro_x:turns"})


def test_columns_without_names_can_be_mapped_by_place(tmp_path):
    text = csv_text("", T, X, Y, Z)
    with pytest.raises(InputError, match="#1, #2, #3, #4"):
        read_text(tmp_path, text)
    columns = {"t": "#1", "position.x": "#2", "position.y": "#3", "position.z": "#4"}
    assert read_text(tmp_path, text, columns=columns).samples.column("position.x") == approx(X)


def test_unused_columns_are_named_kept_and_exported(tmp_path):
    text = csv_text("t,x,y,z,=Motor 1 (rpm),note", T, X, Y, Z, 9000 + T, 77777).replace(
        "77777", "ok"
    )
    log = read_text(tmp_path, text)
    assert log.samples.column("extra.Motor_1_rpm") == approx(9000 + T)
    assert "`extra.`: =Motor 1 (rpm)." in log.warnings and "not kept: note." in log.warnings
    exported = b"".join(csv_pieces(Recording(log.header, [log.samples]))).decode()
    assert_same_samples(read_text(tmp_path, exported).samples, log.samples)


@pytest.mark.parametrize(
    "text",
    [
        csv_text("t,x,y,z,ax,ay,az", T, Y, X, -HOP, 0, 0, -9.8),
        csv_text("t,north,east,down", T, Y, X, -HOP),
        csv_text("t,pos_n,pos_e,pos_d", T, Y, X, -HOP),
        csv_text("t,x_ned,y_ned,z_ned", T, Y, X, -HOP),
    ],
    ids=["gravity", "words", "letters", "ending"],
)
def test_a_file_that_is_evidently_ned_is_read_so(tmp_path, text):
    assert read_text(tmp_path, text).samples.vectors("position") == approx(np.c_[X, Y, HOP])


def test_a_track_that_may_be_upside_down_needs_its_frame(tmp_path):
    text = csv_text("t,x,y,z", T, Y, X, -HOP)
    with pytest.raises(InputError, match=r"may be upside down.*--frame ned"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, frame="enu").extent()[2] == approx([-1.05, -0.05])
    low_floor = read_text(tmp_path, csv_text("t,x,y,z", T, X, Y, HOP - 2))
    assert low_floor.extent()[2] == approx([-1.95, -0.95])


@pytest.mark.parametrize("up", "YZ")
@pytest.mark.parametrize(
    ("side", "height", "yaw"),
    [(1, HOP, 0), (-1, Z, 0), (1, Z, T)],
    ids=["a take-off", "the floor", "turning"],
)
def test_motive_is_read_with_its_own_axis_up(tmp_path, up, side, height, yaw):
    north, turn = side * Y * (-1 if up == "Y" else 1), np.sin(yaw / 2)
    cells = (
        (0, turn, 0, np.cos(yaw / 2), X, height, -north)
        if up == "Y"
        else (0, 0, turn, np.cos(yaw / 2), X, north, height)
    )
    head = (
        "Format Version,1.23,Export Frame Rate,100,Length Units,Meters\n\n"
        f",Type{',Rigid Body' * 7}\n,Name{',quad' * 7}\n,{',Rotation' * 4}{',Position' * 3}\n"
    )
    log = read_text(tmp_path, head + csv_text("Frame,Time,X,Y,Z,W,X,Y,Z", 100 * T, T, *cells))
    assert log.samples.vectors("position") == approx(np.c_[X, north, height])


def test_coordinates_on_a_map_grid_keep_their_millimetres(tmp_path):
    log = read_text(tmp_path, csv_text("t,x,y,z", T, 465_000 + X, 5_200_000 + Y, 400 + Z))
    assert log.samples.vectors("position") == approx(np.c_[X - 1, Y - 2, 400 + Z], abs=1e-4)
    assert "x = 465,001, y = 5,200,002, z = 0 m" in log.warnings


def test_an_endless_line_is_refused_and_a_tail_of_zeros_is_not(tmp_path):
    text = csv_text("t,x,y,z", T, X, Y, Z)
    with pytest.raises(InputError, match="line 302 is longer than the limit"):
        read_text(tmp_path, text + "1," * 10**6)
    assert len(read_text(tmp_path, text + "\0" * 3 * 10**6).samples) == 300
