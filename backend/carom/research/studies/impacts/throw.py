"""Throws a simulated body level at a wall, with no agent, to set beside the impact model."""

from carom_onboard.model.airframes.extent import extent
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.shapes import Box, Material
from carom_onboard.model.world import World
from carom_sim.physics.start import Start
from carom_sim.plant import Plant

_GAP = 0.005  # m
_DURATION = 0.12  # s


def throw(name: str, speed: float, material: Material, seed: int) -> float:
    """The restitution of the centre of mass."""
    airframe = load_airframe(name)
    world = World(obstacles=(Box(center=(0.1, 0), size=(0.2, 4), height=4, material=material),))
    start = Start((-extent(airframe, (1.0, 0.0, 0.0)) - _GAP, 0.0, 2.0), (speed, 0.0, 0.0))
    plant = Plant(airframe, world, seed, start)
    truth, impulse = plant.truth, 0.0
    for _ in range(round(_DURATION / TICK)):
        plant.step((airframe.weight / 4,) * 4)
        impulse -= truth.force[0] * TICK
    return impulse / (truth.mass * speed) - 1.0
