import re
from math import nan, pi

import pytest

from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import InputError, RefusalError
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

BOX = {"type": "box", "center": [1, 0], "size": [2, 1]}


def arena(**fields):
    return parse(Arena, fields, "arena")


@pytest.mark.parametrize(
    ("obstacle", "area", "bounds"),
    [
        ({**BOX, "yaw_deg": 90}, 2, (0.5, -1, 1.5, 1)),
        ({"type": "cylinder", "center": [0, 2], "radius": 1}, pi, (-1, 1, 1, 3)),
        ({"type": "wall", "from": [0, 0], "to": [4, 0], "thickness": 0.5}, 2, (0, -0.25, 4, 0.25)),
        ({"type": "prism", "points": [[0, 0], [2, 0], [2, 2], [1, 0.5]]}, 1.5, (0, 0, 2, 2)),
    ],
)
def test_footprints(obstacle, area, bounds):
    footprint = arena(obstacles=[obstacle]).obstacles[0].footprint()
    assert footprint.area == pytest.approx(area, rel=0.002)
    assert footprint.bounds == pytest.approx(bounds)


@pytest.mark.parametrize(
    ("world", "cause"),
    [
        (
            {"obstacles": [{**BOX, "size": [1, -1]}]},
            "obstacle 1 (box): size, item 2: must be greater than 0",
        ),
        ({"obstacles": [{**BOX, "centre": [0, 0]}]}, "centre: unknown field"),
        ({"obstacles": [{**BOX, "height": True}]}, "height: expected a number"),
        ({"obstacles": [{**BOX, "material": "jelly"}]}, "material: 'jelly' is not one of"),
        ({"obstacles": [{**BOX, "name": "a"}] * 2}, "two obstacles are named 'a'"),
        ({"obstacles": [{"type": "wall", "from": [1, 1], "to": [1, 1]}]}, "the same point"),
        ({"obstacles": [{"type": "prism", "points": [[0, 0], [1, 1], [1, 0], [0, 1]]}]}, "cross"),
        ({"start": [0, nan, 0]}, "start, item 2"),
        ({"name": "a\tb"}, "name: holds a control character"),
        ({"version": 2}, "version 2 needs a newer Carom"),
    ],
)
def test_a_bad_world_names_the_field(world, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse(World, world, "world")


def test_a_mission_can_only_tighten_the_fence():
    outer = arena(fence={"min": [-2, -2, 0], "max": [2, 2, 2]})
    fence = arena(fence={"min": [-9, -1, 0], "max": [1, 9, 9]}).within(outer).fence
    assert (fence.min, fence.max) == ((-2, -1, 0), (1, 2, 2))
    assert arena().within(outer).fence == outer.fence
    with pytest.raises(RefusalError, match="outside the arena"):
        arena(fence={"min": [3, 3, 0], "max": [4, 4, 1]}).within(outer)


def test_a_reused_name_hides_no_obstacle():
    outer = arena(obstacles=[{**BOX, "name": "wall"}])
    both = arena(obstacles=[{**BOX, "center": [5, 5], "name": "wall"}]).within(outer)
    assert [(o.name, o.center) for o in both.obstacles] == [("wall", (5, 5)), (None, (1, 0))]
