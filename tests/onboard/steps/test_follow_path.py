import numpy as np
import pytest

from carom_onboard.model.airframes.loading import airframe_names
from carom_onboard.steps.commands import SetParameters, Signal
from support.path_flights import begin, corridor, finish, fly_steps, pole, wall

END = (4, 0, 1)
TURN = np.arange(16) * np.pi / 8


def path(points=((0, 0, 1), END), speed=1.2, **more):
    return {"type": "follow_path", "points": np.array(points).tolist(), "speed": speed, **more}


def circle(radius, x):
    return np.column_stack([x - radius * np.cos(TURN), radius * np.sin(TURN), np.ones(16)])


@pytest.mark.usefixtures("lab")
def test_a_figure_of_eight_is_flown_in_order_at_its_speed_and_in_the_predicted_time():
    points = np.column_stack([3 * np.sin(TURN), 1.5 * np.sin(2 * TURN), np.ones(16)])
    flown = fly_steps("tensegrity", [], path(points, 2.5, closed=True))
    assert flown.ended_at((0, 0, 1))
    gaps = np.linalg.norm(flown.track[:, None] - np.delete(points, [0, 8], axis=0), axis=2)
    assert gaps.min(axis=0).max() < 0.12
    assert (np.diff(gaps.argmin(axis=0)) > 0).all()
    assert flown.speeds.max() == pytest.approx(2.5, abs=0.15)
    plan = flown.events("plan")[0]
    taken = flown.events("step_ended")[0].t - plan.t
    assert taken == pytest.approx(plan.data["duration"], rel=0.25)


@pytest.mark.parametrize("airframe", [name for name in airframe_names() if "-rigid" not in name])
def test_every_airframe_gets_past_a_pole_dead_ahead(airframe):
    flown = fly_steps(airframe, [pole(2, 0)], path())
    assert flown.ended_at(END)
    assert flown.events("hit")


def test_what_was_hit_on_the_first_lap_is_missed_on_the_second():
    flown = fly_steps("tensegrity", [pole(3, 0)], path(circle(1.5, 1.5), 2, closed=True, laps=2))
    assert flown.outcomes == ["completed"]
    laps = np.unwrap(np.arctan2(flown.track[:, 1], 1.5 - flown.track[:, 0])) / (2 * np.pi)
    assert laps[-1] == pytest.approx(2, abs=0.05)
    hit_laps = [laps[round(hit.t * 500)] for hit in flown.events("hit")]
    assert hit_laps and max(hit_laps) < 1


def test_hold_ends_the_step_in_front_of_the_wall():
    flown = fly_steps("arq", [wall([3, -2], [3, 2])], path(speed=2, on_contact="hold"))
    assert flown.outcomes == ["completed"]
    assert flown.events("hit")[0].data["speed"] == pytest.approx(2, abs=0.3)
    assert flown.track[-1, 0] < 2.7 and flown.speeds[-1] < 0.2


def test_a_known_obstacle_is_passed_without_a_hit():
    flown = fly_steps("rigid", [pole(2, 0)], path(), obstacles=[pole(2, 0)])
    assert flown.ended_at(END) and not flown.events("hit")


def test_a_wall_from_fence_to_fence_is_passed_over_the_top():
    world = [wall([2, -9], [2, 9], height=1.4)]
    flown = fly_steps("tensegrity", world, path(speed=2), fence=corridor(1, 3))
    assert flown.ended_at(END)
    assert abs(flown.track[:, 1]).max() < 1 and flown.track[:, 2].min() > 0.4


def test_a_blocked_path_is_given_up_inside_the_fence_with_the_reason():
    world = [wall([2, -9], [2, 9])]
    simulation = begin("tensegrity", world, path(speed=1.5), fence=corridor(1, 1.8))
    simulation.submit(SetParameters(parameters={"most_hits_in_one_place": 5}))
    flown = finish(simulation)
    assert flown.outcomes == ["failed"] and "blocked near" in flown.reason
    assert abs(flown.track[:, 1]).max() < 1
    assert flown.track[:, 2].min() > 0.3 and flown.track[:, 2].max() < 1.8


def test_an_obstacle_met_too_gently_for_a_hit_is_gone_round():
    flown = fly_steps("rigid", [pole(0.7, 0, 0.1)], path([(0, 0, 1), (1.8, 0, 1)], 0.2))
    assert flown.ended_at((1.8, 0, 1)) and "rerouted" in flown.reason


def test_a_path_that_comes_back_along_itself_is_rerouted_both_ways():
    flown = fly_steps("rigid", [pole(2, 0, 0.2)], path(closed=True))
    assert flown.ended_at((0, 0, 1)) and flown.track[:, 0].max() > 3.7


def test_a_loop_is_joined_elsewhere_when_its_nearest_point_is_taken():
    flown = fly_steps("tensegrity", [pole(1.5, 0)], path(circle(1.5, 3), 1.5, closed=True))
    assert flown.outcomes == ["completed"] and flown.track[:, 0].max() > 4.4


def test_points_on_the_fence_are_flown_just_inside_it():
    points = [(0, 0, 1), (3, 1.5, 1), (6, 1.5, 2.2), (9, -1.5, 1)]
    flown = fly_steps("rigid", [], path(points, 3), fence=corridor(1.5))
    assert flown.outcomes == ["completed"]
    assert (flown.track.max(axis=0) < (9, 1.5, 2.2)).all()


def test_a_pause_holds_and_the_path_goes_on_from_there():
    simulation = begin("rigid", [], path())
    simulation.run(20, lambda: simulation.truth.position[0] > 1.5)
    simulation.submit(Signal(type="pause"))
    simulation.wait(2)
    assert simulation.truth.position[0] < 2.2
    simulation.submit(Signal(type="resume"))
    paused_until = round(simulation.time * 500)
    flown = finish(simulation)
    assert flown.ended_at(END) and flown.track[paused_until:, 0].min() > 1.4


def test_ring_guards_survive_a_wall_met_while_speeding_up():
    world = [wall([1.1, -3], [1.1, 3])]
    flown = fly_steps("s-arq", world, path([(0, 0, 1), (9, 0, 1)], 3, on_contact="hold"))
    assert flown.outcomes == ["completed"] and flown.track[:, 2].min() > 0.5


@pytest.mark.parametrize("step", [path(speed=2), {"type": "navigate", "goal": END, "speed": 2}])
def test_bare_rotors_are_kept_off_a_wall_while_its_end_is_looked_for(step):
    flown = fly_steps("s-arq", [wall([2, -1.25], [2, 1.25])], step)
    assert flown.ended_at(END) and len(flown.events("hit")) > 1
