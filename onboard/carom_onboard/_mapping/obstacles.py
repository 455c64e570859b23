"""A tactile map as obstacles that planners can use.

Touch shows a surface only at the height flown, so each is taken to stand on the floor and to rise
well above it. Where one object was mapped at several heights, each outline holds for its own slab.
"""

from itertools import pairwise

import numpy as np
import shapely

from .._vocabulary.shapes import Cylinder, Obstacle, Prism, Wall
from .document import MapDocument, Outline
from .layer import HALF_THICKNESS

ASSUMED_RISE = 2.0  # m above the highest touch
WALL_THICKNESS = 0.05  # m, laid behind a surface that was touched from one side
SHORTEST_WALL = 0.2  # m; a single touch stands for this much surface
FLATNESS = 0.02  # m by which a face may bend and still be one face


def map_obstacles(document: MapDocument) -> tuple[Obstacle, ...]:
    """Named after their outlines; an outline of several walls gives NAME, NAME.2, NAME.3, …"""
    found: list[Obstacle] = []
    for outline in document.outlines:
        base, top = slab(outline, document.outlines, ASSUMED_RISE)
        found += _shapes(outline, base, max(top - base, HALF_THICKNESS))
    return tuple(found)


def slab(outline: Outline, outlines: list[Outline], rise: float) -> tuple[float, float]:
    """The heights that an outline stands for: halfway to the closed ones above and below it."""
    shape = shapely.MultiPoint(outline.points).convex_hull
    others = [
        other.z
        for other in outlines
        if other.closed
        and other.room == outline.room
        and abs(other.z - outline.z) > HALF_THICKNESS
        and shape.intersects(shapely.MultiPoint(other.points).convex_hull)
    ]
    below = [(z + outline.z) / 2 for z in others if z < outline.z]
    above = [(z + outline.z) / 2 for z in others if z > outline.z]
    return max(below, default=min(0.0, outline.z)), min(above, default=outline.z + rise)


def _shapes(outline: Outline, base: float, height: float) -> list[Obstacle]:
    size, name = outline.dimensions, outline.name
    if outline.closed and not outline.room:
        if size.diameter:
            radius = size.diameter / 2
            return [
                Cylinder(name=name, base=base, height=height, center=size.center, radius=radius)
            ]
        solid = shapely.Polygon(outline.points).simplify(min(FLATNESS, size.width / 4))
        if not solid.is_valid:
            solid = solid.convex_hull
        if solid.area > 1e-5:
            points = tuple(solid.exterior.coords[:-1])
            return [Prism(name=name, base=base, height=height, points=points)]
    line = shapely.LinearRing if outline.room else shapely.LineString
    corners = shapely.get_coordinates(line(outline.points).simplify(FLATNESS))
    faces = sorted(pairwise(corners), key=lambda face: -float(np.hypot(*(face[1] - face[0]))))
    walls: list[Obstacle] = []
    for start, end in faces:
        length = float(np.hypot(*(end - start)))
        if length < 1e-3:
            continue
        along = (end - start) / length
        middle = (start + end) / 2 + np.array([-along[1], along[0]]) * WALL_THICKNESS / 2
        half = along * (max(length, SHORTEST_WALL) if len(faces) == 1 else length) / 2
        fields = {
            "name": f"{name}.{len(walls) + 1}" if walls else name,
            "from": (middle - half).round(4).tolist(),
            "to": (middle + half).round(4).tolist(),
        }
        walls.append(
            Wall.model_validate(
                {**fields, "base": base, "height": height, "thickness": WALL_THICKNESS}
            )
        )
    return walls
