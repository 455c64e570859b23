"""Localisation by touch, on tracks made from shapes and in short simulated flights."""

from math import dist, pi

import numpy as np
import pytest
import shapely
from pydantic import TypeAdapter
from shapely import affinity

from carom.analysis.correcting import corrected
from carom.analysis.rerunning import rerun
from carom.research.studies.positioning import trials
from carom.research.studies.touch.worlds import draw_world
from carom_onboard.mapping.carrying import pack
from carom_onboard.mapping.localisation import track
from carom_onboard.mapping.localisation.graph import Anchor
from carom_onboard.mapping.localisation.probing import find_place
from carom_onboard.mapping.localisation.slam import Slam, solved
from carom_onboard.mapping.localisation.warp import Warp
from carom_onboard.mapping.mapper import Mapper, build_map
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.events import EventKind
from carom_onboard.model.positioning import DRIFTS
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.world import World
from carom_onboard.steps.commands import Order
from carom_sim.lockstep import Ending, Simulation
from support.bench_vehicle import BenchVehicle

RADIUS, STEP = 0.2, 0.04  # m: the round body of a vehicle with no airframe, and between two rows
XPLORER = load_airframe("xplorer")
SKEWED = shapely.Polygon([(0, 0), (5, 0.3), (4.2, 4), (0.4, 3.4)])


def slide(shape, start, length, inside=False):
    """Places and normals along a shape, from the point of its contour nearest to `start`."""
    ring = shape.buffer(-RADIUS if inside else RADIUS).exterior
    along = ring.project(shapely.Point(start)) + np.arange(0, length, STEP)
    points = ring.interpolate(along % ring.length)
    feet = shapely.get_coordinates(shapely.shortest_line(shape.exterior, points))[::2]
    places = shapely.get_coordinates(points)
    return np.hstack([places, (places - feet) / track.lengths(places - feet)[:, None]])


def joined(*slides):
    """With straight free flights between them."""
    parts = [slides[0]]
    for part in slides[1:]:
        start, end = parts[-1][-1, :2], part[0, :2]
        way = np.linspace(start, end, max(round(dist(start, end) / STEP), 25))
        parts += [np.pad(way, ((0, 0), (0, 2))), part]
    return np.vstack(parts)


def drifted(path, seed, turn_rate=0.0, shift=(0.0, 0.0)):
    """Rows as `vio` would give them. `shift` is added over the last free flight."""
    random, rows = np.random.default_rng(seed), np.zeros((len(path), track.WIDTH))
    touching = path[:, 2:].any(axis=1)
    turns = np.cumsum(random.normal(0.1 * turn_rate, 0.0011, len(path)))
    steps = track.turned(np.diff(path[:, :2], axis=0, prepend=path[:1, :2]), turns)
    steps += random.normal(size=steps.shape) * 0.02 * np.sqrt(track.lengths(steps))[:, None]
    steps[np.flatnonzero(~touching)[-20:]] += np.array(shift) / 20
    rows[:, track.T], rows[:, track.ELAPSED] = 0.1 * np.arange(len(path)), 0.1
    rows[:, track.PLACE], rows[:, track.Z] = path[0, :2] + np.cumsum(steps, axis=0), 0.7
    rows[:, track.ATTITUDE], rows[:, track.TOUCHING] = (1, 0, 0, 0), touching
    rows[:, track.NORMAL] = track.turned(path[:, 2:], turns)
    return rows


def mapped(rows, kind="vio"):
    slam = Slam(None, DRIFTS[kind], Anchor(tuple(rows[0, track.PLACE])))
    for batch in np.array_split(rows, len(rows) // 20):
        slam = solved(slam, batch)[0]
    return slam


def farthest_match(slam, path):
    gaps = [dist(path[row, :2], path[match.other, :2]) for row, match in slam.matches.items()]
    return max(gaps, default=0.0)


@pytest.mark.parametrize("seed", range(2))
def test_a_lap_of_a_skewed_room_closes_and_undoes_a_gyro_bias(seed):
    path = slide(SKEWED, (2, 0), 18, inside=True)
    rows = drifted(path, seed, turn_rate=0.003)
    slam = mapped(rows, "flow")
    before, after = (
        track.lengths(places - path[:, :2]).mean() for places in (rows[:, track.PLACE], slam.places)
    )
    assert slam.closures
    assert after < 0.6 * before
    assert farthest_match(slam, path) < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_identical_boxes_are_never_taken_for_each_other(seed):
    boxes = [shapely.box(1.2 * n, 0, 1.2 * n + 0.7, 0.7) for n in range(3)]
    path = joined(*(slide(box, (box.bounds[0] + 0.3, -1), 5.5) for box in boxes))
    slam = mapped(drifted(path, seed))
    assert len(slam.closures) >= 2
    assert farthest_match(slam, path) < 0.4


def test_a_twin_that_drift_has_put_on_the_first_box_is_not_recognised():
    first, twin = shapely.box(0, 0, 0.7, 0.7), shapely.box(1.2, 0, 1.9, 0.7)
    there_and_back = np.pad(np.linspace((0, -1), (0, -25), 60), ((0, 0), (0, 2)))
    way = [slide(first, (0.3, -1), 5), there_and_back[::59], slide(twin, (1.5, -1), 3)]
    path = joined(way[0], way[1][:1], way[1][1:], way[2])
    rows = drifted(path, 0)
    begun = np.flatnonzero(rows[:, track.TOUCHING] == 0)[-1] + 1
    error = rows[begun, track.PLACE] - path[begun, :2]
    slam = mapped(drifted(path, 0, shift=(-1.2, 0) - error))
    assert dist(slam.places[begun], path[begun, :2] - (1.2, 0)) < 0.3
    assert max(slam.matches) < begun


def found(room, path):
    walls = room.buffer(0.05, join_style="mitre") - room
    halves = [walls & shapely.box(-99, y, 99, y + 99) for y in (1.5 - 99, 1.5)]
    shapes = [affinity.rotate(half, 90, (0, 0)) for half in halves]
    obstacles = [{"type": "prism", "points": shape.exterior.coords[:-1]} for shape in shapes]
    rows = drifted(path, 1)
    slam = Slam(None, DRIFTS["vio"], Anchor(tuple(rows[0, track.PLACE])))
    return find_place(slam, rows, Arena.model_validate({"obstacles": obstacles}), RADIUS)


def test_one_wall_fits_many_places_and_a_probe_is_chosen():
    finding = found(SKEWED, slide(SKEWED, (2, 0), 0.8, inside=True))
    assert finding.places > 10
    assert finding.probe is not None
    assert finding.solution is None


def test_two_corners_place_it_in_a_skewed_room():
    path = slide(SKEWED, (1.2, 0), 8.5, inside=True)
    finding = found(SKEWED, path)
    assert finding.places == 1
    assert dist(finding.solution.slam.places[-1], (-path[-1, 1], path[-1, 0])) < 0.06
    assert finding.solution.correction.turn == pytest.approx(pi / 2, abs=0.05)


def test_no_touch_tells_the_corners_of_a_square_room_apart():
    room = shapely.box(0, 0, 3, 3)
    finding = found(room, slide(room, (1, 0), 4.5, inside=True))
    assert (finding.places, finding.probe, finding.solution) == (4, None, None)


@pytest.fixture(scope="module")
def box_on_flow():
    simulation = trials.flown(draw_world("box", 1), "flow", 1, [{"type": "explore"}])
    recording = simulation.finish()
    return simulation, recording, Block.joined(recording.blocks)


def test_a_box_is_mapped_on_flow_and_the_correction_never_jerks(box_on_flow):
    simulation, _, samples = box_on_flow
    result = trials.scored(simulation)
    assert result.corrected.overlaps[0] > 0.93
    assert (result.closures > 0, result.wrong_closures) == (True, 0)
    correction = (samples.vectors("position", "xy") - samples.vectors("odometry", "xy"))[10:]
    assert 0 < track.lengths(np.diff(correction, axis=0)).max() < 0.001
    assert 0.005 < samples.column("position.sigma")[-1] < 0.1


def test_a_correction_replaces_the_live_map(box_on_flow):
    _, recording, samples = box_on_flow
    mapper = Mapper.for_flight(recording.header)
    mapper.add(samples)
    assert not mapper.changes().replaces
    mapper.add_event([e for e in recording.events if e.kind is EventKind.CORRECTION][-1])
    changes = mapper.changes()
    assert changes.replaces
    assert len(changes.points) == len(mapper.document().points)


def test_a_log_of_the_raw_odometry_is_corrected_too(box_on_flow):
    _, _, samples = box_on_flow
    names = [name for name in samples.channels if not name.startswith("odometry")]
    raw = [
        samples.column(name.replace("position", "odometry"))
        if name in ("position.x", "position.y")
        else samples.column(name)
        for name in names
    ]
    log = Block(tuple(names), samples.t, np.array(raw))
    log, event = corrected(log, XPLORER, DRIFTS["flow"], lambda share: None)
    assert event.data["closures"]
    places = log.vectors("position", "xy")[10:]
    assert (
        0.005
        < track.lengths(Warp.of(event.data["knots"]).points(log.t[10:], places) - places).max()
        < 0.3
    )


def test_a_rerun_applies_the_recorded_correction(box_on_flow):
    _, recording, _ = box_on_flow
    first = Block.joined(recording.blocks[:9])
    again = Block.joined(
        rerun(Recording(recording.header, [first], recording.events), XPLORER, {}).blocks
    )
    assert np.nanmax(np.abs(again.vectors("position") - first.vectors("position"))) < 0.002


def hovering(kind, **arena):
    simulation = Simulation(XPLORER, World(), positioning=kind, record=False)
    send(simulation, "set_arena", fence={"min": [-2, -2, 0], "max": [2, 2, 2]}, **arena)
    send(simulation, "takeoff")
    assert simulation.run(10) is Ending.IDLE
    return simulation


def send(simulation, kind, **fields):
    simulation.submit(TypeAdapter(Order).validate_python({"type": kind, **fields}))


def test_the_fence_is_drawn_in_and_it_lands_when_too_uncertain():
    simulation = hovering("flow")
    simulation.wait(8)
    flight = simulation.agent.flight
    assert 1.8 < flight.arena.fence.max[0] < 1.97
    assert flight.mapped_arena.fence.max[0] == 2
    send(simulation, "set_parameters", parameters={"position_sigma_limit": 0.05})
    assert simulation.wait(40) is Ending.DISARMED
    assert any("uncertain" in event.text for event in simulation.events)


def test_it_lands_when_the_flow_is_lost_for_good():
    simulation = hovering("flow")
    simulation.vehicle.plant.pose_source.tracking = False
    assert simulation.wait(20) is Ending.DISARMED
    assert simulation.truth.crash is None


def test_localize_can_be_aborted_and_leaves_the_vehicle_unplaced():
    simulation = hovering("vio", obstacles=[{"type": "box", "center": [1.5, 1], "size": [1, 1]}])
    send(simulation, "localize")
    simulation.wait(1.5)
    assert simulation.agent.step == "localize"
    send(simulation, "abort")
    assert simulation.run(3) is Ending.IDLE
    assert not simulation.agent.flight.placed


@pytest.mark.parametrize("kind", ["flow", "vio"])
def test_it_flies_through_mavlink_on_a_drifting_position(kind):
    bench = BenchVehicle(positioning=kind)
    bench.take_off()
    bench.do("goto", position=[1, 0, 0.7])
    bench.wait(2)  # the uncertainty is renewed every 4 s in free flight
    state = bench.agent.flight.state
    assert 1e-4 < dist(state.position[:2], bench.truth.position[:2]) < 0.15
    assert state.position_sigma > 0.005


def test_return_retraces_the_corrected_track_to_the_start():
    simulation = trials.flown(draw_world("bin", 2), "vio", 2, [{"type": "explore"}])
    send(simulation, "return")
    assert simulation.run(200) is Ending.DISARMED
    assert dist(simulation.truth.position[:2], (0, 0)) < 0.2


def test_a_second_battery_finds_itself_on_the_first_ones_map():
    corners = [(-0.9, -0.9), (2.0, -0.7), (1.3, 1.4), (-0.9, 0.8)]
    walls = [{"type": "wall", "from": corners[i - 1], "to": corners[i]} for i in range(4)]
    room = World.model_validate({"obstacles": walls})
    first = build_map(trials.flown(room, "flow", 1, [{"type": "explore"}]).finish())
    assert [outline.room for outline in first.outlines] == [True]

    # The same room, as a vehicle that stands elsewhere in it and faces another way would see it.
    (x, y), turn = (0.6, 0.2), 2.0
    seen = track.turned(np.array(corners) - (x, y), -turn).tolist()
    walls = [{"type": "wall", "from": seen[i - 1], "to": seen[i]} for i in range(4)]
    steps, carried = [{"type": "localize"}], [pack(first)]
    second = trials.flown(
        World.model_validate({"obstacles": walls}), "flow", 2, steps, carried=carried
    )
    ended = [event for event in second.events if event.kind is EventKind.STEP_ENDED][-1]
    assert ended.data["outcome"] == "completed", ended.text
    truly = np.add(track.turned(np.array(second.truth.position[:2]), turn), (x, y))
    assert dist(truly, second.agent.flight.state.position[:2]) < 0.15
    whole = build_map(second.finish())
    assert [(o.room, o.area) for o in whole.outlines] == [
        (True, pytest.approx(first.outlines[0].area, rel=0.05))
    ]
