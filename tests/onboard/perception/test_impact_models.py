import pytest
from hypothesis import given
from hypothesis import strategies as st

from carom.research.models.wall_impact import predict_wall_impact
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import LEVEL, ZERO, add, cross, dot, from_euler, rotate
from carom_onboard.perception.impulse import ImpulseModel
from support.crashes import altered

SHELL = load_airframe("tensegrity")
VERTICES = SHELL.shell.vertices
AWAY = (-1.0, 0.0, 0.0)
angles, parts = st.floats(-3, 3), st.floats(-8, 8)


def model(friction):
    return ImpulseModel(SHELL.mass, SHELL.inertia, 0.5, friction)


def energy(velocity, rates):
    turning = sum(moment * rate**2 for moment, rate in zip(SHELL.inertia, rates, strict=True))
    return (SHELL.mass * dot(velocity, velocity) + turning) / 2


def test_a_square_hit_on_two_vertices_rebounds_by_the_restitution():
    jump = model(0.3).jump([VERTICES[0], VERTICES[2]], AWAY, LEVEL, (4, 0, 0), ZERO)
    assert jump.velocity == pytest.approx((-6, 0, 0))
    assert jump.rates == pytest.approx(ZERO)


def test_a_vertex_that_is_leaving_gets_no_impulse():
    assert model(0.3).jump([VERTICES[0]], AWAY, LEVEL, (-1, 0, 0), ZERO) is None


@given(st.tuples(angles, angles, angles), st.tuples(st.floats(0.1, 8), parts, parts))
def test_a_vertex_rebounds_by_the_restitution_and_friction_adds_no_energy(euler, velocity):
    attitude = from_euler(*euler)
    vertex = max(VERTICES, key=lambda tip: rotate(attitude, tip)[0])
    smooth, rough = (model(mu).jump([vertex], AWAY, attitude, velocity, ZERO) for mu in (0, 0.3))
    tip = add(add(velocity, smooth.velocity), rotate(attitude, cross(smooth.rates, vertex)))
    assert tip[0] == pytest.approx(-0.5 * velocity[0])
    assert energy(add(velocity, rough.velocity), rough.rates) <= energy(velocity, ZERO)


def test_sliding_arms_soften_and_lengthen_a_hit():
    sprung, rigid = (predict_wall_impact(load_airframe(n), 3.0) for n in ("arq", "arq-rigid"))
    assert sprung.peak_acceleration < 0.75 * rigid.peak_acceleration
    assert sprung.contact_time > 1.2 * rigid.contact_time
    assert 0.01 < sprung.arm_compression < 0.04


@pytest.mark.parametrize(
    ("name", "speed", "cause"), [("arq", 0, "speed"), ("tensegrity", 1, "guards")]
)
def test_the_wall_model_names_what_it_cannot_do(name, speed, cause):
    with pytest.raises(InputError, match=cause):
        predict_wall_impact(load_airframe(name), speed)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("tensegrity", {"shell": {"switches": [1, 1]}}, "twice"),
        ("tensegrity", {"shell": {"switches": [13]}}, "switches"),
        ("tensegrity", {"standing_height": 0.05}, "shell's depth"),
        ("arq", {"guards": None}, "needs guards"),
        ("s-arq", {"probe": {"length": 0.04}}, "half the probe"),
    ],
)
def test_parts_that_make_no_sense_are_refused(name, change, cause):
    with pytest.raises(ValueError, match=cause):
        altered(name, **change)
