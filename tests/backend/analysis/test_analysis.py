"""Contacts in logs that hold only some of what a vehicle can sense."""

import numpy as np
import pytest
from pytest import approx

from carom.formats.logs.windows import fit_lines
from support.logs import csv_text, read_text

T = np.arange(1200) / 120
IMU = "t,x,y,z,ax,ay,az,qw,qx,qy,qz"


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(T))


def track(tmp_path, x):
    return read_text(tmp_path, csv_text("t,x,y,z", T, x + noise(0.001), noise(0.001, 1), 1))


def test_a_bounce_shows_as_a_kink_in_the_track(tmp_path):
    (hit,) = track(tmp_path, np.where(T < 4, T - 4, -0.4 * (T - 4))).contacts()
    assert (hit["t"], hit["speed_before"], hit["speed_after"]) == approx([4, 1, 0.4], abs=0.04)
    assert hit["normal"] == approx([-1, 0, 0], abs=0.1)
    assert hit["peak_accel"] is None and hit["peak_force"] is None


@pytest.mark.parametrize(
    "x",
    [0.8 * np.sin(3.5 * T), 0.5 * T + 0.05 * (T > 4), 0.5 * T + 0.08 * (np.arange(1200) == 500)],
    ids=["1 g manoeuvres", "a jump", "one stray pose"],
)
def test_manoeuvres_and_tracking_faults_are_no_hits(tmp_path, x):
    assert track(tmp_path, x).contacts() == []


def pushed(tmp_path, x, airframe=None):
    force = -3.0 * ((T > 4) & (T < 7)) + noise(0.5)
    text = csv_text(IMU, T, x, 0, 1, force, noise(0.5, 1), 9.81 + noise(0.5, 2), 1, 0, 0, 0)
    return read_text(tmp_path, text, airframe=airframe)


@pytest.mark.parametrize("airframe", [None, "rigid"])
def test_a_force_that_stops_the_vehicle_is_a_sustained_contact(tmp_path, airframe):
    log = pushed(tmp_path, 0.25 * np.minimum(T, 4), airframe)
    (push,) = log.contacts()
    assert (push["kind"], push["t"], push["duration"]) == (
        "sustained",
        approx(4, abs=0.15),
        approx(3, abs=0.5),
    )
    assert push["normal"] == approx([-1, 0, 0], abs=0.2)
    assert push["peak_force"] == (approx(3.6, abs=0.6) if airframe else None)
    assert log.samples.column("contact").sum() == approx(120 * push["duration"], abs=2)


@pytest.mark.parametrize("x", [0 * T, 2 * T], ids=["a gust in a hover", "drag"])
def test_a_force_that_stops_nothing_is_not(tmp_path, x):
    assert pushed(tmp_path, x).contacts() == []


def test_a_force_sensor_gives_newtons_without_a_mass_and_without_its_bias(tmp_path):
    force = 6 + 8 * np.clip(np.minimum(T - 3, 6 - T), 0, 0.5) * 2
    (push,) = read_text(tmp_path, csv_text("t,Fx,Fy,Fz", T, 2, force, -5)).contacts()
    assert (push["kind"], push["peak_force"], push["position"]) == ("sustained", approx(8), None)


def test_an_accelerometer_alone_gives_time_and_peak_but_no_direction(tmp_path):
    log = read_text(tmp_path, csv_text("t,ax,ay,az", T, noise(1) - 40 * (T == 5), 0, 9.81))
    (hit,) = log.contacts()
    assert (hit["t"], hit["peak_accel"]) == (approx(5), approx(41, abs=3))
    assert [hit[key] for key in ("normal", "position", "speed_before")] == [None] * 3


@pytest.mark.parametrize(("limit", "clipped"), [(16 * 9.81, True), (190, False)])
def test_readings_that_crowd_at_a_sensor_range_are_told_as_clipped(tmp_path, limit, clipped):
    impact = np.maximum(-300 * np.exp(-(((T - 5) / 0.02) ** 2)), -limit)
    log = read_text(tmp_path, csv_text("t,ax,ay,az", T, impact, noise(1), 9.81))
    assert ("clipped at 4.99 s" in log.warnings) == log.contacts()[0]["clipped"] == clipped


def test_lines_keep_their_precision_hours_into_a_log():
    t = 20_000 + np.cumsum(np.random.default_rng(0).uniform(0.002, 0.01, 10_000))
    lines = fit_lines(t, np.array([5000 + 3 * t]), 0.08, 0.0, fewest=5)
    assert lines.slope[0, 20:] == approx(3, abs=1e-4)
