"""Worlds drawn from a seed. The vehicle starts at the origin and looks along +x."""

from collections.abc import Callable
from random import Random
from typing import Any

import shapely
from shapely import affinity

from carom_onboard.model.arena import Fence
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

BOX_SIZE = (1.22, 1.0)  # m, the paper's
PIPE_DIAMETER = 0.3  # m
SURVEY_FENCE = Fence(min=(-1.0, -2.5, 0.0), max=(5.0, 2.5, 2.5))
_HALF_WIDTH = 0.19  # m; a guard just overlaps an obstacle that is this far to the side

_Fields = dict[str, Any]


def _placed(random: Random, shape: shapely.Polygon) -> tuple[float, float, float]:
    """A turn in degrees and a shift that put the shape ahead, anywhere across the heading."""
    turn = random.uniform(-180, 180)
    west, south, _, north = affinity.rotate(shape, turn, origin=(0, 0)).bounds
    across = random.uniform(-north - _HALF_WIDTH, -south + _HALF_WIDTH)
    return turn, random.uniform(0.6, 1.2) - west, across


def _friction(random: Random) -> float:
    return round(random.uniform(0.05, 0.5), 3)


def _box(random: Random, size: tuple[float, float], friction: float) -> _Fields:
    turn, x, y = _placed(random, shapely.box(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2))
    return {"type": "box", "center": (x, y), "size": size, "yaw_deg": turn, "friction": friction}


def _prism(random: Random, points: list[tuple[float, float]]) -> _Fields:
    shape = shapely.Polygon(points)
    turn, x, y = _placed(random, shape)
    shape = affinity.translate(affinity.rotate(shape, turn, origin=(0, 0)), x, y)
    return {"type": "prism", "points": shape.exterior.coords[:-1], "friction": _friction(random)}


def _paper_box(random: Random) -> list[_Fields]:
    return [_box(random, BOX_SIZE, _friction(random))]


def _pipe(random: Random) -> list[_Fields]:
    radius = PIPE_DIAMETER / 2
    _, x, y = _placed(random, shapely.Point(0, 0).buffer(radius))
    return [{"type": "cylinder", "center": (x, y), "radius": radius, "friction": _friction(random)}]


def _bin(random: Random) -> list[_Fields]:
    return [_box(random, (random.uniform(0.35, 0.6), random.uniform(0.3, 0.45)), 0.05)]


def _l_shape(random: Random) -> list[_Fields]:
    long, wide, leg = random.uniform(1.2, 1.8), random.uniform(1.2, 1.8), random.uniform(0.4, 0.6)
    return [_prism(random, [(0, 0), (long, 0), (long, leg), (leg, leg), (leg, wide), (0, wide)])]


def _triangle(random: Random) -> list[_Fields]:
    base = random.uniform(1.0, 1.5)
    apex = (base * random.uniform(0.0, 1.0), random.uniform(0.8, 1.3))
    return [_prism(random, [(0, 0), (base, 0), apex])]


def _room(random: Random) -> list[_Fields]:
    x, y = random.uniform(1.0, 1.6), random.uniform(0.9, 1.4)
    room = affinity.translate(shapely.box(-x, -y, x, y), *(random.uniform(-0.3, 0.3) for _ in "xy"))
    corners = affinity.rotate(room, random.uniform(-180, 180), origin=(0, 0)).exterior.coords
    friction = _friction(random)
    return [
        {"type": "wall", "from": corners[i], "to": corners[i + 1], "friction": friction}
        for i in range(4)
    ]


def _three_obstacles(random: Random) -> list[_Fields]:
    """Each leaves room to fly round it: from the others, the fence and the start."""
    (west, south, _), (east, north, _) = SURVEY_FENCE.min, SURVEY_FENCE.max
    allowed = shapely.box(west, south, east, north).buffer(-0.65) - shapely.Point(0, 0).buffer(0.6)
    found: list[_Fields] = []
    while len(found) < 3:
        x, y = random.uniform(west, east), random.uniform(south, north)
        a, b, turn = random.uniform(0.4, 1.1), random.uniform(0.4, 0.9), random.uniform(-180, 180)
        triangle = affinity.rotate(shapely.Polygon([(x, y), (x + a + 0.2, y), (x, y + b)]), turn)
        choices: list[_Fields] = [
            {"type": "box", "center": (x, y), "size": (a, b), "yaw_deg": turn},
            {"type": "cylinder", "center": (x, y), "radius": a / 3},
            {"type": "prism", "points": triangle.exterior.coords[:-1]},
        ]
        fields = {**choices[len(found)], "friction": _friction(random)}
        footprint = _world([fields]).obstacles[0].footprint()
        if allowed.contains(footprint):
            found.append(fields)
            allowed -= footprint.buffer(0.7)
        elif random.random() < 0.002:
            return _three_obstacles(random)  # the first ones may have left no room
    return found


def _world(obstacles: list[_Fields]) -> World:
    return parse(World, {"obstacles": obstacles}, "world")


SHAPES: dict[str, Callable[[Random], list[_Fields]]] = {
    "box": _paper_box,
    "pipe": _pipe,
    "bin": _bin,
    "L shape": _l_shape,
    "triangle": _triangle,
    "room": _room,
    "three obstacles": _three_obstacles,
}


def draw_world(shape: str, seed: int) -> World:
    return _world(SHAPES[shape](Random(f"{shape} {seed}")))


def true_outline(world: World) -> shapely.Polygon:
    """The one obstacle's footprint, or the floor of the room that the obstacles enclose."""
    solid = shapely.union_all([obstacle.footprint() for obstacle in world.obstacles])
    return shapely.Polygon(solid.interiors[0]) if solid.interiors else solid
