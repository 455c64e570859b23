"""Simulated flights into things."""

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start


def wall(x, **fields):
    """Its near face is the plane at `x`."""
    behind = 0.05 if x > 0 else -0.05
    return {"type": "box", "center": [x + behind, 0], "size": [0.1, 10], "height": 5, **fields}


def altered(name, **sections):
    """A built-in airframe with some fields, or some fields of a section, replaced."""
    document = load_airframe(name).document()
    for key, value in sections.items():
        document[key] = {**document[key], **value} if isinstance(value, dict) else value
    return Airframe.model_validate(document)


def flown(airframe, steps, obstacles=(), start=(0, 0, 1), seed=0, agent=None, **mission):
    """The simulation once the steps are over. It starts in a hover, or with no `start` landed."""
    airframe = load_airframe(airframe) if isinstance(airframe, str) else airframe
    world = World.model_validate({"obstacles": list(obstacles)})
    simulation = Simulation(
        airframe, world, seed, start and Start(start), record=False, agent=agent
    )
    if "known" in mission:
        mission["obstacles"] = mission.pop("known")
    simulation.submit(Mission.model_validate({"steps": steps, **mission}))
    simulation.run(40)
    assert simulation.truth.crash is None
    return simulation


def hits(simulation):
    return [event.data for event in simulation.events if event.kind is EventKind.HIT]


def step_outcomes(simulation):
    return [e.data["outcome"] for e in simulation.events if e.kind is EventKind.STEP_ENDED]
