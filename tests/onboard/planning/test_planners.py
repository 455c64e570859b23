import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely

from carom_onboard.model.errors import InputError, RefusalError
from carom_onboard.model.schema import parse
from carom_onboard.planning.navigation import Experience, plan_ahead
from carom_onboard.planning.passage import Journey
from carom_onboard.planning.path_plan import plan_path
from carom_onboard.steps.builtin.follow_path import FollowPath, FollowPathStep
from carom_onboard.steps.checking import check_steps
from carom_onboard.steps.mission import Mission
from support.path_flights import POCKET, corridor, hovering, pole, wall

PLANNERS = ["contact", "astar", "rrtstar"]
GOAL = (8.0, 0.0, 1.0)


def plan(planner, situation, goal=GOAL, speed=1.5):
    return plan_ahead(Journey(goal, planner, speed), Experience(), situation)


def clutter(seed):
    random = np.random.default_rng(seed)
    a, b, c, d = random.uniform((2.2, -1.5), (5.8, 1.5), (4, 2))
    return [
        pole(*a, random.uniform(0.05, 0.8)),
        {"type": "box", "center": list(b), "size": [1.2, 0.6], "yaw_deg": random.uniform(0, 90)},
        wall(list(c), list(c + random.uniform(-1.2, 1.2, 2))),
        {
            "type": "prism",
            "points": np.add(d, [(-0.5, -1), (0.6, -1), (0.6, 1), (-0.5, 1), (0.3, 0)]).tolist(),
        },
    ]


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("seed", range(6))
def test_a_plan_keeps_clear_of_all_but_what_it_hits_and_inside_the_fence(planner, seed):
    situation = hovering(clutter(seed), corridor(4))
    legs, prediction = plan(planner, situation)
    assert prediction.path[0] == (0, 0, 1) and prediction.path[-1] == GOAL
    solid = shapely.union_all([obstacle.footprint() for obstacle in situation.arena.obstacles])
    for leg in legs:
        line = leg.trajectory.samples()
        gap = solid.distance(shapely.LineString(line[:, :2])) - situation.airframe.reach
        assert gap == pytest.approx(0, abs=0.02) if leg.impact else gap > 0.05
        assert abs(line[:, 1]).max() < 4


def test_the_contact_planner_aims_at_a_poles_centre_no_faster_than_the_rating():
    _, prediction = plan("contact", hovering([pole(4, 0.3, name="post")]), speed=3)
    (impact,) = prediction.impacts
    assert impact.obstacle == "post" and impact.speed == pytest.approx(1.5, abs=0.1)
    assert impact.position[1] / impact.position[0] == pytest.approx(0.3 / 4)


def test_it_does_not_aim_at_what_it_could_only_clip():
    assert not plan("contact", hovering([pole(4, 0, height=1.05)]))[1].impacts


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_narrow_door_is_found(planner):
    door = [wall([4, -9], [4, 1]), wall([4, 1.9], [4, 9])]
    path = np.array(plan(planner, hovering(door, corridor(3)))[1].path)
    assert 1.3 < path[np.argmax(path[:, 0] > 4), 1] < 1.6


@pytest.mark.parametrize("planner", PLANNERS)
def test_it_climbs_where_no_level_way_leads_to_the_goal(planner):
    low_wall = hovering([wall([4, -9], [4, 9], height=1.2)], corridor(1))
    path = np.array(plan(planner, low_wall)[1].path)
    assert path[np.argmax(path[:, 0] > 4), 2] > 1.4
    path = np.array(plan(planner, hovering([POCKET]), goal=(4.5, 0, 2.6))[1].path)
    assert path[path[:, 0] > 1.7, 2].min() > 2.3


LINE = {"type": "follow_path", "points": [(0, 0, 1), GOAL], "speed": 1}
TRIP = {"type": "navigate", "goal": GOAL}


@pytest.mark.parametrize(
    ("step", "obstacles", "reason"),
    [
        (TRIP, [pole(8, 0, name="post")], "inside obstacle 'post'"),
        ({**TRIP, "goal": (8, 3, 1)}, [], "outside the fence"),
        ({**TRIP, "goal": (8, 0, 0)}, [], "in the floor"),
        ({**TRIP, "sensing_range": 0.3}, [], "sensing_range must be at least"),
        ({**TRIP, "sensing_range": 2}, [wall([4, -9], [4, 9])], "no way to"),
        ({**TRIP, "planner": "dijkstra"}, [], "planner"),
        ({**TRIP, "speed": 15}, [], "max_speed"),
        ({**LINE, "points": []}, [], "two distinct points"),
        ({**LINE, "points": [GOAL, GOAL]}, [], "two distinct points"),
        ({**LINE, "points": [GOAL, (1, 3, 1)]}, [], "point 2 .* outside the fence"),
        ({**LINE, "laps": 2}, [], "laps needs closed"),
        (LINE, [pole(8, 0)], "end .* inside"),
        (LINE, [wall([4, -9], [4, 9])], "blocked near"),
    ],
)
def test_what_can_not_be_flown_is_refused_with_the_reason(step, obstacles, reason):
    with pytest.raises(InputError, match=reason):
        mission = parse(Mission, {"steps": [step]}, "mission")
        check_steps(mission.steps, hovering(obstacles, corridor(2)))


@pytest.mark.parametrize("step", [LINE, TRIP])
def test_over_its_rating_a_real_vehicle_refuses_and_a_simulated_one_warns(step):
    steps = Mission.model_validate({"steps": [{**step, "speed": 2}]}).steps
    assert "rated for 1.5" in check_steps(steps, hovering()).warnings[0]
    with pytest.raises(RefusalError, match=r"rated for 1\.5"):
        check_steps(steps, hovering(real=True))


def test_a_vehicle_with_bare_rotors_may_not_plan_to_hit():
    situation = hovering()
    bare = replace(situation, airframe=situation.airframe.model_copy(update={"guards": None}))
    with pytest.raises(RefusalError, match="use planner astar"):
        check_steps(Mission.model_validate({"steps": [TRIP | {"planner": "contact"}]}).steps, bare)


def test_a_path_that_holds_predicts_its_hit_on_a_known_wall():
    step = FollowPath(**LINE, on_contact="hold")
    (impact,) = FollowPathStep.predict(step, hovering([wall([4, -1], [4, 1])])).impacts
    assert impact.normal == pytest.approx((-1, 0, 0)) and impact.speed == pytest.approx(1)
    assert impact.t == pytest.approx(3.9, abs=0.15)


def test_plans_can_cross_to_and_from_a_worker_process():
    situation, step = hovering([pole(4, 0)]), FollowPath(**LINE)
    legs, prediction = pickle.loads(pickle.dumps(plan("contact", situation)))
    assert legs[0].trajectory.at(99)[0] == pytest.approx(prediction.impacts[0].position)
    (stretch,), _ = pickle.loads(pickle.dumps(plan_path(step.request(), (), situation)))
    assert stretch.detour.route.points[-1] == pytest.approx(GOAL)
