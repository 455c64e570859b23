"""Choosing a realism profile, and what each effect of `field` does, measured from outside."""

from math import radians

import numpy as np
import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.world import World
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start
from carom_sim.plant import Plant
from carom_sim.realism import FIELD, load_realism

RIGID = load_airframe("rigid")
HOVER = (RIGID.weight / 4,) * 4


def plant(start, obstacles=(), **effects):
    world = World.model_validate({"obstacles": list(obstacles)})
    return Plant(RIGID, world, 2, start, realism={"base": "lab", **effects})


def gained(position, obstacles=(), thrusts=HOVER, **effects):
    """The acceleration that the effects add in a tenth of a second."""
    pair = [plant(Start(position), obstacles, **each) for each in ({}, effects)]
    for each in pair:
        for _ in range(50):
            each.step(thrusts)
    return 10 * np.subtract(pair[1].truth.velocity, pair[0].truth.velocity)


def test_field_is_the_default_and_a_flight_stores_what_was_drawn():
    assert load_realism() == load_realism("FIELD") == FIELD
    tilts = [Simulation(RIGID, World(), seed).header().realism["thrust_tilt"] for seed in range(9)]
    assert radians(1) < np.linalg.norm(tilts, axis=1).max() <= radians(2)


def test_a_file_changes_single_effects(tmp_path):
    (path := tmp_path / "mine.yaml").write_text("base: lab\nthrust_tilt_deg: 4\ngusts: [0, 0.02]")
    mine = load_realism(path)
    assert (mine.thrust_tilt_deg, mine.gusts, mine.vibration) == ((4, 4), (0, 0.02), (0, 0))


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("labs", "one of lab, field"),
        ({"base": "moon"}, "base"),
        ({"gust": 0.1}, "gust: unknown field"),
        ({"gusts": [0.1, 0]}, "smaller first"),
        ({"marker_offset": 10}, "marker_offset: it must be from"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(choice, cause):
    with pytest.raises(InputError, match=cause):
        load_realism(choice)


def test_the_air_and_the_rotors_have_their_stated_sizes():
    high, wall = (0, 0, 5), {"type": "box", "center": [0.71, 0], "size": [1, 4], "height": 9}
    assert np.linalg.norm(gained(high, draught=0.08)) == pytest.approx(0.785, rel=0.06)
    assert np.linalg.norm(gained(high, thrust_tilt_deg=3)) == pytest.approx(0.51, rel=0.15)
    assert gained(high, [wall], wall_suction=0.03)[0] == pytest.approx(0.136, rel=0.15)
    assert gained((0, 0, 0.12), surface_effect=1)[2] == pytest.approx(0.27, rel=0.15)
    assert gained(high, thrust_exponent=1.5) == pytest.approx(0, abs=1e-9)
    assert gained(high, thrusts=[2 * each for each in HOVER], thrust_exponent=1.5)[2] > 4


def test_the_sensors_have_their_stated_flaws():
    start = Start((0, 0, 5), (2, 0, 0), carried=12.0)
    flawed = plant(start, vibration=1.5, pose_jitter=0.01, pose_dropout=0.1)
    accels, poses = [], []
    for _ in range(5900):
        readings = flawed.sense()
        accels += [readings.accel] if readings.accel else []
        if readings.position:
            poses.append((flawed.time, (flawed.truth.position[0] - readings.position[0]) / 2))
        flawed.step(HOVER)
    times, delays = np.array(poses).T
    assert np.std(accels, axis=0) == pytest.approx(np.hypot(0.8, 1.5), rel=0.08)
    assert np.quantile(delays, [0.01, 0.5, 0.99]) == pytest.approx([0.01, 0.015, 0.02], abs=0.0015)
    assert np.diff(times).max() == pytest.approx(0.11, abs=0.02)
