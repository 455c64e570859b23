from math import pi

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from carom_onboard.model import vectors as v

parts = st.floats(-1.7, 1.7)
triples = st.tuples(parts, parts, parts)


def reference(quaternion):
    w, x, y, z = quaternion
    return Rotation.from_quat([x, y, z, w])


@given(triples, triples, triples)
def test_rotations_agree_with_scipy(first, second, vector):
    a, b = v.from_rotation_vector(first), v.from_rotation_vector(second)
    expected = (Rotation.from_rotvec(first) * Rotation.from_rotvec(second)).apply(vector)
    assert v.rotate(v.multiply(a, b), vector) == approx(expected, abs=1e-9)
    assert v.rotate_back(a, v.rotate(a, vector)) == approx(vector, abs=1e-9)
    assert v.to_rotation_vector(a) == approx(first, abs=1e-9)
    assert v.body_up(a) == approx(reference(a).apply(v.UP), abs=1e-9)


@given(parts, st.floats(-1.4, 1.4), st.floats(-3.1, 3.1))
def test_euler_angles_are_yaw_then_pitch_then_roll(roll, pitch, yaw):
    attitude = v.from_euler(roll, pitch, yaw)
    assert reference(attitude).as_euler("ZYX") == approx([yaw, pitch, roll], abs=1e-9)
    assert v.yaw_of(attitude) == approx(yaw, abs=1e-9)


@given(parts, parts, st.floats(-3.1, 3.1))
def test_an_attitude_from_up_points_up_there(x, y, yaw):
    up = v.unit((x, y, 1.0))
    assert v.body_up(v.from_up_and_yaw(up, yaw)) == approx(up, abs=1e-9)
    assert v.yaw_of(v.from_up_and_yaw(v.UP, yaw)) == approx(yaw, abs=1e-9)


def test_angles_wrap_the_short_way():
    assert v.wrap_angle(1.5 * pi) == approx(-0.5 * pi)
    assert v.wrap_angle(-4.25 * pi) == approx(-0.25 * pi)
