"""Adds the floor and the obstacles to a MuJoCo model."""

from math import atan2, dist
from xml.etree.ElementTree import Element

import numpy as np

from carom_onboard.model.shapes import MATERIAL_FRICTION, Box, Cylinder, Mesh, Obstacle, Wall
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
    if isinstance(obstacle, Mesh):
        from .meshes import convex_pieces  # trimesh takes half a second to load

        return [_hull(piece, assets) for piece in convex_pieces(obstacle.solid.triangles)]
    half = max(obstacle.height, _THINNEST) / 2
    z = obstacle.base + half
    if isinstance(obstacle, Cylinder):
        return [{"type": "cylinder", "pos": (*obstacle.center, z), "size": (obstacle.radius, half)}]
    if isinstance(obstacle, Box):
        centre, size = obstacle.center, obstacle.size
        turn: dict[str, object] = {"xyaxes": obstacle.turn.T[:2].ravel().tolist()}
    elif isinstance(obstacle, Wall):
        (ax, ay), (bx, by) = obstacle.start, obstacle.end
        centre, turn = ((ax + bx) / 2, (ay + by) / 2), {"quat": from_yaw(atan2(by - ay, bx - ax))}
        size = (dist(obstacle.start, obstacle.end), obstacle.thickness)
    else:
        parts = [np.array(part) for part in convex_parts(obstacle.points)]
        ends = (z - half, z + half)
        raised = [[(*p, end) for p in part for end in ends] for part in parts if _is_wide(part)]
        return [_hull(np.array(corners), assets) for corners in raised]
    halves = (size[0] / 2, size[1] / 2, half)
    return [{"type": "box", "pos": (*centre, z), "size": halves, **turn}]


def _is_wide(corners: np.ndarray) -> bool:
    return bool(np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)[-1] > _THINNEST)


def _hull(corners: np.ndarray, assets: Element) -> dict[str, object]:
    # Vertices are single precision, so they are kept near the mesh's own origin.
    centre, name = corners.mean(axis=0), f"hull{len(assets)}"
    child(assets, "mesh", name=name, vertex=(corners - centre).ravel().tolist())
    return {"type": "mesh", "mesh": name, "pos": centre.tolist()}
