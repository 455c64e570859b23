import numpy as np
import pytest

from carom.research.studies.touch.accuracy import AIRFRAMES, hovers_clear, press
from carom.research.studies.touch.forces import false_contacts, pull, push
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block
from support.touching import XPLORER, begin, box, flown, said

WALL = [box(1.0, 0, 1, 3)]
HOLD = {"type": "hold", "seconds": 1.5}


def pushing(force=1, seconds=2):
    return {"type": "push", "heading_deg": 0, "force": force, "seconds": seconds}


@pytest.mark.parametrize(("airframe", "force"), [("xplorer", 1), ("xplorer", 3), ("rigid", 2)])
@pytest.mark.usefixtures("lab")
def test_push_holds_its_force_and_the_estimate_agrees(airframe, force):
    trial = push(airframe, force, seed=force)
    assert trial.truth == pytest.approx(force, rel=0.05)
    assert trial.estimate == pytest.approx(trial.truth, rel=0.05)


@pytest.mark.usefixtures("lab")
def test_a_pull_at_the_centre_is_sensed_within_a_third_of_a_second_and_not_learnt_away():
    curve = np.mean([pull("xplorer", 1.5, seed) for seed in range(4)], axis=0)
    assert curve[150:] == pytest.approx(1.0, abs=0.06)


@pytest.mark.usefixtures("lab")
def test_a_load_hung_on_in_flight_is_weighed():
    simulation = begin([], HOLD)
    simulation.run()
    simulation.truth.pull((0, 0, -1.5))
    simulation.wait(3)
    samples = Block.joined(simulation.finish().blocks)
    assert samples.column("force.z")[-500:].mean() == pytest.approx(-1.5, rel=0.05)
    assert not samples.column("contact").any()


def test_a_yaw_torque_is_observed():
    simulation = begin([], HOLD)
    simulation.run()
    simulation.truth.pull((0, 0, 0), (0, 0, 0.05))
    simulation.wait(1.5)
    torque = Block.joined(simulation.finish().blocks).column("torque.z")
    assert torque[-400:].mean() == pytest.approx(0.05, rel=0.15)


def test_the_papers_estimator_can_be_chosen_and_reads_half_on_two_arms():
    parameters = XPLORER.parameters.changed({"force_estimator": "paper"})
    airframe = XPLORER.model_copy(update={"parameters": parameters})
    recording = flown([box(1.0, 0, 1, 3, friction=0.05)], pushing(2), airframe=airframe)
    samples = Block.joined(recording.blocks)
    (start,) = [e.t for e in recording.events if e.data.get("name") == "pushing"]
    steady = (samples.t > start + 1) & (samples.t < start + 2)
    mean = {name: samples.column(name)[steady].mean() for name in samples.channels}
    assert mean["force.x"] == mean["paper_force.x"]
    assert mean["centre_force.x"] == pytest.approx(mean["truth.force.x"], rel=0.15)
    assert mean["spring_force.x"] / mean["truth.force.x"] == pytest.approx(0.45, abs=0.12)
    assert mean["arm_force.1"] < -0.4 and mean["arm_force.3"] > 0.4
    assert abs(mean["arm_force.2"]) < 0.3


@pytest.mark.parametrize("airframe", ["xplorer", "tensegrity"])
def test_free_flight_with_turns_feels_nothing(airframe):
    assert false_contacts(airframe, 25, seed=3) == 0


def test_a_landing_is_no_contact_with_a_surface():
    samples = Block.joined(flown([], {"type": "land"}).blocks)
    assert samples.column("truth.position.z")[-1] < 0.1 and not samples.column("contact").any()


def test_push_with_nothing_ahead_fails_at_the_fence():
    recording = flown([], pushing(), fence={"min": [-1, -1, 0], "max": [0.6, 1, 2]})
    assert said(recording, "step_ended") == ["push reached the fence and touched nothing"]


@pytest.mark.parametrize(("force", "cause"), [(20, "max_force"), (9, "at most")])
def test_a_force_beyond_the_vehicle_is_refused(force, cause):
    assert cause in said(flown(WALL, pushing(force)), "command")[-1]


@pytest.mark.parametrize("effects", [{"thrust_tilt_deg": 5}, {"draught": 0.08}])
def test_a_crooked_thrust_or_a_draught_is_no_contact(effects):
    assert hovers_clear(AIRFRAMES["duct5"], effects, seed=1)


def test_a_wind_that_sets_in_is_learnt_and_is_never_a_lasting_contact():
    simulation = begin([], HOLD)
    simulation.run()
    simulation.truth.pull((1.2, 0, 0))
    simulation.wait(7)
    state = simulation.agent.flight.state
    assert not state.contact and abs(state.force[0]) < 0.4 and abs(state.position[0]) < 0.06
    assert not [e for e in simulation.finish().events if e.data.get("kind") == "sustained"]


@pytest.mark.parametrize("surface", ["wall", "ceiling"])
def test_a_push_on_a_flawed_vehicle_errs_by_what_its_sigma_says(surface):
    trial = press("rigid", surface, 2.0, seed=1)
    assert trial.coverage > 0.9 and trial.sigma < 0.4 and abs(trial.error) < 2 * trial.sigma


@pytest.mark.parametrize(
    ("direction", "slab", "part", "sign"),
    [("up", {"base": 0.95, "height": 0.1}, 4, -1), ("down", {"height": 0.4}, 2, 1)],
)
def test_a_vertical_push_names_the_part_and_maps_no_wall(direction, slab, part, sign):
    over = {"type": "goto", "position": [1.2, 0, 0.7]}
    step = {"type": "push", "direction": direction, "force": 2, "seconds": 2}
    recording = flown([box(1.2, 0, 1.2, 1.2, **slab)], over, step)
    samples = Block.joined(recording.blocks)
    (start,) = [e.t for e in recording.events if e.data.get("name") == "pushing"]
    steady = (samples.t > start + 1) & (samples.t < start + 2)
    assert np.median(samples.column("touch.part")[steady]) == part
    assert samples.column("touch.normal.z")[steady].mean() == pytest.approx(sign, abs=0.05)
    assert samples.column("truth.force.z")[steady].mean() == pytest.approx(2 * sign, abs=0.6)
    assert samples.column("truth.position.z")[-1] == pytest.approx(0.7, abs=0.06)
    assert not build_map(recording).outlines


@pytest.mark.parametrize("seed", range(4))
def test_the_briefest_push_leaves_the_wall_among_the_known_obstacles(seed):
    simulation = begin(WALL, pushing(1.5, 0.05), HOLD, airframe=load_airframe("dart"), seed=seed)
    simulation.run(60, until=lambda: sum(e.kind == "step_ended" for e in simulation.events) == 2)
    (wall,) = simulation.agent.flight.touched.outlines
    assert wall.dimensions.center[0] == pytest.approx(0.5, abs=0.05)
