from math import exp, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from carom.research.models.time_optimal import best_jump, direct_time
from carom_onboard.control.recovery import recovery_setpoint
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.planning.impacts.collision_net import CollisionNet
from carom_onboard.planning.impacts.contact_model import ContactModel, damping_ratio_for, slip_after


def test_the_papers_worked_example():
    jump = best_jump(-1.0, 2.0, wall=0.5, restitution=0.6, limit=1.0)
    assert direct_time(-1.0, 2.0, 1.0) == approx(4.0, abs=1e-9)
    assert (jump.duration, jump.impact_speed) == approx((1.756, 1.667), abs=1e-3)


def test_a_jump_keeps_under_the_rating_or_is_not_offered():
    assert best_jump(-1.0, 2.0, 0.5, 0.6, 1.0, max_impact_speed=1.2).impact_speed <= 1.2
    assert best_jump(-1.0, 2.0, 0.5, 0.6, 1.0, max_impact_speed=0.9) is None


@pytest.mark.parametrize(
    ("stiffness", "damping", "height", "rebound", "contact_time"),
    [
        (5500, 15, 0.05, 0.74, 0.046),
        (5500, 15, 0.2, 1.59, 0.052),
        (750, 8.5, 0.05, 0.70, 0.177),
        (750, 8.5, 0.2, 1.34, 0.145),
    ],
)
def test_the_papers_coefficients_give_its_drops(stiffness, damping, height, rebound, contact_time):
    trace = ContactModel(1.3, stiffness, damping).integrate(sqrt(2 * 9.81 * height), load=9.81)
    assert trace.rebound == approx(rebound, rel=0.1)
    assert trace.contact_time == approx(contact_time, rel=0.2)


@pytest.mark.parametrize("damping", [0.0, 15.0, 100.0, 169.1, 400.0])
@pytest.mark.parametrize("grip", [0.1, 5.0])
def test_the_closed_forms_agree_with_integration(damping, grip):
    model = ContactModel(1.3, 5500, damping, slip_friction=0.5, vertical_friction=0.5)
    response, trace = model.response(), model.integrate(1.2, slip=0.8, grip=grip)
    assert trace.rebound == approx(1.2 * response.restitution, rel=0.02)
    assert trace.peak_force == approx(1.2 * response.peak_force_per_speed, rel=0.01)
    change = np.array([1.2 + trace.rebound])
    assert slip_after(np.array([0.8]), change, 0.5, grip) == approx([trace.velocity[1]], rel=0.01)
    assert trace.velocity[2] < 0


def test_slip_decays_exponentially_under_the_coulomb_limit():
    assert slip_after(np.array([-1.0]), np.array([2.0]), 0.3, 9.0) == approx([-exp(-0.6)])


@given(st.floats(0.02, 0.99))
def test_a_restitution_gives_the_damping_that_rebounds_with_it(restitution):
    model = ContactModel(2.0, 800.0, 2 * damping_ratio_for(restitution) * sqrt(800.0 * 2.0))
    assert model.response().restitution == approx(restitution, abs=1e-4)


def test_recovery_moves_along_the_force_and_keeps_height():
    assert recovery_setpoint((1, 2, 0.5), (-8, 4, 30), 0.7, 0.025, 1.0) == approx((0.8, 2.1, 0.7))
    assert recovery_setpoint((0, 0, 1), (0, 500, 0), 1.0, 0.025, 0.4) == approx((0, 0.4, 1))


def ask(**changes):
    hit = {"speed": 1.5, "slip": 0.5, "angle_deg": 2.0, "edge": 0.0, "wall_friction": 0.2}
    net = CollisionNet(load_airframe("xplorer").contact.net)
    return net.predict({name: np.array([value]) for name, value in (hit | changes).items()})


def test_the_net_treats_a_mirrored_hit_as_the_same_hit():
    left, right = ask().outputs, ask(slip=-0.5, angle_deg=-2.0).outputs
    assert 0.2 < left["rebound"][0] < 1.0
    assert right["rebound"] == approx(left["rebound"])
    assert right["slip_after"] == approx(-left["slip_after"])


@pytest.mark.parametrize("change", [{"speed": 3.0}, {"angle_deg": 30.0}, {"wall_friction": 1.5}])
def test_the_net_says_when_it_is_asked_outside_its_data(change):
    assert not ask().outside[0]
    answer = ask(**change)
    assert answer.outside[0]
    assert answer.why_outside.startswith(next(iter(change)))
