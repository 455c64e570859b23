import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from carom_onboard.planning.limits import Limits
from carom_onboard.planning.timing import straight, timed
from carom_onboard.planning.trajectory import Trajectory


def test_minimum_snap_is_the_interpolating_spline_of_degree_seven():
    random = np.random.default_rng(0)
    times = np.cumsum([0, *random.uniform(0.2, 1.5, 9)])
    knots, first, last = (random.normal(size=(rows, 3)) for rows in (10, 3, 3))
    ends = (list(enumerate(first, 1)), list(enumerate(last, 1)))
    spline = make_interp_spline(times, knots, 7, bc_type=ends)
    trajectory = Trajectory.minimum_snap(times, knots, first, last)
    for t in np.linspace(0, times[-1], 40):
        expected = np.array([spline(t, order) for order in range(4)])
        assert np.array(trajectory.at(t)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_trajectory_meets_its_waypoints_within_its_limits(seed):
    random = np.random.default_rng(seed)
    waypoints = np.cumsum(random.normal(size=(5, 3)) * random.uniform(0.05, 5, (5, 1)), axis=0)
    limits = Limits(random.uniform(0.3, 6), *[random.uniform(0.5, 5)] * 2)
    trajectory = timed(waypoints, limits, lambda _: seed % 3 > 0)
    motion = np.array([trajectory.at(t) for t in np.linspace(0, trajectory.duration, 600)])
    assert np.linalg.norm(motion[:, 1], axis=1).max() <= limits.speed * 1.005
    assert np.linalg.norm(motion[:, 2], axis=1).max() <= limits.acceleration * 1.02
    assert motion[[0, -1], 1:] == pytest.approx(0, abs=1e-6)
    knots = np.array([trajectory.at(t)[0] for t in trajectory.times])
    assert np.linalg.norm(knots[:, None] - waypoints, axis=2).min(axis=0).max() < 1e-6


def test_a_long_line_is_flown_near_the_speed_limit_and_a_hit_at_it():
    line, limits = np.array([(0.0, 0, 1), (30, 0, 1)]), Limits(3.0, 4.5, 4.5)
    assert straight(line, limits).duration < 1.2 * 30 / 3
    hit = straight(line, limits, hit_speed=3.0)
    assert hit.at(hit.duration)[1] == pytest.approx((3, 0, 0), abs=0.15)


def test_a_moving_start_is_kept_exactly_or_refused():
    moving = ((0.0, 0.0, 1.0), (2.5, 0.0, 0.0), (0.3, 0.0, 0.0), (0.0, 0.0, 0.0))
    limits, bend = Limits(3.0, 4.5, 4.5), np.array([(0.0, 0, 1), (2, 0, 1), (8, 3, 1)])
    assert np.array(timed(bend, limits, bool, moving).at(0)) == pytest.approx(np.array(moving))
    assert timed(np.array([(0.0, 0, 1), (0.2, 0, 1)]), limits, bool, moving) is None
