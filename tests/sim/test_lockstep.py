import numpy as np
import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.recording import Block
from carom_onboard.model.vectors import from_euler
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Ending, Simulation, fly
from carom_sim.physics.start import Start

RIGID = load_airframe("rigid")
UP, DOWN = {"type": "takeoff", "height": 0.4}, {"type": "land"}


def flown(*steps, seed=0, **options):
    recording = fly(RIGID, World(), Mission.model_validate({"steps": steps}), seed, **options)
    return Block.joined(recording.blocks), recording.events


def outcome(events):
    (closing,) = [event for event in events if event.kind == "disarmed"]
    return closing.data["outcome"]


def test_a_flight_is_recorded_at_500_hz_with_the_truth_beside_the_estimate():
    block, events = flown(UP, {"type": "goto", "position": [0.5, 0, 0.4]}, DOWN)
    assert outcome(events) == "completed"
    assert block.t[0] == 0 and np.diff(block.t) == pytest.approx(0.002)
    truth = block.vectors("truth.position")
    assert truth[-1] == pytest.approx((0.5, 0, 0.08), abs=0.05)
    assert 0 < abs(block.vectors("position") - truth).max() < 0.01
    assert not block.vectors("truth.force")[truth[:, 2] > 0.1].any()


def test_a_seed_repeats_exactly_and_another_differs():
    first, again, other = (flown(UP, seed=seed)[0].values[:, :500] for seed in (7, 7, 8))
    assert np.array_equal(first, again, equal_nan=True)
    assert not np.array_equal(first, other, equal_nan=True)


def test_a_refused_mission_raises_before_any_sample():
    with pytest.raises(RefusalError, match="take off first"):
        fly(RIGID, World(), Mission.model_validate({"steps": [{"type": "hold"}]}))


def test_a_time_limit_ends_the_flight_as_a_timeout():
    block, events = flown(UP, {"type": "hold", "seconds": 100}, time_limit=2.5)
    assert outcome(events) == "timeout" and block.t[-1] == pytest.approx(2.5, abs=0.01)


def test_meeting_the_floor_upside_down_is_a_crash_with_a_reason():
    start = Start((0, 0, 0.3), (0, 0, -1), from_euler(3.0, 0, 0))
    simulation = Simulation(RIGID, World(), 0, start)
    assert simulation.wait(3) is Ending.CRASHED
    events = simulation.finish().events
    assert outcome(events) == "crashed" and any("crashed: " in event.text for event in events)


def test_a_run_names_its_ending_and_a_pull_is_no_contact():
    simulation = Simulation(RIGID, World(), 0, Start((0, 0, 1)), record=False)
    assert simulation.wait(0.5) is Ending.TIME_LIMIT
    assert simulation.run() is Ending.IDLE
    simulation.truth.pull((3.0, 0.0, 0.0))
    assert simulation.run(5, lambda: simulation.truth.position[0] > 0.05) is Ending.CONDITION
    assert simulation.truth.force == (0, 0, 0)
