import pytest

from carom_onboard.steps.builtin.navigate import Navigate, NavigateStep
from support.path_flights import POCKET, corridor, fly_steps, hovering, pole, wall

GOAL = (6, 0, 1)


def navigate(planner, speed=1.5, goal=GOAL, **more):
    return {"type": "navigate", "goal": goal, "planner": planner, "speed": speed, **more}


def fly_known(airframe, world, step, **options):
    return fly_steps(airframe, world, step, obstacles=world, **options)


@pytest.mark.parametrize(
    "obstacle",
    [
        pole(3, 0.1),
        {"type": "box", "center": [3, 0], "size": [1, 1]},
        wall([3, -1], [3.3, 1]),
        POCKET,
    ],
    ids=lambda obstacle: obstacle["type"],
)
def test_the_contact_planner_hits_each_shape_where_it_said_and_arrives(obstacle):
    flown = fly_known("s-arq", [obstacle], navigate("contact", 2.5))
    assert flown.ended_at(GOAL)
    (impact,), hit = flown.events("plan")[0].data["impacts"], flown.events("hit")[0]
    assert hit.data["planned"]
    assert hit.data["speed"] == pytest.approx(impact["speed"], abs=0.4)
    assert flown.track[round(hit.t * 500)] == pytest.approx(impact["position"], abs=0.15)


@pytest.mark.parametrize("planner", ["astar", "rrtstar"])
def test_the_other_planners_touch_nothing_and_keep_the_speed(planner):
    flown = fly_known("xplorer", [POCKET], navigate(planner))
    assert flown.ended_at(GOAL) and not flown.events("hit")
    assert flown.speeds.max() == pytest.approx(1.5, abs=0.1)


def test_an_obstacle_changes_the_plan_only_once_it_is_in_range_and_without_a_stop():
    flown = fly_known("rigid", [pole(5, 0)], navigate("astar", goal=(8, 0, 1), sensing_range=2.5))
    assert flown.ended_at((8, 0, 1)) and not flown.events("hit")
    first, second = flown.events("plan")
    assert max(abs(y) for _, y, _ in first.data["path"]) < 0.05
    tick = round(second.t * 500)
    assert 2.2 < flown.track[tick, 0] < 3.0
    assert flown.speeds[tick - 250 : tick + 500].min() > 1.0


def test_a_plan_that_comes_late_makes_it_stop_short_and_then_go_on():
    step = navigate("astar", sensing_range=1.5)
    flown = fly_known("rigid", [pole(3, 0)], step, job_delay=1.0)
    assert flown.ended_at(GOAL) and not flown.events("hit")


def test_the_forecast_with_sensing_matches_the_flight():
    world, step = [pole(5.5, 0)], navigate("contact", 2, goal=(8, 0, 1), sensing_range=4)
    forecast = NavigateStep.predict(Navigate(**step), hovering(world, airframe="s-arq"))
    flown = fly_known("s-arq", world, step)
    begun, ended = flown.events("step_started")[0].t, flown.events("step_ended")[0].t
    assert forecast.duration == pytest.approx(ended - begun, rel=0.2)
    assert forecast.impacts[0].t == pytest.approx(flown.events("hit")[0].t - begun, abs=0.3)


def test_an_undeclared_wall_is_learnt_by_hitting_it():
    flown = fly_steps("rigid", [wall([3, -1], [3, 1])], navigate("astar", 1))
    assert flown.ended_at(GOAL)
    assert not flown.events("hit")[0].data["planned"]


def test_a_hit_in_an_earlier_step_is_not_repeated():
    out = {
        "type": "follow_path",
        "points": [(0, 0, 1), (4, 0, 1)],
        "speed": 1,
        "on_contact": "hold",
    }
    flown = fly_steps("rigid", [pole(2, 0, 0.15)], out, navigate("astar", 1, goal=(4, 0, 1)))
    assert flown.ended_at((4, 0, 1))
    assert max(hit.t for hit in flown.events("hit")) < flown.events("step_started")[1].t


def test_a_declared_obstacle_that_is_not_there_gives_a_warning():
    flown = fly_steps("rigid", [], navigate("contact"), obstacles=[pole(3, 0)])
    assert flown.ended_at(GOAL)
    assert "nothing was hit" in flown.events("warning")[0].text


def test_it_gives_up_at_an_undeclared_wall_across_the_fence():
    world = [wall([2, -9], [2, 9])]
    flown = fly_steps("rigid", world, navigate("astar", 1), fence=corridor(0.6, 1.4))
    assert flown.outcomes == ["failed"] and "no way" in flown.reason


def test_it_leaves_and_reaches_places_closer_to_a_wall_than_its_margin():
    world, goal = [wall([0.31, -1], [0.31, 1])], (0.62, 0, 1)
    flown = fly_known("rigid", world, navigate("astar", goal=goal))
    assert flown.ended_at(goal) and not flown.events("hit")


def test_a_goal_here_or_straight_above_is_reached():
    steps = navigate("contact", goal=(0, 0, 1)), navigate("rrtstar", goal=(0, 0, 1.8))
    assert fly_steps("rigid", [], *steps).ended_at((0, 0, 1.8))
