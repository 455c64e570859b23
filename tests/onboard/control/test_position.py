from math import acos, degrees, dist

import pytest

from carom.research.studies.impacts.script import start_script
from carom_onboard.agent.agent import Agent
from carom_onboard.control.position import PositionController
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.vectors import body_up
from carom_onboard.model.world import World
from carom_onboard.perception.estimate import Estimate
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start
from support.crashes import altered, flown, wall


def chasing(name, target, obstacles=(), start=None):
    def moves(flight):
        while True:
            yield target

    world = World.model_validate({"obstacles": list(obstacles)})
    airframe = altered(name, parameters={"hit_sensing": "none"})
    simulation = Simulation(airframe, world, 0, start or Start((0, 0, 2)), record=False)
    start_script(simulation, moves)
    return simulation


@pytest.mark.parametrize("true_mass", [0.85, 1.4])
def test_a_wrong_mass_is_trimmed_out(true_mass):
    steps = [{"type": "takeoff", "height": 1}, {"type": "hold", "seconds": 3}]
    agent = Agent(load_airframe("rigid"))
    simulation = flown(altered("rigid", mass=true_mass), steps, start=None, agent=agent)
    assert simulation.truth.position[2] == pytest.approx(1, abs=0.01)


@pytest.mark.usefixtures("lab")
def test_a_steady_side_wind_is_trimmed_out():
    simulation = chasing("rigid", Target((0, 0, 2), 0))
    simulation.truth.pull((0.3, 0, 0))
    simulation.wait(5)
    assert dist(simulation.truth.position, (0, 0, 2)) < 0.01


@pytest.mark.usefixtures("lab")
def test_a_target_inside_a_wall_does_not_wind_up():
    simulation = chasing("rigid", Target((0.3, 0, 2), 0), [wall(0.3)])
    pushes = []
    for seconds in (2, 6):
        simulation.wait(seconds)
        pushes.append(body_up(simulation.truth.attitude)[0])
    assert pushes[0] > 0.1
    assert pushes[1] == pytest.approx(pushes[0], abs=0.02)


@pytest.mark.parametrize("name", ["rigid", "dart", "arq", "tensegrity"])
def test_a_long_step_with_a_turn_holds_height_and_settles(name):
    simulation = chasing(name, Target((4, -3, 2), 2.5))
    for _ in range(40):
        simulation.wait(0.1)
        assert simulation.truth.position[2] == pytest.approx(2, abs=0.2)
    assert dist(simulation.truth.position, (4, -3, 2)) < 0.03


@pytest.mark.parametrize(
    "start",
    [
        Start((0, 0, 2), attitude=(0, 1, 0, 0)),
        Start((0, 0, 2), (3, 0, 0), rates=(2, -4, 22)),
        Start((0, 0, 2), rates=(0, 45, 0)),
    ],
    ids=["inverted", "spinning", "past the gyro's range"],
)
def test_the_shell_rights_itself(start):
    simulation = chasing("tensegrity", Target((0, 0, 2), 0), start=start)
    simulation.run(4, lambda: simulation.truth.on_floor)
    assert dist(simulation.truth.position, (0, 0, 2)) < 0.15  # it has had no hover to learn from


def test_tilt_is_eased_while_height_is_being_lost():
    airframe = load_airframe("rigid")

    def tilt(sink):
        state = Estimate(position=(0, 0, 1), velocity=(0, 0, -sink))
        target = Target((5, 0, 1.01), 0)
        setpoint = PositionController(airframe).update(state, target, airframe.parameters)
        return degrees(acos(body_up(setpoint.attitude)[2]))

    assert tilt(0) == pytest.approx(airframe.parameters.max_tilt_deg)
    assert tilt(2) < tilt(0) / 2
