"""Short simulated flights of one step, and a vehicle to plan for."""

from dataclasses import dataclass

import numpy as np

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.world import World
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start


def pole(x, y, radius=0.3, **more):
    return {"type": "cylinder", "center": [x, y], "radius": radius, **more}


def wall(start, end, height=4, **more):
    return {"type": "wall", "from": start, "to": end, "height": height, **more}


def corridor(half_width, height=2.2):
    return {"min": [-1, -half_width, 0], "max": [9, half_width, height]}


POCKET = {
    "type": "prism",
    "points": [[2, -2], [5, -2], [5, 2], [2, 2], [2, 1.5], [4, 1.5], [4, -1.5], [2, -1.5]],
}


def hovering(obstacles=(), fence=None, position=(0.0, 0.0, 1.0), airframe="rigid", real=False):
    body = load_airframe(airframe)
    arena = Arena.model_validate({"obstacles": obstacles, "fence": fence})
    return Situation(body, body.parameters, arena, position, airborne=True, real=real)


@dataclass
class Flown:
    simulation: Simulation
    track: np.ndarray
    speeds: np.ndarray

    def events(self, kind):
        return [event for event in self.simulation.events if event.kind == kind]

    @property
    def outcomes(self):
        return [event.data["outcome"] for event in self.events("step_ended")]

    @property
    def reason(self):
        return self.events("step_ended")[-1].text

    def ended_at(self, place):
        return set(self.outcomes) == {"completed"} and np.linalg.norm(self.track[-1] - place) < 0.1


def begin(airframe, world, *steps, seed=0, job_delay=0.05, **arena):
    """Starts from a hover 1 m above the origin."""
    simulation = Simulation(
        load_airframe(airframe),
        World.model_validate({"obstacles": world}),
        seed,
        Start((0.0, 0.0, 1.0)),
        job_delay=job_delay,
    )
    simulation.wait(0.5)
    simulation.submit(Mission.model_validate({"steps": steps, **arena}))
    return simulation


def finish(simulation):
    simulation.run(300)
    assert simulation.truth.crash is None
    blocks = simulation.finish().blocks
    track, velocity = (
        np.vstack([block.vectors(name) for block in blocks])
        for name in ("truth.position", "truth.velocity")
    )
    return Flown(simulation, track, np.linalg.norm(velocity, axis=1))


def fly_steps(*arguments, **options):
    return finish(begin(*arguments, **options))
