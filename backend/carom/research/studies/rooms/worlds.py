"""A lab, and rooms of its size furnished at random."""

from random import Random
from typing import Any

import shapely
from shapely import affinity

from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

FENCE = {"min": (-0.2, -0.2, 0.0), "max": (6.2, 5.2, 2.5)}
_START = (1.0, 1.0, 0.0)
_CORNERS = ((0, 0), (6, 0), (6, 5), (0, 5))
_AISLE = 0.6  # m between things
_PIECES = 4

_Fields = dict[str, Any]


def lab() -> World:
    return _room([*_table(), *_chair(), *_door_frame()])


def furnished(seed: int) -> World:
    random, things = Random(f"furnished {seed}"), []
    allowed = shapely.box(0, 0, 6, 5).buffer(-_AISLE) - shapely.Point(_START[:2]).buffer(_AISLE)
    pieces = [_table(), _chair(), _door_frame(), _crate(random), _drum(random)]
    for parts in random.sample(pieces, _PIECES):
        whole = shapely.union_all([o.footprint() for o in _world(parts).obstacles]).convex_hull
        for _ in range(200):
            turn, x, y = random.uniform(-180, 180), random.uniform(0, 6), random.uniform(0, 5)
            middle = whole.centroid
            shift = (x - middle.x, y - middle.y)
            there = affinity.translate(affinity.rotate(whole, turn, middle), *shift)
            if allowed.contains(there):
                things += [_moved(part, turn, middle, shift) for part in parts]
                allowed -= there.buffer(_AISLE)
                break
    return _room(things)


def _moved(part: _Fields, turn: float, about: shapely.Point, shift: tuple[float, float]) -> _Fields:
    centre = affinity.translate(affinity.rotate(shapely.Point(part["center"]), turn, about), *shift)
    return part | {"center": centre.coords[0]} | ({"yaw_deg": turn} if "size" in part else {})


def _world(obstacles: list[_Fields]) -> World:
    return parse(World, {"start": _START, "obstacles": obstacles}, "world")


def _room(things: list[_Fields]) -> World:
    wall = {"type": "wall", "thickness": 0.1, "height": 2.8, "material": "concrete"}
    return _world([wall | {"from": _CORNERS[i - 1], "to": _CORNERS[i]} for i in range(4)] + things)


def _box(x: float, y: float, size: tuple[float, float], height: float, **more: Any) -> _Fields:
    return {"type": "box", "center": (x, y), "size": size, "height": height, **more}


def _table() -> list[_Fields]:
    legs = [(x, y) for x in (2.25, 3.75) for y in (3.05, 3.75)]
    top = _box(3.0, 3.4, (1.6, 0.8), 0.04, base=0.71)
    return [top, *(_box(*at, (0.05, 0.05), 0.71, name=f"table leg {at}") for at in legs)]


def _chair() -> list[_Fields]:
    leg = {"type": "cylinder", "radius": 0.015, "height": 0.43}
    return [
        _box(3.0, 1.6, (0.45, 0.45), 0.04, base=0.43),
        _box(3.0, 1.39, (0.45, 0.03), 0.45, base=0.47),
        *(
            leg | {"center": (x, y), "name": f"chair leg {x, y}"}
            for x in (2.8, 3.2)
            for y in (1.4, 1.8)
        ),
    ]


def _door_frame() -> list[_Fields]:
    posts = [_box(4.9, y, (0.1, 0.1), 2.0) for y in (1.2, 2.2)]
    return [*posts, _box(4.9, 1.7, (0.1, 1.1), 0.1, base=2.0)]


def _crate(random: Random) -> list[_Fields]:
    size = (random.uniform(0.4, 1.1), random.uniform(0.4, 0.8))
    return [_box(0.0, 0.0, size, random.uniform(0.55, 1.2))]


def _drum(random: Random) -> list[_Fields]:
    return [{"type": "cylinder", "center": (0, 0), "radius": random.uniform(0.1, 0.3), "height": 1}]
