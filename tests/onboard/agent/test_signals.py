"""pause, resume, abort, return and kill, in the middle of every type of step."""

from math import dist, hypot

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_onboard.steps.registry import STEP_TYPES
from carom_sim.lockstep import Ending, Simulation
from support.bench_vehicle import FENCE, ORDERS

WALL = {"type": "wall", "name": "wall", "from": [1, -2], "to": [1, 2]}
BOX = {"type": "box", "center": [1.2, 0], "size": [0.6, 0.6]}
# For each step: its fields, whether it is told of the wall, and when to interrupt it.
STEPS = {
    "takeoff": ({"height": 2}, False, 0.5),
    "goto": ({"position": [-2, 0, 0.7]}, False, 1),
    "hold": ({"seconds": 3}, False, 0.5),
    "land": ({}, False, 0.5),
    "push": ({"heading_deg": 0, "force": 2, "seconds": 5}, False, 5),
    "explore": ({"heading_deg": 0}, False, 5),
    "survey": ({}, False, 3),
    "ricochet": ({"goal": [0.1, 1.5, 0.7], "policy": "always"}, True, 0.4),
    "bounce": ({"goal": [0.1, 1.5, 0.7], "via": ["wall"]}, True, 0.4),
    "set_stiffness": ({"mode": "rigid"}, False, 0.15),
    "follow_path": ({"points": [[-1, 0, 0.7], [-1, 1.5, 0.7]], "speed": 0.6}, False, 1),
    "calibrate": ({}, False, 3),
    "steer": ({"velocity": [-0.3, 0, 0]}, False, 0.25),
    "navigate": ({"goal": [-2, 1, 0.7]}, True, 1),
}


def send(simulation, kind, **fields):
    return simulation.submit(ORDERS.validate_python({"type": kind, **fields}))


def receipt(simulation, identity):
    return [e.data for e in simulation.events if e.data.get("id") == identity][-1]


def hovering(obstacle, known=False, airframe="dart"):
    simulation = Simulation(
        load_airframe(airframe), World.model_validate({"obstacles": [obstacle]}), record=False
    )
    send(simulation, "set_arena", fence=FENCE, obstacles=[obstacle] * known)
    send(simulation, "takeoff")
    assert simulation.run(10) is Ending.IDLE
    return simulation


def midway(step):
    fields, known, seconds = STEPS[step]
    simulation = hovering(WALL, known)
    command = send(simulation, step, **fields)
    simulation.wait(seconds)
    assert simulation.agent.step == step, receipt(simulation, command)
    return simulation, command


def assert_holds_clear(simulation):
    simulation.wait(2.5)
    place = simulation.truth.position
    simulation.wait(0.3)
    assert dist(place, simulation.truth.position) < 0.04
    assert not simulation.truth.touching


def test_every_step_is_covered():
    # Under motion capture `localize` ends at once; test_localisation.py interrupts it.
    assert {*STEPS, "localize"} == set(STEP_TYPES)


@pytest.mark.parametrize("step", STEPS)
def test_pause_holds_resume_goes_on_and_abort_holds(step):
    simulation, command = midway(step)
    send(simulation, "pause")
    assert_holds_clear(simulation)
    assert (simulation.agent.paused, simulation.agent.step) == (True, step)
    send(simulation, "resume")
    simulation.wait(0.004)
    assert not simulation.agent.paused
    if step != "set_stiffness":  # whose servo has arrived meanwhile
        simulation.wait(0.3)
        send(simulation, "abort")
        assert_holds_clear(simulation)
        assert receipt(simulation, command)["reason"] == "stopped by abort"


@pytest.mark.parametrize("step", STEPS)
def test_return_lands_at_home(step):
    simulation, command = midway(step)
    back = send(simulation, "return")
    assert simulation.run(60) is Ending.DISARMED
    assert (receipt(simulation, command)["state"], receipt(simulation, back)["state"]) == (
        "superseded",
        "done",
    )
    assert hypot(*simulation.truth.position[:2]) < 0.08


@pytest.mark.parametrize("step", ["takeoff", "land", "ricochet", "set_stiffness"])
@pytest.mark.usefixtures("lab")
def test_kill_stops_the_motors_on_the_next_tick(step):
    simulation, _ = midway(step)
    send(simulation, "kill")
    simulation.tick()
    assert sum(simulation.vehicle.autopilot.thrusts) == 0


@pytest.mark.usefixtures("lab")
def test_return_goes_back_round_an_obstacle_that_it_was_never_told_of():
    simulation = hovering(BOX, airframe="rigid")
    for place in ([0, 1, 0.7], [2.2, 1, 0.7], [2.2, 0, 0.7]):
        send(simulation, "goto", position=place, speed=1.4)
        simulation.run(20)
    send(simulation, "return")
    truth, speeds = simulation.truth, []

    def met_the_box():
        speeds.append(hypot(*truth.velocity[:2]))
        return truth.touching and not truth.on_floor

    assert simulation.run(60, met_the_box) is Ending.DISARMED
    assert max(speeds) < 0.6
    assert hypot(*truth.position[:2]) < 0.08


def test_parameters_change_in_flight_all_or_none_and_are_recorded():
    simulation = hovering(WALL)
    refused = send(
        simulation, "set_parameters", parameters={"cruise_speed": 0.2, "max_tilt_deg": 90}
    )
    simulation.tick()
    assert "max_tilt_deg" in receipt(simulation, refused)["reason"]
    assert simulation.agent.status().parameters.cruise_speed == 0.8
    send(simulation, "set_parameters", parameters={"cruise_speed": 0.2})
    send(simulation, "goto", position=[-2, 0, 0.7])
    simulation.wait(2)
    assert simulation.truth.velocity[0] == pytest.approx(-0.2, abs=0.04)
    changes = [e.data["changed"] for e in simulation.events if e.kind == "parameters"]
    assert changes == [{"cruise_speed": 0.2}]


def test_a_pause_that_follows_its_step_at_once_is_kept():
    simulation = hovering(WALL)
    send(simulation, "goto", position=[-2, 0, 0.7])
    send(simulation, "pause")
    simulation.wait(1)
    assert simulation.agent.paused
    assert abs(simulation.truth.position[0]) < 0.05


def test_a_new_arena_stops_a_running_step_only_if_it_no_longer_fits():
    simulation = hovering(WALL)
    goto = send(simulation, "goto", position=[-2.5, 0, 0.7], speed=0.3)
    for west, state in ((-2.8, "accepted"), (-2, "failed")):
        simulation.wait(0.2)
        send(simulation, "set_arena", fence=FENCE | {"min": [west, -3, 0]})
        simulation.wait(0.2)
        assert receipt(simulation, goto)["state"] == state
    assert "outside the fence" in receipt(simulation, goto)["reason"]
