import numpy as np
import pytest

from carom_onboard.model.errors import RefusalError
from carom_onboard.model.readings import Hit
from carom_onboard.planning.course import Course
from carom_onboard.planning.curve import Curve
from carom_onboard.planning.detour_search import cheapest_way
from carom_onboard.planning.detours import first_route, reroute
from carom_onboard.planning.field import GuidingField
from carom_onboard.planning.limits import Limits
from carom_onboard.planning.spline import smooth_path
from support.path_flights import corridor, hovering, pole, wall

LIMITS = Limits(4.0, 4.0, 4.0)
LINE = smooth_path([(0, 0, 1), (8, 0, 1)], False)
TURN = np.arange(24) * np.pi / 12
CIRCLE = np.column_stack([2 * np.cos(TURN), 2 * np.sin(TURN), np.ones(24)]).tolist()


@pytest.mark.parametrize("closed", [False, True])
def test_the_path_meets_every_point_and_keeps_within_their_heights(closed):
    points = np.random.default_rng(1).uniform((-5, -5, 0.3), (5, 5, 2), (12, 3))
    path = smooth_path(points.tolist(), closed)
    assert np.linalg.norm(path[:, None] - points, axis=2).min(axis=0).max() < 0.03
    assert points[:, 2].min() - 1e-9 <= path[:, 2].min() <= path[:, 2].max() <= points[:, 2].max()


def test_repeated_points_change_nothing():
    doubled = [point for point in CIRCLE for _ in range(2)] + CIRCLE[:1]
    assert smooth_path(doubled, True) == pytest.approx(smooth_path(CIRCLE, True))


def test_a_bend_sets_the_speed_and_laps_add_their_time():
    route = Curve.through(smooth_path(CIRCLE, True), True, LIMITS)
    speed = np.sqrt(0.8 * 4.0 * 2)
    assert route.speeds == pytest.approx(speed, rel=0.05)
    assert route.duration(11) - route.duration(1) == pytest.approx(40 * np.pi / speed, rel=0.03)


def field_on_line(*contacts):
    return GuidingField(Curve.through(LINE, False, LIMITS), 0, contacts, 0.4, 1.5)


def test_on_the_path_the_field_is_its_direction():
    assert field_on_line().direction((3.0, 0.0, 1.0), 2.0, 999) == pytest.approx((1, 0, 0))


def test_a_contact_dead_ahead_pushes_sideways_and_a_far_one_does_not():
    assert field_on_line((3.2, 0.0, 1.0)).direction((3.0, 0.0, 1.0), 2.0, 999)[1] > 0.5
    assert field_on_line((3.2, 0.1, 1.0)).direction((3.0, 0.0, 1.0), 2.0, 999)[1] < -0.3
    assert field_on_line((3.0, 0.5, 1.0)).direction((3.0, 0.0, 1.0), 2.0, 999)[1] == 0


def test_the_field_leads_on_to_a_crossing_path_and_once_round_it():
    eight = np.column_stack([3 * np.sin(TURN), np.sin(2 * TURN), np.ones(24)]).tolist()
    route = Curve.through(smooth_path(eight, True), True, LIMITS)
    field, position, track = GuidingField(route, 0, (), 0.4, 1.5), np.array([0.0, 0.4, 1.3]), []
    while field.index < len(route) and len(track) < 5000:
        position = position + 0.01 * np.array(field.direction(tuple(position), 1.0, len(route)))
        track.append(position)
    assert len(track) * 0.01 == pytest.approx(route.left[0], rel=0.05)
    assert np.linalg.norm(route.points - track[600], axis=1).min() < 0.04


def test_the_search_can_not_jump_a_thin_wall():
    costs, first = np.zeros((6, 5, 1)), np.full((5, 1), np.inf)
    costs[:, 2], first[0] = np.inf, 0.0
    assert cheapest_way(costs, first, (4, 0), (1.0, 1.0)) is None
    costs[3, 2] = 0.0
    way = cheapest_way(costs, first, (4, 0), (1.0, 1.0))
    assert (way[0], way[-1], len(way)) == ((0, 0), (4, 0), 6)


@pytest.mark.parametrize("side", [1, -1])
def test_a_detour_takes_the_side_that_the_surface_faces(side):
    hit = Hit(0.0, (4.0, 0.0, 1.0), (-0.8, 0.6 * side, 0.0), 1.0)
    detour = reroute(Course.along(LINE, False, LIMITS), 75, [hit], hovering(position=(3.4, 0, 1)))
    points = detour.route.points
    assert side * points[80, 1] > 0.6
    assert points[-1] == pytest.approx((8, 0, 1))
    assert detour.way_back.points[-1] == pytest.approx(points[detour.index])


def test_detours_stay_inside_the_fence_and_off_the_floor_whatever_was_hit():
    random, course = np.random.default_rng(2), Course.along(LINE, False, LIMITS)
    situation, hits = hovering(fence=corridor(1.6), position=(3.4, 0, 1)), []
    for _ in range(6):
        hits.append(Hit(0.0, (4.0, *random.uniform((-1, 0.6), (1, 2))), (-1.0, 0.0, 0.0), 1.0))
        detour = reroute(course, 75, hits, situation)
        course, points = detour.course, detour.route.points
        assert (
            abs(points[:, 1]).max() < 1.3 and 0.5 <= points[:, 2].min() <= points[:, 2].max() < 1.9
        )


def test_known_obstacles_bend_the_first_route_or_refuse_it():
    course = Course.along(LINE, False, LIMITS)
    points = first_route(course, (), hovering([pole(4, 0, height=9)])).route.points
    assert np.linalg.norm(points[:, :2] - (4, 0), axis=1).min() > 0.3 + 0.25
    with pytest.raises(RefusalError, match="blocked near"):
        first_route(course, (), hovering([wall([4, -9], [4, 9])], corridor(2)))
