"""One short simulated flight, stored: XPLORER pushes a wall and lands."""

from functools import cache

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import fly

NAME = "Push <b>&</b> land"
_WALL = {"type": "wall", "from": [0.6, -2], "to": [0.6, 2]}
_PUSH = {"type": "push", "heading_deg": 0, "force": 2, "seconds": 1}


@cache
def _flown():
    steps = [{"type": "takeoff", "height": 0.4}, _PUSH, {"type": "land"}]
    mission, world = Mission(name=NAME, steps=steps), World(obstacles=[_WALL])
    flight = fly(load_airframe("xplorer"), world, mission, seed=3)
    return flight.header, Block.joined(flight.blocks), flight.events


def pushing_flight():
    header, samples, events = _flown()
    return Recording(header, [samples], list(events))
