"""Contacts that logs hold and ones that they only seem to: made-up kinds, and real recordings."""

import json

import numpy as np
import pytest
from pytest import approx

from carom.analysis.analysing import analyse
from carom.research.campaigns.runner import Runner
from carom.research.studies.experiment import all_experiments
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block
from support.logs import csv_text, read, read_text
from support.touching import XPLORER, box, flown

T = np.arange(1200) / 100


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(T))


def kinds(log):
    return [(contact["kind"], contact["t"]) for contact in log.contacts()]


@pytest.mark.parametrize("imu", [False, True])
def test_a_lean_is_dated_from_its_arrival_at_the_wall(tmp_path, imu):
    pitch = np.radians(5.5) * np.clip(T - 4, 0, 1) * (T < 11)
    columns = [T, 0.2 * np.clip(T - 1, 0, 3) + noise(0.001), 0, 1]
    columns += [np.cos(pitch / 2), 0, np.sin(pitch / 2), 0]
    columns += [-9.81 * np.sin(pitch) + noise(0.2), noise(0.2, 1), 9.81 * np.cos(pitch)] * imu
    header = "t,x,y,z,qw,qx,qy,qz" + ",ax,ay,az" * imu
    (lean,) = read_text(tmp_path, csv_text(header, *columns)).contacts()
    assert (lean["kind"], lean["t"], lean["duration"]) == (
        "sustained",
        approx(4, abs=0.2),
        approx(7, abs=0.4),
    )
    assert lean["confidence"] > 0.8


def test_a_hard_swing_has_no_contact_and_a_hit_before_a_gap_has_one(tmp_path):
    swing = csv_text("t,x,y,z", T, np.sin(4 * T) + noise(0.002), 0, 1.3 + np.cos(4 * T))
    assert kinds(read_text(tmp_path, swing)) == []
    t = T[(T < 2.1) | (T > 2.19)][:400]
    hit = csv_text("t,x,y,z", t, np.where(t < 2, 2.5 * t, 5 - 0.4 * (t - 2)), 0, 1)
    assert kinds(read_text(tmp_path, hit)) == [("impact", approx(2, abs=0.011))]


def test_a_drop_is_an_impact_at_the_speed_of_its_fall(tmp_path):
    t = np.arange(1000) / 500
    felt = np.select([t < 0.6, t < 1.15, t < 1.16], [9.81, 0, 540], 9.81)
    (drop,) = read_text(tmp_path, csv_text("t,ax,ay,az", t, 0, 0, felt)).contacts()
    assert (drop["kind"], drop["speed_before"]) == ("impact", approx(5.4, abs=0.3))


@pytest.mark.parametrize(("width", "found"), [(0.04, [3, 8]), (0.2, [])], ids=["taps", "gusts"])
def test_a_tap_turns_the_vehicle_faster_than_air_can(tmp_path, width, found):
    pulse = sum(np.exp(-(((T - at) / width) ** 2)) for at in (3, 8))
    accel = (noise(0.2), noise(0.2, 1), 9.81 + 6 * pulse + noise(0.2, 2))
    log = read_text(tmp_path, csv_text("t,ax,ay,az,gx,gy,gz", T, *accel, 4 * pulse, 3 * pulse, 0))
    assert kinds(log) == [("impact", approx(at, abs=0.05)) for at in found]


def test_a_calmer_spell_in_a_hover_is_no_touchdown(tmp_path):
    shake = np.where((T > 5) & (T < 8), 0.02, 0.4)
    accel = (shake * noise(1), shake * noise(1, 1), 9.81 + shake * noise(1, 2))
    assert kinds(read_text(tmp_path, csv_text("t,ax,ay,az", T, *accel))) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_flight_cut_down_to_an_autopilots_log_has_the_same_contacts(seed):
    push = {"type": "push", "heading_deg": 0, "force": 2, "seconds": 3}
    ram = {"type": "goto", "position": [0, 3, 0.7], "speed": (1.2, 0.3, 0.7)[seed]}
    world = [box(1.1, 0, 1, 1), box(0, 2, 3, 0.2)]
    flight = flown(world, push, {**ram, "position": [0, 0, 0.7]}, ram, seed=seed)
    whole, logged = (
        Block.joined(flight.blocks),
        ("position", "velocity", "attitude", "rate", "accel"),
    )
    names = [n for n in whole.channels if n.split(".")[0] in logged] + ["airborne", "thrust"]
    rows = np.array([whole.column(name)[::2] for name in names])
    rows[-1] /= XPLORER.max_thrust
    log = Block((*names[:-1], "throttle"), whole.t[::2], rows)

    def contacts(events):
        """Near `sustained_time` a tenth of a second would change the kind."""
        return sorted((e.t, e.data["duration"] > 1) for e in events if e.kind == "contact")

    live = contacts(flight.events)
    assert len(live) >= 3  # the first touch, the push and the ram
    again = contacts(analyse(log, None, XPLORER.parameters).events)
    assert again == [(approx(t, abs=0.4), lasting) for t, lasting in live]


def test_the_real_recordings_meet_their_target(test_data):
    (experiment,) = [each for each in all_experiments() if each.name == "real-contacts"]
    rows = {row.what.split()[-1]: row for row in experiment.run(Runner(), range(1))}
    assert rows["all"].met
    assert (rows["pushes"].values["found"], rows["drops"].values["found"]) == (2, 12)
    assert rows["tether"].values["false"] == 0


@pytest.mark.parametrize("airframe", [None, "xplorer"])
def test_px4s_log_of_an_exploration_gives_its_slides_and_its_box(test_data, airframe):
    path = test_data / "explore_ulog/px4_sitl_explore.ulg"
    truth = json.loads(path.with_suffix(".json").read_text())
    log = read(path, airframe)
    slides = [each["start_s"] for each in truth["contacts"] if each["kind"] == "sustained"]
    assert log.times("sustained") == approx(slides, abs=0.5)
    if airframe:
        mapper = Mapper(load_airframe(airframe))
        mapper.add(log.samples)
        mapper.finish()
        assert [outline.area for outline in mapper.outlines()] == [approx(1.22, rel=0.03)]
