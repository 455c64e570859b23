"""Trials of the force estimate, scored against the simulator's true force."""

from dataclasses import dataclass
from math import cos, sin, tau
from random import Random

import numpy as np

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

from .outlines import HEIGHT, fly_step

SETTLED_BY = 0.3  # s
_PUSH_TIME = 4.0  # s, of which the last three are steady
_PULL_TIME = 2.0  # s


@dataclass(frozen=True, slots=True)
class Pushed:
    """Means, in newtons."""

    truth: float  # over the steady part
    estimate: float
    paper_estimate: float  # NaN without hinged arms
    early_error: float  # of the estimate, over the half second from SETTLED_BY after the touch


def push(airframe: str, force: float, seed: int) -> Pushed:
    """On a wall up to 15° from square, with friction from 0.1 to 0.5."""
    random = Random(f"push {seed}")
    wall = {"type": "box", "center": (1.1, 0), "size": (1, 4), "yaw_deg": random.uniform(-15, 15)}
    world = parse(World, {"obstacles": [{**wall, "friction": random.uniform(0.1, 0.5)}]}, "world")
    step = {"type": "push", "heading_deg": 0, "force": force, "seconds": _PUSH_TIME}
    flight = fly_step(load_airframe(airframe), world, seed, step)
    samples = Block.joined(flight.blocks)
    t = samples.t - next(e.t for e in flight.events if e.data.get("name") == "pushing")

    def mean(name: str, start: float, end: float) -> float:
        return float(np.linalg.norm(samples.vectors(name, "xy")[(t > start) & (t < end)].mean(0)))

    steady, early = (1.0, _PUSH_TIME), (SETTLED_BY, SETTLED_BY + 0.5)
    return Pushed(
        mean("truth.force", *steady),
        mean("force", *steady),
        mean("paper_force", *steady),
        mean("force", *early) - mean("truth.force", *early),
    )


def pull(airframe: str, force: float, seed: int) -> list[float]:
    """The estimate along a sudden, level pull at the centre of mass, over its size, each tick."""
    simulation = Simulation(load_airframe(airframe), World(), seed, record=False)
    steps = [{"type": "takeoff", "height": HEIGHT}, {"type": "hold", "seconds": 2}]
    simulation.submit(parse(Mission, {"steps": steps}, "mission"))
    simulation.run()
    bearing = Random(f"pull {seed}").uniform(0, tau)
    simulation.truth.pull((force * cos(bearing), force * sin(bearing), 0.0))
    shares = []
    for _ in range(round(_PULL_TIME / TICK)):
        simulation.tick()
        x, y, _ = simulation.agent.flight.state.force
        shares.append((x * cos(bearing) + y * sin(bearing)) / force)
    return shares


def false_contacts(airframe: str, seconds: float, seed: int) -> int:
    """Contacts in the air, on straight legs of up to 2 m/s that each end on a new heading."""
    random = Random(f"free flight {seed}")
    legs = [
        {
            "type": "goto",
            "position": (random.uniform(-3, 3), random.uniform(-3, 3), random.uniform(0.5, 2.0)),
            "speed": random.uniform(0.3, 2.0),
            "yaw_deg": random.uniform(-180, 180),
        }
        for _ in range(round(seconds))
    ]
    simulation = Simulation(load_airframe(airframe), World(), seed, record=False)
    steps = [{"type": "takeoff", "height": HEIGHT}, *legs]
    simulation.submit(parse(Mission, {"steps": steps}, "mission"))
    state, count, was = simulation.agent.flight.state, 0, False
    while simulation.time < seconds:
        simulation.tick()
        count, was = count + (state.contact and not was), state.contact
    if not simulation.agent.busy:
        raise RuntimeError("the flight ended early, so it shows nothing")
    return count + len(simulation.agent.flight.hits)
