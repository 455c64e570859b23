import numpy as np
import pytest
import shapely

from carom.analysis.scoring import overlap
from carom.examples import load_world
from carom.research.studies.touch.outlines import trace
from carom.research.studies.touch.worlds import draw_world
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.recording import Block
from carom_onboard.steps.builtin.goto import Goto
from carom_onboard.steps.commands import Signal
from support.touching import XPLORER, begin, box, flown, said

EXPLORE = {"type": "explore"}
SMALL_BOX = [box(1.0, 0, 0.5, 0.5)]
FENCE = {"min": [-0.6, -0.8, 0], "max": [2, 0.8, 2]}


def best_overlaps(recording, *shapes):
    outlines = build_map(recording).outlines
    return [max(overlap(outline, shape) for outline in outlines) for shape in shapes]


@pytest.mark.usefixtures("lab")
def test_the_papers_box_closes_in_time_and_the_right_arm_is_named():
    trials = [trace("xplorer", "contour", draw_world("box", seed), seed) for seed in range(3)]
    assert all(trial.area_accuracy > 0.99 and trial.right_arm > 0.9 for trial in trials)
    assert np.median([trial.time for trial in trials]) < 45  # a gap costs a second lap


@pytest.mark.usefixtures("lab")
def test_a_pipe_is_measured():
    assert trace("xplorer", "contour", draw_world("pipe", 2), 2).diameter_accuracy > 0.98


@pytest.mark.parametrize(
    ("airframe", "shape"),
    [("xplorer", "bin"), ("xplorer", "room"), ("rigid", "L shape")],
)
def test_hard_shapes_close(airframe, shape):
    least = 0.92 if shape == "bin" else 0.95  # a marker 1 cm off costs so small a shape 7%
    assert trace(airframe, "contour", draw_world(shape, 3), 3).overlap > least


@pytest.mark.usefixtures("lab")
def test_a_box_that_one_guard_would_barely_graze_is_found():
    recording = flown([box(1.0, 0.45, 0.5, 0.5)], EXPLORE)
    assert best_overlaps(recording, shapely.box(0.75, 0.2, 1.25, 0.7))[0] > 0.95


def test_it_frees_itself_from_a_spike_between_two_guards():
    points = [[0.7, 0], [1.7, -0.2], [1.7, 0.2]]
    recording = flown([{"type": "prism", "points": points, "friction": 0.5}], EXPLORE)
    assert best_overlaps(recording, shapely.Polygon(points))[0] > 0.9


@pytest.mark.usefixtures("lab")
def test_a_pole_that_fits_between_the_guards_does_not_hold_it_for_ever():
    recording = flown([{"type": "cylinder", "center": [0.7, 0.05], "radius": 0.02}], EXPLORE)
    places = np.array([point.position[:2] for point in build_map(recording).points])
    assert recording.events[-1].data["outcome"] == "completed"
    assert np.median(np.hypot(*(places - (0.7, 0.05)).T)) < 0.04


@pytest.mark.parametrize(("side", "first_way"), [("left", -1), ("right", 1)])
def test_it_turns_back_at_the_fence_and_says_that_the_outline_is_open(side, first_way):
    recording = flown([box(1.2, 0, 1, 6)], {**EXPLORE, "side": side}, fence=FENCE)
    y = Block.joined(recording.blocks).column("truth.position.y") * first_way
    assert 0.55 < y.max() < 0.8 and -0.8 < y.min() < -0.55 and y.argmax() < y.argmin()
    assert "fence at both ends" in said(recording, "warning")[0]
    assert [outline.closed for outline in build_map(recording).outlines] == [False]


@pytest.mark.parametrize("strategy", ["contour", "axis"])
def test_with_nothing_to_touch_it_stops_at_the_fence(strategy):
    recording = flown([], {**EXPLORE, "strategy": strategy, "heading_deg": 90}, fence=FENCE)
    assert said(recording, "warning") == ["explore reached the fence and touched nothing"]
    assert 0.5 < Block.joined(recording.blocks).column("truth.position.y").max() < 0.8


def test_with_nothing_to_touch_and_no_fence_it_stops_at_its_timeout():
    recording = flown([], {**EXPLORE, "timeout": 2})
    assert said(recording, "warning") == ["explore ran out of time and touched nothing"]
    assert recording.events[-1].data["outcome"] == "timeout"


@pytest.mark.usefixtures("lab")
def test_heights_find_a_narrower_storey_that_stands_off_the_heading():
    drum = {"type": "cylinder", "center": [1.0, 0.5], "radius": 0.15, "base": 0.8}
    world = [box(1.0, 0.4, 0.6, 0.8, height=0.8), drum]
    recording = flown(world, {**EXPLORE, "heights": [0.5, 1.2]}, {"type": "land"})
    low, high = build_map(recording).outlines
    assert (low.z, high.z) == pytest.approx((0.5, 1.2), abs=0.03)  # a pressing guard dips
    assert (low.area, high.dimensions.diameter) == pytest.approx((0.48, 0.3), rel=0.02)
    assert Block.joined(recording.blocks).column("truth.position.z")[-1] < 0.1


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({**EXPLORE, "heights": [0.1]}, "floor"),
        ({**EXPLORE, "heights": [0.5, 0.55]}, "apart"),
        ({"type": "survey"}, "fence"),
    ],
)
def test_steps_that_cannot_be_flown_are_refused(step, cause):
    assert cause in said(flown([], step), "command")[-1]


def test_it_goes_on_after_a_pause_and_then_knows_what_it_touched():
    simulation = begin(SMALL_BOX, EXPLORE)
    simulation.wait(9)
    simulation.run(5, lambda: simulation.agent.flight.state.contact)
    simulation.submit(Signal(type="pause"))
    simulation.wait(2.5)
    assert not simulation.truth.touching
    simulation.submit(Signal(type="resume"))
    simulation.run(60)
    simulation.submit(Goto(position=(1.0, 0, 0.7)))
    simulation.run(1)
    recording = simulation.finish()
    assert said(recording, "step_ended") == ["closed the outline"]
    assert "inside obstacle 'touched-1'" in said(recording, "command")[-1]


def test_it_needs_neither_the_arm_sensors_nor_the_motors_commands():
    simulation = begin(SMALL_BOX, EXPLORE)
    read = simulation.vehicle.read

    def poorer():
        time, readings = read()
        readings.arms = readings.motors = None
        return time, readings

    simulation.vehicle.read = poorer
    simulation.run(60)
    assert best_overlaps(simulation.finish(), shapely.box(0.75, -0.25, 1.25, 0.25))[0] > 0.85


@pytest.mark.usefixtures("lab")
def test_the_papers_state_machine_turns_at_each_corner_and_stamps_the_box():
    world = load_world("box")
    obstacles = [obstacle.model_dump() for obstacle in world.obstacles]
    recording = flown(obstacles, {**EXPLORE, "strategy": "axis"})
    names = [event.data["name"] for event in recording.events if event.kind == "primitive"]
    assert names.count("tactile_turning") == 4
    assert names.index("exploration") < names.index("tactile_traversal")
    centres = np.array([stamp.center[:2] for stamp in build_map(recording).stamps])
    gaps = shapely.distance(shapely.points(centres), world.obstacles[0].footprint().exterior)
    assert len(gaps) > 50 and np.median(gaps) == pytest.approx(0.04, abs=0.015)


@pytest.mark.usefixtures("lab")
def test_survey_maps_everything_and_stays_inside_the_fence():
    fence = {"min": [-0.5, -1.1, 0], "max": [2.7, 1.1, 2]}
    pipe = {"type": "cylinder", "center": [1.95, -0.3], "radius": 0.12}
    recording = flown([box(0.9, 0.3, 0.3, 0.3), pipe], {"type": "survey"}, fence=fence)
    shapes = shapely.box(0.75, 0.15, 1.05, 0.45), shapely.Point(1.95, -0.3).buffer(0.12)
    assert min(best_overlaps(recording, *shapes)) > 0.93
    assert said(recording, "step_ended")[0].startswith("found 2 obstacles; ")
    path = shapely.LineString(Block.joined(recording.blocks).vectors("truth.position", "xy")[::50])
    floor = shapely.box(*fence["min"][:2], *fence["max"][:2])
    unswept = floor - path.buffer(XPLORER.reach + 0.05) - shapely.union_all(shapes).buffer(0.05)
    assert floor.contains(path) and unswept.area < 0.02
