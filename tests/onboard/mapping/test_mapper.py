import numpy as np
import pytest
import shapely

from carom_onboard.mapping import sweep
from carom_onboard.mapping.carrying import pack, unpack
from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.mapping.obstacles import map_obstacles
from carom_onboard.mapping.outlines import touched_outlines
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block
from support.touching import CHANNELS, XPLORER, mapped, slide_round

BOX = shapely.box(1.0, -0.5, 2.22, 0.5)


def part(block, rows):
    return Block(block.channels, block.t[rows], block.values[:, rows].copy())


def impact(t, position, normal, **more):
    facts = {"kind": "impact", "position": position, "normal": normal, "peak_force": None}
    return Event(t, EventKind.CONTACT, "", {**facts, **more})


def test_a_box_comes_out_with_its_size_and_its_points_face_outward():
    document = mapped(slide_round(BOX))
    (outline,) = document.outlines
    assert outline.closed and not outline.room
    assert outline.area == pytest.approx(1.22, rel=0.002)
    size = outline.dimensions
    assert (size.length, size.width, *size.center) == pytest.approx((1.22, 1, 1.61, 0), abs=0.003)
    assert size.diameter is None
    beside = [np.add(p.position[:2], np.multiply(p.normal[:2], 0.03)) for p in document.points]
    assert len(beside) > 200 and not shapely.contains(BOX, shapely.points(beside)).any()
    assert not any(BOX.contains(shapely.Point(cell.position[:2])) for cell in document.free)


def test_a_pipe_has_a_diameter_and_becomes_a_cylinder():
    document = mapped(slide_round(shapely.Point(1, 2).buffer(0.15, quad_segs=32)))
    (pipe,) = map_obstacles(document)
    assert (pipe.type, pipe.name) == ("cylinder", "touched-1")
    assert (pipe.radius, *pipe.center) == pytest.approx((0.15, 1, 2), abs=0.002)


def test_a_room_gets_the_corners_that_no_guard_can_enter_and_becomes_walls():
    floor = shapely.box(-1, -1, 1, 0.6)
    document = mapped(slide_round(floor.buffer(0.1) - floor, inside=True))
    (outline,) = document.outlines
    assert outline.room and outline.area == pytest.approx(floor.area, rel=0.001)
    walls = shapely.union_all([wall.footprint() for wall in map_obstacles(document)])
    assert (walls & floor).area < 0.01 and walls.area == pytest.approx(7.2 * 0.05, rel=0.05)


def test_half_a_lap_leaves_the_outline_open_with_no_area():
    (outline,) = mapped(slide_round(BOX, laps=0.5)).outlines
    assert not outline.closed and outline.area is None and 1.8 < outline.length < 2.8


def test_each_height_has_its_own_outline_and_its_own_slab():
    upper = shapely.box(1.3, -0.2, 1.9, 0.2)
    document = mapped(slide_round(BOX, z=0.5), slide_round(upper, z=1.1, start=40))
    assert [(o.z, round(o.area, 2)) for o in document.outlines] == [(0.5, 1.22), (1.1, 0.24)]
    low, high = map_obstacles(document)
    assert (low.base, low.top, high.base) == pytest.approx((0, 0.8, 0.8))


@pytest.mark.parametrize("size", [7, 333])
def test_live_changes_add_up_to_the_same_map_for_any_blocks(size):
    block, impacts = slide_round(BOX), [impact(30.0, [9, 9, 1], [1, 0, 0])]
    mapper, points, cells, outlines = Mapper(XPLORER), [], [], []
    mapper.add_event(impacts[0])
    for start in [*range(0, len(block), size), None]:
        mapper.finish() if start is None else mapper.add(part(block, slice(start, start + size)))
        if changes := mapper.changes():
            points = [point for point in points if point.position not in changes.withdrawn]
            points, cells = points + changes.points, cells + changes.free
            outlines = outlines if changes.outlines is None else changes.outlines
    whole = mapped(block, events=impacts)
    assert (points, cells, outlines) == (whole.points, whole.free, whole.outlines)
    assert mapper.changes() is None


def test_the_work_of_a_lap_does_not_grow_with_the_laps_before_it(monkeypatch):
    read, since = [], sweep.Sweep.since

    def counting(*arguments):
        discs = since(*arguments)
        read[-1] += len(discs)
        return discs

    monkeypatch.setattr(sweep.Sweep, "since", counting)
    mapper, sizes = Mapper(XPLORER), []
    for lap in range(5):
        read.append(0)
        mapper.add(slide_round(BOX, laps=1, start=25.0 * lap))
        sizes.append(len(mapper.document().points))
    assert 0 < read[-1] < 1.1 * read[1] and sizes[-1] < 1.2 * sizes[1]


def test_a_contact_that_the_vehicle_flies_through_is_no_surface():
    t = np.arange(0, 3, 0.01)
    zero = np.zeros(len(t))
    values = np.float32([0.5 * t, zero, zero + 1, t < 2, zero - 1, zero, zero])
    document = mapped(Block(CHANNELS, t, values))
    assert document.outlines == [] and document.points == [] and document.free


def test_an_impact_in_a_log_with_no_airframe_gives_a_point_and_a_wall():
    events = [
        impact(1.0, [2, 0, 1], [-1, 0, 0]),
        impact(2.0, [0, 0, 0], [0, 0, 1]),  # the floor
        impact(3.0, None, [1, 0, 0]),
    ]
    document = mapped(events=events, airframe=None)
    assert [(p.position, p.force) for p in document.points] == [((2, 0, 1), None)]
    (wall,) = map_obstacles(document)
    assert wall.footprint().bounds == pytest.approx((2, -0.1, 2.05, 0.1))


def test_missing_and_wild_samples_are_passed_over():
    block = part(slide_round(BOX), slice(None))
    block.values[0, 100:104] = np.nan, np.inf, -np.inf, 1e30
    block.values[4, 300:310] = np.nan
    assert mapped(block).outlines[0].area == pytest.approx(1.22, rel=0.002)


def test_free_cells_have_no_cap_and_lie_where_the_body_was():
    t = np.arange(0, 1300, 0.02)
    zero = np.zeros(len(t))
    free = mapped(Block(CHANNELS, t, np.float32([t, zero, zero + 0.74, *[zero] * 4]))).free
    assert len(free) > 50_000 and {cell.position[2] for cell in free} == {0.72}


def test_inside_corners_are_marked_as_inferred():
    floor = shapely.box(-1, -1, 1, 0.6)
    (outline,) = mapped(slide_round(floor.buffer(0.1) - floor, inside=True)).outlines
    corners = shapely.MultiPoint(floor.exterior.coords)
    sides = [shapely.LineString(outline.line().coords[i : i + 2]) for i in outline.inferred]
    assert len(sides) == 8 and all(side.distance(corners) < 0.01 for side in sides)


def test_a_gap_that_the_guards_reached_into_stays_unknown():
    floor = shapely.box(-1, -1, 1, 1)
    walls = floor.buffer(0.05, join_style="mitre") - floor - shapely.box(0.9, -0.17, 1.1, 0.17)
    lap = slide_round(walls, inside=True)
    guards = lap.vectors("position")[:, None] + np.array(XPLORER.rotors.positions)
    arms = shapely.distance(shapely.points(guards[:, :, :2]), walls).argmin(axis=1) + 1
    named = Block((*CHANNELS, "touch.arm"), lap.t, np.float32([*lap.values, arms]))
    (outline,) = mapped(named).outlines
    assert not outline.closed and walls.buffer(0.05).contains(outline.line())


def carried_into(*documents, blocks=()):
    packed = {"carried": [pack(document) for document in documents]}
    return mapped(*blocks, events=[Event(0.0, EventKind.DECISION, "", packed)])


def test_two_halves_of_an_outline_join_whether_carried_or_flown():
    lap = slide_round(BOX, laps=1.2)
    cut = len(lap) // 2
    first, second = part(lap, slice(cut + 100)), part(lap, slice(cut - 100, None))
    for joined in (
        carried_into(mapped(first), mapped(second)),
        carried_into(mapped(first), blocks=[second]),
    ):
        assert [outline.area for outline in joined.outlines] == [pytest.approx(1.22, rel=0.005)]
        assert len(joined.free) == pytest.approx(len(mapped(lap).free), rel=0.03)


def test_a_carried_map_stays_as_it_was_until_the_vehicle_flies_through_it():
    earlier = mapped(slide_round(BOX))
    assert [o.points for o in carried_into(earlier, earlier).outlines] == [
        earlier.outlines[0].points
    ]
    t = np.arange(0, 6, 0.02)
    zero = np.zeros(len(t))
    through = Block(CHANNELS, t, np.float32([0.5 * t, zero, zero + 0.7, *[zero] * 4]))
    later = carried_into(earlier, blocks=[through])
    assert later.outlines and not any(outline.closed for outline in later.outlines)
    assert not any(0.06 < abs(point.position[1]) < 0.17 for point in later.points)
    assert any(0.06 < abs(point.position[1]) < 0.17 for point in earlier.points)


def test_a_map_of_the_first_release_is_carried_with_its_free_space():
    old = mapped(slide_round(BOX)).model_dump(exclude={"swaths"})
    for item in (*old["points"], *old["outlines"]):
        for name in ("part", "sigma", "inferred", "top", "slope_deg"):
            item.pop(name, None)
    carried = unpack(pack(MapDocument.model_validate(old)))
    assert len(carried.free) == len(old["free"]) and carried.swaths and carried.outlines[0].closed


def test_faces_that_cross_at_a_corner_still_give_a_valid_solid():
    corners = [(0, 0), (1, 0), (1, 1.02), (1.02, 1), (0, 1)]
    points = shapely.get_coordinates(shapely.LinearRing(corners).segmentize(0.01))[:-1]
    (outline,) = touched_outlines(np.pad(points, ((0, 0), (0, 2))), is_ring=True)
    shape = shapely.Polygon(outline.points)
    assert not outline.room and shape.is_valid and shape.exterior.is_ccw
    assert shape.area == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize(("width", "outlines"), [(0.002, 0), (0.03, 1)])
def test_a_sliver_between_two_passes_is_no_obstacle(width, outlines):
    ring = shapely.box(0, 0, 0.1, width).exterior.segmentize(0.01)
    edge = np.pad(shapely.get_coordinates(ring)[:-1], ((0, 0), (0, 2)))
    assert len(touched_outlines(edge, is_ring=True)) == outlines


def test_dents_and_bumps_are_taken_out_of_a_face_but_a_real_step_is_kept():
    def traced(corners):
        points = shapely.get_coordinates(shapely.LinearRing(corners).segmentize(0.01))
        edge = np.column_stack([points, np.linspace(1, 9, len(points)), np.zeros(len(points))])
        (outline,) = touched_outlines(edge, is_ring=True)
        return shapely.Polygon(outline.points)

    square = [(1, 0), (1, 1), (0, 1), (0, 0)]
    marks = [(0.2, 0), (0.24, 0.018), (0.28, 0), (0.6, 0), (0.66, -0.025), (0.72, 0)]
    assert shapely.hausdorff_distance(traced(square + marks), shapely.Polygon(square)) < 0.003
    step = [*square, (0.4, 0), (0.4, -0.06), (0.6, -0.06), (0.6, 0)]
    assert shapely.hausdorff_distance(traced(step), shapely.Polygon(step)) < 0.02
