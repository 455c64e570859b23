from math import cos, dist, hypot, radians

import pytest

from carom.research.studies.impacts.crash import Crash, fly_crash
from carom_onboard.control.reflex.polynomial import plan_retreat
from carom_onboard.control.tracking import track
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.vectors import body_up, norm
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start
from support.crashes import altered, flown, hits, step_outcomes, wall


def goto(x, speed, y=0, z=1):
    return {"type": "goto", "position": [x, y, z], "speed": speed}


def ram(speed, height=1):
    points = [[0, 0, height], [12, 0, height]]
    return {"type": "follow_path", "points": points, "speed": speed, "on_contact": "hold"}


def hovers(simulation):
    return norm(simulation.truth.velocity) < 0.3 and simulation.truth.position[2] > 0.5


@pytest.mark.parametrize("name", airframe_names())
def test_a_flight_into_a_wall_has_one_hit_and_none_at_take_off_or_touchdown(name):
    speed = load_airframe(name).impact_rating
    steps = [{"type": "takeoff", "height": 1}, ram(speed), {"type": "land"}]
    simulation = flown(name, steps, [wall(4)], start=None)
    [hit] = hits(simulation)
    assert step_outcomes(simulation) == ["completed"] * 3
    assert hit["planned"]
    assert hit["speed"] == pytest.approx(speed, rel=0.15)
    assert hit["normal"][0] < -0.9
    assert dist(hit["position"], (4, 0, 1)) < 0.2
    assert hit["position"][0] == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("name", airframe_names())
@pytest.mark.parametrize("speed", [0.15, 1.2])
def test_an_unplanned_hit_interrupts_the_step_however_gentle(name, speed):
    simulation = flown(name, [goto(3, speed)], [wall(0.5 + speed)])
    assert step_outcomes(simulation) == ["interrupted"]
    assert not hits(simulation)[0]["planned"]
    assert hovers(simulation)
    assert not simulation.truth.touching


@pytest.mark.parametrize("name", ["dart", "xplorer"])
@pytest.mark.parametrize("seed", range(3))
def test_a_touch_while_speeding_up_is_left_before_it_tips_the_vehicle(name, seed):
    airframe, goal = load_airframe(name), {"type": "navigate", "goal": [30, 0, 1], "speed": 6}
    world = World.model_validate({"obstacles": [wall(airframe.reach + 0.03)]})
    simulation = Simulation(airframe, world, seed, Start((0, 0, 1)), record=False)
    simulation.wait(1)
    simulation.submit(Mission.model_validate({"steps": [goal]}))
    simulation.run(3, lambda: hits(simulation))
    assert hits(simulation)[0]["speed"] < 0.6
    assert body_up(simulation.truth.attitude)[2] > cos(radians(20))


@pytest.mark.parametrize(("name", "pitch_deg"), [("xplorer", 22), ("rigid", 30)])
def test_a_turn_that_cannot_be_stopped_is_ended_flat_against_the_wall(name, pitch_deg):
    crash = Crash(name, 2.0, 1.5, pitch_deg=pitch_deg)
    assert all(fly_crash(crash, seed).recovered for seed in range(4))


@pytest.mark.parametrize("name", ["rigid", "tensegrity", "arq"])
def test_a_ceiling_is_backed_away_from_downward(name):
    ceiling = {"type": "box", "center": [0, 0], "size": [4, 4], "base": 1.8, "height": 0.2}
    simulation = flown(name, [goto(0, 0.8, z=3)], [ceiling])
    assert hits(simulation)[0]["normal"] == (0, 0, -1)
    assert hovers(simulation)
    assert simulation.truth.position[2] < 1.6


@pytest.mark.parametrize("name", ["rigid", "tensegrity"])
def test_a_fast_descent_on_to_a_box_is_a_hit(name):
    box = {"type": "box", "center": [0, 0], "size": [3, 3], "height": 1.5}
    simulation = flown(name, [goto(0, 1.8, z=0.3)], [box], start=(0, 0, 3))
    assert hits(simulation)[0]["normal"] == (0, 0, 1)
    assert step_outcomes(simulation) == ["interrupted"]
    assert simulation.truth.position[2] > 1.8


@pytest.mark.parametrize(
    "airframe",
    ["tensegrity", altered("s-arq-rigid", guards={"bare": False})],
    ids=["shell", "rings"],
)
def test_a_hit_during_recovery_ends_in_a_hover_between_the_walls(airframe):
    simulation = flown(airframe, [goto(3, 1.5)], [wall(0.75), wall(-0.3)])
    ways = [round(hit["normal"][0]) for hit in hits(simulation)]
    assert ways[:2] == [-1, 1]
    assert len(ways) <= 3
    assert hovers(simulation)


def test_the_retreat_stops_short_of_a_known_obstacle():
    behind = wall(-0.3)
    simulation = flown("s-arq-rigid", [goto(3, 1.5)], [wall(0.75), behind], known=[behind])
    assert len(hits(simulation)) == 1
    assert hovers(simulation)


def test_the_retreat_stays_inside_the_fence():
    fence = {"min": [-0.1, -2, 0], "max": [4, 2, 3]}
    simulation = flown("tensegrity", [goto(3, 1.5)], [wall(0.9)], fence=fence)
    assert -0.1 < simulation.truth.position[0] < 0.2


@pytest.mark.parametrize("name", ["tensegrity", "arq", "s-arq"])
def test_a_harder_hit_is_backed_away_from_further(name):
    soft, hard = (flown(name, [ram(speed)], [wall(3.5)]) for speed in (1.0, 3.0))
    assert hard.truth.position[0] < soft.truth.position[0] - 0.15


@pytest.mark.parametrize("switches", [[1, 3], [2], []])
def test_any_subset_of_switches_may_be_fitted(switches):
    simulation = flown(altered("tensegrity", shell={"switches": switches}), [ram(3.7)], [wall(4)])
    assert len(hits(simulation)) == 1
    assert hovers(simulation)


def test_with_no_sensing_there_is_no_reflex():
    airframe = altered("tensegrity", parameters={"hit_sensing": "none"})
    simulation = flown(airframe, [goto(1.2, 1.0) | {"timeout": 2}], [wall(1)])
    assert not hits(simulation)
    assert step_outcomes(simulation) == ["timeout"]


def test_the_polynomial_joins_the_present_motion_to_rest_within_its_limit():
    start, velocity, goal = (0, 0, 1), (-1.6, 0.4, 0), (-1.1, 0, 1)
    retreat = plan_retreat(start, velocity, goal, 6.0)
    assert track(retreat, 0, 0).position == pytest.approx(start)
    assert track(retreat, 0, 0).velocity == pytest.approx(velocity)
    assert track(retreat, retreat.duration, 0).position == pytest.approx(goal)
    assert track(retreat, retreat.duration, 0).velocity == pytest.approx((0, 0, 0), abs=1e-9)
    for step in range(1, 50):
        time = retreat.duration * step / 50
        before, now, after = (track(retreat, time + shift, 0) for shift in (-1e-5, 0, 1e-5))
        assert hypot(*now.acceleration) < 6.2
        for low, high in (
            ("position", "velocity"),
            ("velocity", "acceleration"),
            ("acceleration", "jerk"),
        ):
            slope = (getattr(after, low)[0] - getattr(before, low)[0]) / 2e-5
            assert slope == pytest.approx(getattr(now, high)[0], abs=1e-3)
