"""Adds the floor and the four obstacle shapes to a MuJoCo model."""

from math import atan2, dist, radians
from xml.etree.ElementTree import Element

import numpy as np

from carom_onboard.model.shapes import MATERIAL_FRICTION, Box, Cylinder, Obstacle, Wall
from carom_onboard.model.vectors import from_yaw
from carom_onboard.model.world import World

from ..contacts import Skin, contact_attributes
from ..markup import child
from .convex import convex_parts

FLOOR_GEOM = 0
_THINNEST = 1e-4  # m; a sliver has no volume for MuJoCo to build a hull from
_SOLID = {"contype": 0, "conaffinity": 1}


def add_world(root: Element, ground: Element, world: World, skin: Skin, mass: float) -> None:
    floor = contact_attributes(skin, mass, "concrete", MATERIAL_FRICTION["concrete"])
    child(ground, "geom", name="floor", type="plane", size=(0, 0, 1), **_SOLID, **floor)
    assets = child(root, "asset")
    for obstacle in world.obstacles:
        contact = contact_attributes(skin, mass, obstacle.material, obstacle.sliding_friction)
        for shape in _shapes(obstacle, assets):
            child(ground, "geom", **shape, **_SOLID, **contact)


def _shapes(obstacle: Obstacle, assets: Element) -> list[dict[str, object]]:
    half = max(obstacle.height, _THINNEST) / 2
    z = obstacle.base + half
    if isinstance(obstacle, Cylinder):
        return [{"type": "cylinder", "pos": (*obstacle.center, z), "size": (obstacle.radius, half)}]
    if isinstance(obstacle, Box):
        centre, size, yaw = obstacle.center, obstacle.size, radians(obstacle.yaw_deg)
    elif isinstance(obstacle, Wall):
        (ax, ay), (bx, by) = obstacle.start, obstacle.end
        centre, yaw = ((ax + bx) / 2, (ay + by) / 2), atan2(by - ay, bx - ax)
        size = (dist(obstacle.start, obstacle.end), obstacle.thickness)
    else:
        parts = [np.array(part) for part in convex_parts(obstacle.points)]
        return [_mesh(part, z, half, assets) for part in parts if _width(part) > _THINNEST]
    halves = (size[0] / 2, size[1] / 2, half)
    return [{"type": "box", "pos": (*centre, z), "quat": from_yaw(yaw), "size": halves}]


def _width(corners: np.ndarray) -> float:
    return float(np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)[-1])


def _mesh(corners: np.ndarray, z: float, half: float, assets: Element) -> dict[str, object]:
    # Vertices are single precision, so they are kept near the mesh's own origin.
    centre, name = corners.mean(axis=0), f"prism{len(assets)}"
    vertices = [v for x, y in (corners - centre).tolist() for v in (x, y, -half, x, y, half)]
    child(assets, "mesh", name=name, vertex=vertices)
    return {"type": "mesh", "mesh": name, "pos": (*centre.tolist(), z)}
