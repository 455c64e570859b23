"""Rooms drawn from a seed. The vehicle starts at the origin."""

from random import Random
from typing import Any

import shapely
from shapely import affinity

from carom_onboard.model.arena import Fence
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

from ..touch.worlds import SURVEY_FENCE, draw_world

_BEYOND_THE_WALLS = 1.0  # m, since a fence is drawn in as the position drifts


def _walled(corners: list[tuple[float, float]], things: list[Any]) -> World:
    ends = zip(corners, corners[1:] + corners[:1], strict=True)
    walls = [{"type": "wall", "from": start, "to": end} for start, end in ends]
    return parse(World, {"obstacles": [*walls, *things]}, "world")


def furnished_room(seed: int) -> World:
    """6 × 5 m with three obstacles. Its corners are up to 4° from square."""
    (west, south, _), (east, north, _), random = SURVEY_FENCE.min, SURVEY_FENCE.max, Random(seed)
    corners = [(west, south), (east, south), (east, north), (west, north)]
    corners = [(x + random.uniform(-0.1, 0.1), y + random.uniform(-0.1, 0.1)) for x, y in corners]
    return _walled(corners, list(draw_world("three obstacles", seed).obstacles))


def square_room(seed: int, boxes: bool = False) -> World:
    """4 × 4 m, and the same after each quarter turn, with or without four identical boxes."""
    x, y = (Random(f"{axis} {seed}").uniform(-0.2, 0.2) for axis in "xy")
    signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    things = [
        {"type": "box", "center": (x + 0.85 * i, y + 0.85 * j), "size": (0.6, 0.6)}
        for i, j in signs
    ]
    return _walled([(x + 2.0 * i, y + 2.0 * j) for i, j in signs], things * boxes)


def fence_round(shapes: list[shapely.Polygon]) -> Fence:
    west, south, east, north = shapely.union_all(shapes).buffer(_BEYOND_THE_WALLS).bounds
    return Fence(min=(west, south, 0.0), max=(east, north, 2.5))


def as_mapped(world: World, seed: int) -> tuple[list[shapely.Polygon], tuple[float, float, float]]:
    """Its footprints in a frame that the vehicle does not know, and that frame's x, y and turn."""
    random = Random(f"frame {seed}")
    x, y, turn = random.uniform(-5, 5), random.uniform(-5, 5), random.uniform(-3.14, 3.14)
    turned = [affinity.rotate(o.footprint(), turn, (0, 0), True) for o in world.obstacles]
    return [affinity.translate(shape, x, y) for shape in turned], (x, y, turn)
