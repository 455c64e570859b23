from math import dist, hypot

import numpy as np
import pytest
from pydantic import TypeAdapter

from carom_onboard.control.steering import Steering
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_onboard.steps.commands import Order
from carom_sim.lockstep import Ending, Simulation

WALL = {"type": "wall", "from": [1, -5], "to": [1, 5]}


def steered(airframe="xplorer", obstacles=(), fence=None, **fields):
    world = World.model_validate({"obstacles": obstacles})
    simulation = Simulation(load_airframe(airframe), world, record=False)
    send = TypeAdapter(Order).validate_python
    simulation.submit(send({"type": "set_arena", "fence": fence}))
    simulation.submit(send({"type": "takeoff", "height": 0.8}))
    assert simulation.run(10) is Ending.IDLE
    simulation.wait(1.5)
    simulation.submit(send({"type": "steer", **fields}))
    simulation.wait(0.1)
    return simulation


def stream(simulation, seconds, velocity, yaw_rate_deg=0):
    """Gives the true level force at each target."""
    forces = []
    for _ in range(round(seconds * 20)):
        simulation.agent.steer(Steering(velocity=velocity, yaw_rate_deg=yaw_rate_deg))
        simulation.wait(0.05)
        forces.append(hypot(*simulation.truth.force[:2]))
    return forces


def test_it_follows_the_stream_and_holds_when_that_stops():
    simulation = steered(patience=3)
    stream(simulation, 2, (9, 0, 0), 20)
    assert simulation.truth.velocity[0] == pytest.approx(0.4, abs=0.08)
    assert simulation.agent.flight.state.yaw == pytest.approx(0.68, abs=0.15)
    simulation.wait(0.22)
    assert simulation.agent.flight.primitive == "steering"
    simulation.wait(0.06)
    assert simulation.agent.flight.primitive == "hover"
    place = simulation.truth.position
    simulation.wait(2)
    assert dist(place, simulation.truth.position) < 0.12
    assert simulation.run(2) is Ending.IDLE


@pytest.mark.parametrize(("airframe", "force"), [("xplorer", 1.5), ("xplorer", 3), ("rigid", 2)])
def test_its_force_on_a_wall_is_limited_and_it_can_leave(airframe, force):
    simulation = steered(airframe, [WALL], force=force)
    pressing = stream(simulation, 7, (0.4, 0, 0))[-50:]
    assert 0.6 * force < np.mean(pressing) < 1.25 * force
    stream(simulation, 1.5, (-0.4, 0, 0))
    assert not simulation.truth.touching and simulation.agent.step == "steer"


def test_it_stops_short_of_the_fence_and_the_floor():
    simulation = steered(fence={"min": [-1, -1, 0], "max": [1, 1, 2]}, speed=1)
    stream(simulation, 5, (1, 0, -1))
    x, _, z = simulation.truth.position
    assert 0.8 < x < 1 and 0.15 < z < 0.35
    assert simulation.agent.step == "steer" and not simulation.agent.status().alarms
