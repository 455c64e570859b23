from dataclasses import replace
from math import dist, hypot

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import LineString

from carom.research.models.time_optimal import direct_time
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import RefusalError
from carom_onboard.planning.limits import Limits
from carom_onboard.planning.ricochets.bang_bang import quickest_leg
from carom_onboard.planning.ricochets.bang_bang_batch import quickest_legs
from carom_onboard.planning.ricochets.planning import plan_bounce, plan_ricochet
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.checking import check_steps
from carom_onboard.steps.mission import Mission

WALL = {"type": "wall", "name": "east", "from": [1.525, -3], "to": [1.525, 3]}
SOUTH = {"type": "wall", "name": "south", "from": [-2, -1.2], "to": [1.5, -1.2]}
PEN = [
    {"type": "wall", "from": a, "to": b}
    for a, b in [([-3, 1], [-1, 1]), ([-1, 1], [-1, 3]), ([-1, 3], [-3, 3]), ([-3, 3], [-3, 1])]
]
vectors = st.tuples(*[st.floats(-1.0, 1.0).map(lambda value: round(value, 2))] * 3)


def hovering(airframe="xplorer", obstacles=(WALL,), fence=None, **state):
    vehicle = load_airframe(airframe)
    arena = Arena.model_validate({"obstacles": obstacles, "fence": fence})
    situation = Situation(vehicle, vehicle.parameters, arena, (0.0, 0.0, 1.0), airborne=True)
    return replace(situation, **state)


@given(vectors, vectors, vectors)
def test_a_leg_arrives_as_asked_within_its_acceleration(velocity, end, end_velocity):
    leg = quickest_leg((0, 0, 0), velocity, end, end_velocity, Limits(2.0, 3.0, 3.0))
    position, arrival, _, _ = leg.at(leg.duration - 1e-9)
    assert (*position, *arrival) == approx((*end, *end_velocity), abs=1e-4)
    assert all(hypot(*leg.at(t)[2]) <= 3.0 + 1e-6 for t in np.linspace(0, leg.duration, 20))
    rows = [np.array([row], dtype=float) for row in ((0, 0, 0), velocity, end, end_velocity)]
    batch = quickest_legs(*rows, Limits(2.0, 3.0, 3.0), np.zeros(1), 5)
    assert batch.points[0, 2] == approx(leg.at(leg.duration / 2)[0], abs=0.01)


@given(st.floats(0.05, 3.0), st.floats(-2.0, 2.0))
def test_a_straight_leg_is_time_optimal(distance, speed):
    leg = quickest_leg(
        (0, 0, 0), (speed, 0, 0), (distance, 0, 0), (0, 0, 0), Limits(50.0, 3.0, 3.0)
    )
    assert leg.duration == approx(direct_time(-distance, speed, 3.0), rel=0.01)


def test_auto_flies_direct_where_a_hit_gains_nothing_and_says_so():
    plan = plan_ricochet(hovering(), (0.6, 0, 1), "auto")
    assert not plan.route.hits
    assert plan.ricochet_time > plan.direct_time
    assert "no gain" in plan.reason


def test_auto_ricochets_when_it_is_too_fast_and_never_does_not():
    fast = hovering(position=(0.7, 0, 1), velocity=(1.8, 0, 0))
    assert [hit.obstacle for hit in plan_ricochet(fast, (1.1, 0, 1), "auto").route.hits] == ["east"]
    assert plan_ricochet(fast, (1.1, 0, 1), "never").route is None


def test_never_swings_round_what_is_in_the_way():
    situation = hovering(obstacles=[{"type": "box", "center": [1.5, 0], "size": [0.6, 1.2]}])
    route = plan_ricochet(situation, (3, 0, 1), "never").route
    path = LineString([point[:2] for point in route.prediction("").path])
    assert not route.hits
    assert situation.arena.obstacles[0].footprint().distance(path) > situation.airframe.reach


@pytest.mark.parametrize("rating", [0.6, 1.0, 2.0])
def test_no_planned_hit_is_faster_than_the_rating(rating):
    situation = hovering(position=(-3, 0, 1))
    airframe = situation.airframe.model_copy(update={"impact_rating": rating})
    eager = situation.parameters.changed({"dash_speed": 8})
    situation = replace(situation, airframe=airframe, parameters=eager)
    (hit,) = plan_ricochet(situation, (1, 1, 1), "always").route.hits
    assert hypot(*hit.velocity) < rating


def test_a_wall_that_the_net_has_no_data_for_is_named_in_the_reason():
    plan = plan_ricochet(hovering(obstacles=[WALL | {"friction": 1.8}]), (1, 0, 1), "always")
    assert "outside CollisionNet's data" in plan.reason


def test_bounce_leaves_time_to_switch_between_hits():
    situation = hovering("dart", [WALL, SOUTH])
    route = plan_bounce(situation, (1, -0.6, 1), ["south", "east"], ["flexible", "rigid"]).route
    soft, hard = route.hits
    assert (soft.obstacle, hard.obstacle, soft.mode, hard.mode) == (
        ("south", "east", "flexible", "rigid")
    )
    assert hard.t - soft.t > situation.airframe.lock.travel_time + soft.contact_time
    assert dist(route.prediction("").path[-1], (1, -0.6, 1)) < 1e-3


@pytest.mark.parametrize(("price", "mode"), [(0.0, "rigid"), (0.05, "flexible")])
def test_bounce_chooses_a_stiffness_by_the_price_of_force(price, mode):
    situation = hovering("dart", position=(-1, 0, 1))
    situation = replace(
        situation, parameters=situation.parameters.changed({"bounce_force_cost": price})
    )
    assert plan_bounce(situation, (-1, 0, 1), ["east"], None).route.hits[0].mode == mode


def ricochet(goal, **fields):
    return {"type": "ricochet", "goal": goal, **fields}


def bounce(*via, goal=(0, 0, 1), **fields):
    return {"type": "bounce", "goal": goal, "via": via, **fields}


@pytest.mark.parametrize(
    ("step", "setting", "reason"),
    [
        (ricochet([1.52, 0, 1]), {}, "inside obstacle 'east'"),
        (ricochet([1.4, 0, 1]), {}, "too close to obstacle 'east'"),
        (ricochet([-2, 2, 1]), {"obstacles": PEN}, "unreachable"),
        (ricochet([1, 0, 1], policy="always"), {"obstacles": []}, "no known obstacle"),
        (ricochet([1, 0, 1], policy="always"), {"airframe": "tensegrity"}, "no rotor guards"),
        (bounce("eats"), {}, "no known obstacle 'eats'; the known ones are east"),
        (bounce("east", goal=[-2, 2, 1]), {"obstacles": [WALL, *PEN]}, "unreachable"),
        (bounce("east"), {"fence": {"min": [-1, -1, 0], "max": [1, 1, 2]}}, "unreachable"),
        (bounce("east"), {"obstacles": [WALL | {"height": 0.2}]}, "too low"),
        (bounce("east", modes=["rigid"]), {}, "no stiffness lock"),
        (bounce("east"), {"airframe": "s-arq"}, "no rotor guards"),
        ({"type": "set_stiffness", "mode": "rigid"}, {}, "xplorer has no stiffness lock"),
        (
            {"type": "set_stiffness", "mode": "rigid"},
            {"airframe": "dart", "arm_deflection": 0.2},
            "deflected by 11°",
        ),
    ],
)
def test_what_cannot_be_flown_is_refused_with_the_reason(step, setting, reason):
    with pytest.raises(RefusalError, match=reason):
        check_steps(Mission.model_validate({"steps": [step]}).steps, hovering(**setting))
