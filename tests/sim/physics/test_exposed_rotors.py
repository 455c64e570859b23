from math import pi

import pytest

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.vectors import from_yaw
from carom_onboard.model.world import World
from carom_onboard.steps.registry import STEP_TYPES
from carom_sim.lockstep import Ending, Simulation
from carom_sim.physics.start import Start
from support.crashes import altered, wall

GUARDLESS = Airframe.model_validate(load_airframe("rigid").document() | {"guards": None})


def drifted_into_a_wall(airframe, yaw):
    world = World.model_validate({"obstacles": [wall(0.3)]})
    start = Start((0, 0, 1), (1.5, 0, 0), from_yaw(yaw), carried=0.1)
    simulation = Simulation(airframe, world, start=start, record=False)
    return simulation.wait(2), simulation


@pytest.mark.parametrize("airframe", [load_airframe("s-arq"), GUARDLESS], ids=["discs", "motors"])
def test_a_rotor_that_strikes_loses_its_thrust_and_the_vehicle_falls(airframe):
    ending, simulation = drifted_into_a_wall(airframe, 0.75 * pi)
    assert ending is Ending.CRASHED
    assert simulation.truth.crash == "rotor 4 struck something"
    assert simulation.truth.on_floor


@pytest.mark.parametrize(
    ("airframe", "yaw"),
    [(load_airframe("s-arq"), 0), (altered("s-arq", guards={"bare": False}), 0.75 * pi)],
    ids=["probe", "ring"],
)
def test_a_probe_or_a_ring_takes_the_hit_unharmed(airframe, yaw):
    ending, simulation = drifted_into_a_wall(airframe, yaw)
    assert simulation.agent.flight.hits
    assert (ending, simulation.truth.damage) == (Ending.TIME_LIMIT, None)


def test_bare_propellers_are_never_slid_or_bounced_along_a_wall():
    refused = {
        name for name, step in STEP_TYPES.items() if step.unsupported(load_airframe("s-arq"))
    }
    assert refused >= {"explore", "survey", "bounce"}
    assert not refused & {"push", "navigate", "follow_path"}


def test_sprung_arms_need_real_guards():
    with pytest.raises(ValueError, match="bare does not go with"):
        altered("xplorer", guards={"bare": True})
