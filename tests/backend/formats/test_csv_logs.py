import re

import numpy as np
import pytest
from pytest import approx

from carom_onboard.model.errors import InputError
from support.logs import assert_same_samples, csv_text, read_text

T = np.arange(51) / 50
NAMES = "time,x,y,z,qw,qx,qy,qz"
CLEAN = csv_text(NAMES, T, 1.25 * T, -0.5 * T, 1.5, 1, 0, 0, 0)
HEAD, *ROWS = CLEAN.splitlines()
QUARTER_TURN = [0.7071, 0, 0, 0.7071]
SAVED = {
    "byte-order mark": (CLEAN, "utf-8-sig"),
    "UTF-16 with tabs": (CLEAN.replace(",", "\t"), "utf-16"),
    "UTF-16 with no mark": (CLEAN, "utf-16-le"),
    "CRLF": (CLEAN.replace("\n", "\r\n"), "utf-8"),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
    "quoted decimal commas": (re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN), "utf-8"),
    "title rows": ("Essai n° 3, salle B\n\n" + CLEAN, "cp1252"),
    "upper case": (CLEAN.upper(), "utf-8"),
    "blank rows": (CLEAN.replace("\n", "\n\n,,,,,,,\n"), "utf-8"),
    "newest first": ("\n".join([HEAD, *ROWS[::-1]]), "utf-8"),
    "a row of units": ("\n".join([HEAD, "s,m,m,m,,,,", *ROWS]), "utf-8"),
    "repeated headings": ("\n".join([HEAD, *ROWS[:20], HEAD, *ROWS[20:]]), "utf-8"),
    "accountants' negatives": (re.sub(r",-([\d.]+)", r",(\1)", CLEAN), "utf-8"),
    "typographic minus": (CLEAN.replace("-", "−"), "utf-8"),
    "spaces": (CLEAN.replace(",", "   "), "utf-8"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_same_samples(tmp_path, form):
    clean, saved = read_text(tmp_path, CLEAN), read_text(tmp_path, *SAVED[form])
    assert clean.last("position") == approx([1.25, -0.5, 1.5])
    assert clean.last("velocity") == approx([1.25, -0.5, 0], abs=1e-4)
    assert_same_samples(saved.samples, clean.samples)
    assert saved.warnings == clean.warnings


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time (ms)", T * 1e3),
        ("TimeUS", T * 1e6),
        ("timestamp", [f"{1582800424021945843 + 20_000_000 * i}" for i in range(51)]),
        ("time", [f"2024-05-31T14:30:{t:06.3f}" for t in T]),
        ("time", [f"14:30:{t:06.3f}" for t in T]),
    ],
)
def test_times_come_in_any_stated_unit(tmp_path, heading, times):
    text = f"{heading},x,y,z\n" + "".join(f"{t},1,2,3\n" for t in times)
    assert read_text(tmp_path, text).samples.t == approx(T, abs=2e-6)


def test_a_column_map_gives_names_signs_units_and_frames(tmp_path):
    text = csv_text("tick,N,E,up,phi,theta,psi", 1000 * T, 100 * T, 200 * T, 50, 0, 0, 0)
    columns = {"t": "tick:ms", "position.x": "N:cm", "position.y": "e:cm", "position.z": "-up:cm"}
    columns |= {"roll": "phi:deg", "pitch": "theta:deg", "yaw": "psi:deg"}
    log = read_text(tmp_path, text, columns=columns, frame="ned")
    assert (log.duration, *log.last("position")) == approx([1, 2, 1, 0.5])
    assert log.last("attitude", "wxyz") == approx(QUARTER_TURN, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "choices", "cause"),
    [
        (csv_text("time,x,y,z", 1000 * T, 0, 0, 0), {}, "names no unit and goes in steps of 20"),
        ('t,x,y,z\n0,"1,234",0,0\n1,"2,345",0,0\n', {}, "decimal comma or a thousands"),
        (CLEAN.replace(".", ","), {}, "both its separator and its decimal mark"),
        (csv_text("time,a,b", T, 0, 0), {}, "only the columns time, a, b.*--column"),
        (CLEAN.replace(",1.5,", ",1.5 m,"), {}, "line 2: '1.5 m' in column 'z' is not a number"),
        (csv_text("n,x,y,z", T, 0, 0, 0), {}, "no column of times"),
        (csv_text("t,x,x,y,z", T, 0, 1, 0, 0), {}, "each named 'x'"),
        (csv_text("t,x (kg),y,z", T, 0, 0, 0), {}, "no known unit of length"),
        (CLEAN, {"columns": {"position.x": "east"}}, "no column 'east'"),
        (CLEAN, {"columns": {"place": "x"}}, "can't be mapped to 'place'"),
        (CLEAN, {"columns": {"accel.x": "x"}}, "also needs accel.y and accel.z"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, choices, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text, **choices)


def test_bad_cells_and_a_cut_row_are_told_and_the_rest_is_kept(tmp_path):
    rows = [HEAD, *ROWS[:5], "0.1,#REF!,0,1.5,1,0,0,0", *ROWS[6:50], "1,1.2"]
    log = read_text(tmp_path, "\n".join(rows))
    assert len(log.samples) == 50
    assert "2 unreadable cells or rows" in log.warnings


def test_gps_alone_gives_metres_from_the_first_fix(tmp_path):
    log = read_text(tmp_path, csv_text("time,Lat,Lon,Alt", T, 47 + 0.001 * T, 8, 400 + T))
    assert log.last("position") == approx([0, 111.17, 1], abs=0.01)


def test_old_px4_names_are_ned(tmp_path):
    names = (
        "TIME_StartTime,IMU_AccX,IMU_AccY,IMU_AccZ,ATT_Roll,ATT_Pitch,ATT_Yaw,LPOS_X,LPOS_Y,LPOS_Z"
    )
    log = read_text(tmp_path, csv_text(names, 5e7 + 1e6 * T, 1, 2, -9.8, 0, 0, 0, 3, 4, -5))
    assert [log.duration, *log.last("accel"), *log.last("position")] == approx(
        [1, 1, -2, 9.8, 4, 3, 5]
    )
    assert log.last("attitude", "wxyz") == approx(QUARTER_TURN, abs=1e-4)


def test_one_topic_from_ulog2csv_is_ned(tmp_path):
    log = read_text(tmp_path, csv_text("timestamp,x,y,z,xy_valid", 5e7 + 1e6 * T, 3, 4, -5, 1))
    assert [log.duration, *log.last("position")] == approx([1, 4, 3, 5])


VICON = (
    "Objects\n100\n,,Global Angle cage:cage,,,,,,Global Angle quad:quad,,,,,\n"
    "Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ,RX,RY,RZ,TX,TY,TZ\n"
    ",,rad,rad,rad,mm,mm,mm,rad,rad,rad,mm,mm,mm\n"
) + "".join(f"{n},0,0,0,0,1,2,3,0,0,1.5708,{10 * n},-250.5,800\n" for n in range(1, 51))


@pytest.mark.parametrize(
    "after", ["", "\nTrajectories\n100\n,,a\nFrame,Sub Frame,X,Y,Z\n1,0,9,9,9\n"]
)
def test_vicon_gives_the_chosen_object(tmp_path, after):
    log = read_text(tmp_path, VICON + after, body="quad")
    assert [log.duration, *log.last("position")] == approx([0.49, 0.5, -0.2505, 0.8])
    assert log.last("attitude", "wxyz") == approx(QUARTER_TURN, abs=1e-4)
    assert "follows cage, quad" in read_text(tmp_path, VICON).warnings
    with pytest.raises(InputError, match="must name one of cage, quad"):
        read_text(tmp_path, VICON, body="wand")


@pytest.mark.parametrize(
    ("rotation", "axes", "cells"),
    [("Quaternion", "X,Y,Z,W", "0,0.70711,0,0.70711"), ("XYZ", "X,Y,Z", "0,90,0")],
)
def test_motive_is_turned_from_y_up(tmp_path, rotation, axes, cells):
    turns = len(axes.split(","))
    text = (
        f"Format Version,1.23,Export Frame Rate,100,Rotation Type,{rotation},"
        "Length Units,Centimeters\n\n"
        f",Type{',Rigid Body' * (turns + 3)}\n,Name{',quad' * (turns + 3)}\n"
        f",{',Rotation' * turns}{',Position' * 3}\nFrame,Time (Seconds),{axes},X,Y,Z\n"
    ) + "".join(
        f"{n},{n / 100}," + ("," * (turns + 2) if n == 7 else f"{cells},10,20,30") + "\n"
        for n in range(30)
    )
    log = read_text(tmp_path, text)
    assert log.last("position") == approx([0.1, -0.3, 0.2])
    assert log.last("attitude", "wxyz") == approx(QUARTER_TURN, abs=1e-4)
    assert "not tracked in 1 frame." in log.warnings
