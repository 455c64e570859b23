"""The agent and the importers convert frames alike, and a rotation survives the conversion."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from carom.formats.logs import frames as logs
from carom_onboard.vehicle.mavlink import frames as agent

VECTORS = st.tuples(*[st.floats(-100, 100)] * 3)
ATTITUDES = VECTORS.map(lambda v: tuple(np.roll(Rotation.from_rotvec(v).as_quat(), 1)))


def turned(attitude, vector):
    return Rotation.from_quat(np.roll(attitude, -1)).apply(vector)


@given(ATTITUDES, VECTORS)
def test_turning_and_converting_commute(attitude, vector):
    world = turned(attitude, vector)
    ours = turned(agent.swap_attitude(attitude), agent.swap_body(vector))
    assert ours == approx(agent.swap_world(world), abs=1e-9)
    ours = turned(logs.ned_attitude_to_enu(attitude), logs.frd_to_flu(vector))
    assert ours == approx(logs.ned_to_enu(world), abs=1e-9)
    assert logs.ned_to_enu(world) == approx(agent.swap_world(world))


@given(ATTITUDES, VECTORS)
def test_converting_twice_changes_nothing(attitude, vector):
    assert agent.swap_world(agent.swap_world(vector)) == vector
    assert agent.swap_body(agent.swap_body(vector)) == vector
    assert agent.swap_attitude(agent.swap_attitude(attitude)) == approx(attitude, abs=1e-12)


def test_a_level_vehicle_that_faces_north_points_along_y():
    assert turned(agent.swap_attitude((1, 0, 0, 0)), (1, 0, 0)) == approx((0, 1, 0), abs=1e-12)
    assert agent.swap_world((1, 2, 3)) == (2, 1, -3)
