"""Whole missions in lockstep, judged by the simulator's truth."""

from math import dist, hypot

import pytest
from pytest import approx

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.world import World
from carom_onboard.steps.builtin.set_stiffness import SetStiffness
from carom_onboard.steps.commands import Signal
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start

EAST = {"type": "wall", "name": "east", "from": [1.6, -2], "to": [1.3, 2]}
SOUTH = {"type": "wall", "name": "south", "from": [-2, -1.2], "to": [1.5, -1.2]}
PIPE = {"type": "cylinder", "name": "pipe", "center": [1.5, 0.1], "radius": 0.15}
GOAL = (0.9, 0.3, 1.0)
ALWAYS = {"type": "ricochet", "goal": GOAL, "policy": "always"}


def begin(airframe, steps, known, real=None, velocity=(0, 0, 0), **options):
    world = World.model_validate({"obstacles": known if real is None else real})
    start = Start((0, 0, 1), velocity, carried=0.1)
    # No sensor shows where the markers sit, and their offset adds to every error of place.
    options |= {"record": False, "realism": {"base": "field", "marker_offset": 0}}
    simulation = Simulation(load_airframe(airframe), world, 3, start, **options)
    simulation.submit(Mission.model_validate({"obstacles": known, "steps": steps}))
    return simulation


def fly(*arguments, **options):
    simulation = begin(*arguments, **options)
    simulation.run(40)
    assert simulation.truth.crash is None
    return simulation


def events(simulation, kind):
    return [event for event in simulation.events if event.kind is kind]


def ending(simulation):
    return events(simulation, EventKind.STEP_ENDED)[-1].data


def shifted(wall, by):
    return wall | {end: [wall[end][0] + by, wall[end][1]] for end in ("from", "to")}


@pytest.mark.parametrize("airframe", ["xplorer", "dart", "rigid", "arq"])
def test_a_ricochet_off_a_slanted_face_ends_within_a_centimetre(airframe):
    simulation = fly(airframe, [ALWAYS], [EAST])
    (result,) = events(simulation, EventKind.IMPACT_RESULT)
    predicted, actual = result.data["predicted"], result.data["actual"]
    assert ending(simulation)["outcome"] == "completed"
    assert dist(simulation.truth.position, GOAL) < 0.01
    assert actual["speed"] == approx(predicted["speed"], abs=0.15)
    assert actual["speed"] < simulation.airframe.impact_rating
    assert dist(actual["position"], predicted["position"]) < 0.08


@pytest.mark.parametrize("rating", [0.6, 1.0])
def test_the_true_speed_of_a_hit_keeps_under_a_low_rating(rating):
    airframe = load_airframe("xplorer").model_copy(update={"impact_rating": rating})
    world = World.model_validate({"obstacles": [EAST]})
    simulation = Simulation(airframe, world, 3, Start((0, 0, 1), carried=0.1), record=False)
    simulation.submit(Mission.model_validate({"obstacles": [EAST], "steps": [ALWAYS]}))
    speed = 0.0
    while not simulation.truth.touching and simulation.time < 10:
        speed = hypot(*simulation.truth.velocity)
        simulation.tick()
    assert rating / 2 < speed < rating


def test_a_ricochet_off_an_edge_reaches_a_goal_beyond_it():
    goal = (1.9, -0.6, 1.0)
    simulation = fly("xplorer", [ALWAYS | {"goal": goal}], [PIPE])
    (result,) = events(simulation, EventKind.IMPACT_RESULT)
    assert result.data["actual"]["edge"]
    assert dist(simulation.truth.position, goal) < 0.01


@pytest.mark.parametrize("policy", ["always", "never"])
def test_it_can_stop_with_its_guards_at_the_wall(policy):
    wall, goal = {"type": "box", "center": [2, 0], "size": [1, 3]}, (1.3, 0.0, 1.0)
    simulation = fly("xplorer", [ALWAYS | {"goal": goal, "policy": policy}], [wall])
    assert ending(simulation)["outcome"] == "completed"
    assert dist(simulation.truth.position, goal) < 0.015


@pytest.mark.parametrize("error", [-0.08, 0.08])
def test_a_wall_that_is_a_little_out_of_place_is_still_used(error):
    simulation = fly("xplorer", [ALWAYS], [EAST], [shifted(EAST, error)])
    assert len(events(simulation, EventKind.IMPACT_RESULT)) == 1
    assert dist(simulation.truth.position, GOAL) < 0.01


def test_a_wall_that_is_not_there_fails_the_step_at_a_standstill():
    simulation = fly("xplorer", [ALWAYS], [EAST], [])
    assert ending(simulation)["outcome"] == "failed"
    assert ending(simulation)["reason"] == "east is not where it was said to be"
    simulation.wait(1.5)
    assert simulation.truth.velocity == approx((0, 0, 0), abs=0.1)


def test_a_hit_on_something_unknown_interrupts_it():
    simulation = fly("xplorer", [ALWAYS | {"goal": (3, 0, 1), "policy": "auto"}], [], [EAST])
    assert ending(simulation)["outcome"] == "interrupted"


def test_a_known_wall_that_it_cannot_avoid_is_recovered_from():
    wall, goal = {"type": "box", "center": [0.85, 0], "size": [1, 3]}, (0.0, 0.2, 1.0)
    step = ALWAYS | {"goal": goal, "policy": "never"}
    simulation = fly("dart", [step], [wall], velocity=(1.4, 0, 0))
    names = [event.data["name"] for event in events(simulation, EventKind.PRIMITIVE)]
    assert "collision_recovery" in names
    assert dist(simulation.truth.position, goal) < 0.01


def test_a_slow_planner_only_costs_time():
    simulation = fly("xplorer", [ALWAYS], [EAST], velocity=(0, 1.5, 0), job_delay=0.3)
    assert ending(simulation)["outcome"] == "completed"
    assert dist(simulation.truth.position, GOAL) < 0.015


BOUNCE = {"type": "bounce", "goal": GOAL, "via": ["south", "east"]}


@pytest.mark.parametrize("modes", [["flexible", "rigid"], ["rigid", "flexible"]])
def test_a_bounce_switches_between_its_hits_and_predicts_their_force(modes):
    simulation = fly("dart", [BOUNCE | {"modes": modes}], [EAST, SOUTH])
    results = events(simulation, EventKind.IMPACT_RESULT)
    assert [result.data["actual"]["mode"] for result in results] == modes
    assert results[0].t < events(simulation, EventKind.STIFFNESS)[-1].t < results[1].t
    for result in results:
        predicted, actual = result.data["predicted"], result.data["actual"]
        assert predicted["peak_force"] == approx(actual["peak_force"], rel=0.2)
        assert predicted["rebound"] == approx(actual["rebound"], abs=0.12)
    assert dist(simulation.truth.position, GOAL) < 0.01


def test_a_paused_bounce_goes_on_with_the_walls_that_are_left():
    simulation = begin("dart", [BOUNCE], [EAST, SOUTH])
    simulation.run(20, lambda: events(simulation, EventKind.IMPACT_RESULT))
    simulation.submit(Signal(type="pause"))
    simulation.wait(1.5)
    simulation.submit(Signal(type="resume"))
    simulation.run(20)
    hit = [e.data["actual"]["obstacle"] for e in events(simulation, EventKind.IMPACT_RESULT)]
    assert hit == ["south", "east"]
    assert ending(simulation)["outcome"] == "completed"


def test_set_stiffness_takes_the_servos_time_and_reports_its_end():
    steps = [{"type": "set_stiffness", "mode": mode} for mode in ("rigid", "flexible")]
    simulation = fly("dart", steps, [])
    starts, ends = (
        events(simulation, EventKind.STEP_STARTED),
        events(simulation, EventKind.STIFFNESS),
    )
    assert [end.data["mode"] for end in ends] == ["rigid", "flexible"]
    assert [b.t - a.t for a, b in zip(starts, ends, strict=True)] == approx([0.4, 0.4], abs=0.03)


def test_set_stiffness_is_rejected_while_an_arm_is_bent():
    simulation = begin("dart", [{"type": "hold", "seconds": 60}], [])
    simulation.wait(0.5)
    simulation.truth.model.qpos_spring[7] = 0.15  # rad, where the first arm rests
    simulation.wait(1.0)
    command = simulation.submit(SetStiffness(mode="rigid"))
    simulation.wait(0.2)
    answer = [e for e in events(simulation, EventKind.COMMAND) if e.data["id"] == command][-1]
    assert answer.data["state"] == "rejected"
    assert "deflected" in answer.text
    assert simulation.agent.flight.state.lock == 0.0
