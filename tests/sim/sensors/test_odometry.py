from math import dist

import numpy as np
import pytest

import carom
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.world import World
from carom_sim.physics.start import Start
from carom_sim.plant import Plant
from support.crashes import wall

AIRFRAME = load_airframe("rigid")


def poses(start, seconds, seed, obstacles=()):
    """Each pose that arrives, with its tick and where the vehicle was 30 ms before."""
    world = World.model_validate({"obstacles": obstacles})
    plant, track, found = Plant(AIRFRAME, world, seed, start, positioning="vio"), [], []
    for tick in range(round(500 * seconds)):
        track.append(plant.truth.position)
        if (position := plant.sense().position) is not None:
            found.append((tick, position, track[-16]))
        plant.step((AIRFRAME.weight / 4,) * 4)
    return found


def test_it_comes_at_30_hz_and_30_ms_late_and_holds_still_at_rest():
    found = poses(Start((0, 0, 1), carried=2), 1.02, 0)
    assert (found[0][0], len(found)) == (15, 30)
    assert {position for _, position, _ in found} == {(0, 0, 1)}


def test_its_error_grows_as_the_root_of_the_distance():
    ends = [poses(Start((0, 0, 1), (9, 0, 0), carried=2), 1.04, seed)[-1] for seed in range(30)]
    heights = [position[2] - true[2] for _, position, true in ends]
    assert np.std(heights) == pytest.approx(0.02 * 9**0.5, rel=0.3)


def test_a_hard_impact_makes_it_jump():
    def largest_step(obstacles, seed):
        found = poses(Start((0, 0, 1), (1.5, 0, 0)), 0.2, seed, obstacles)
        errors = [np.subtract(position, true) for _, position, true in found]
        return max(map(dist, errors, errors[1:]))

    free, jarred = ([largest_step(each, s) for s in range(10)] for each in ([], [wall(0.3)]))
    assert 2 * np.mean(free) < np.mean(jarred)
    assert max(jarred) < 0.05 + max(free)


def test_a_mission_flies_on_it_and_the_estimate_drifts_from_the_truth():
    steps = [{"type": "takeoff"}, {"type": "goto", "position": [6, 0, 1], "speed": 1.5}]
    flight = carom.simulate({"steps": steps}, airframe="rigid", positioning="VIO")
    last = flight.to_pandas(
        [f"{of}position.{axis}" for of in ("", "truth.") for axis in "xyz"]
    ).iloc[-1]
    believed, true = ([last[f"{of}position.{axis}"] for axis in "xyz"] for of in ("", "truth."))
    assert flight.outcome == "completed"
    assert dist(believed, (6, 0, 1)) < 0.1
    assert 0.02 < dist(believed, true) < 0.3


def test_an_unknown_source_is_refused_by_name():
    with pytest.raises(InputError, match="no positioning 'gps': choose from mocap, flow, vio"):
        carom.simulate("map-box", positioning="gps")
