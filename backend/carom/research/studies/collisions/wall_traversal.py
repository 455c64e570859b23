"""XPLORER's wall traversal (Fig. 6i): its state machine slides along a wall, and maps it."""

from dataclasses import dataclass
from math import nan

import numpy as np

from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.shapes import Box
from carom_onboard.model.world import World

from ..touch.outlines import fly_step

SPAN = 3.0  # m of wall inside the fence
_FENCE = {"min": (-1.0, -SPAN / 2, 0.0), "max": (2.0, SPAN / 2, 2.0)}
_STEP = {"type": "explore", "strategy": "axis", "timeout": 90.0}


@dataclass(frozen=True)
class Traversed:
    length: float  # m of the wall that the map spans
    error: float  # m, RMS, of the mapped face
    turned: bool  # it entered tactile turning, which a flat wall should never set off


def traverse_wall(airframe: str, seed: int) -> Traversed:
    random = np.random.default_rng([seed, 6])
    face, friction = random.uniform(0.6, 1.0), random.uniform(0.1, 0.5)
    world = World(obstacles=(Box(center=(face + 0.1, 0), size=(0.2, 8), friction=friction),))
    recording = fly_step(load_airframe(airframe), world, seed, _STEP, fence=_FENCE)
    primitives = {str(e.data["name"]) for e in recording.events if e.kind is EventKind.PRIMITIVE}
    turned = "tactile_turning" in primitives
    points = [point for outline in build_map(recording).outlines for point in outline.points]
    if not points:
        return Traversed(0.0, nan, turned)
    x, y = np.transpose(points)
    return Traversed(float(np.ptp(y)), float(np.sqrt(np.mean((x - face) ** 2))), turned)
