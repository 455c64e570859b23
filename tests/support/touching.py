"""Flights by touch: made up from geometry, or flown in the simulator."""

import numpy as np
import shapely

from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

XPLORER = load_airframe("xplorer")
CHANNELS = ("position.x", "position.y", "position.z", "contact", "force.x", "force.y", "force.z")
TAKEOFF = {"type": "takeoff", "height": 0.7}


def slide_round(solid, z=0.7, laps=1.1, start=0.0, inside=False):
    """The samples of a level vehicle whose guards follow a shape exactly, at 0.3 m/s."""
    grown = solid.buffer(XPLORER.guards.radius, quad_segs=32)
    reach = shapely.union_all(
        [shapely.affinity.translate(grown, -x, -y) for x, y, _ in XPLORER.rotors.positions]
    )
    path = max(reach.interiors, key=lambda ring: ring.length) if inside else reach.exterior
    t = np.arange(0, laps * path.length / 0.3, 0.01)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(path, t * 0.3 % path.length))
    along = np.gradient(xy, axis=0)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    outward = along[:, ::-1] * ((1, -1) if path.is_ccw != inside else (-1, 1))
    level = np.zeros(len(t))
    return Block(CHANNELS, t + start, np.float32([*xy.T, level + z, level + 1, *outward.T, level]))


def mapped(*blocks, events=(), airframe=XPLORER):
    mapper = Mapper(airframe)
    for block in blocks:
        mapper.add(block)
    for event in events:
        mapper.add_event(event)
    mapper.finish()
    return mapper.document()


def box(x, y, length, width, **more):
    return {"type": "box", "center": [x, y], "size": [length, width], **more}


def begin(obstacles, *steps, airframe=XPLORER, seed=1, fence=None):
    """A simulation that has been given a take-off and these steps."""
    simulation = Simulation(airframe, parse(World, {"obstacles": obstacles}, "world"), seed)
    simulation.submit(parse(Mission, {"fence": fence, "steps": [TAKEOFF, *steps]}, "mission"))
    return simulation


def flown(obstacles, *steps, **options):
    simulation = begin(obstacles, *steps, **options)
    simulation.run(400)
    return simulation.finish()


def said(recording, kind):
    return [event.text for event in recording.events if event.kind == kind and event.text]
