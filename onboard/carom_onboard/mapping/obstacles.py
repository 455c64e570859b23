"""A tactile map as obstacles that planners can use.

Touch shows a surface only at the height flown, so each is taken to stand on the floor and to rise
well above it, unless its top was felt. Where one object was mapped at several heights, each outline
holds for its own slab.
"""

from itertools import pairwise
from math import hypot, radians, tan

import numpy as np
import shapely

from ..model.shapes import Cylinder, Obstacle, Prism, Wall
from .document import MapDocument, Outline
from .layer import HALF_THICKNESS
from .sweep import Floats

ASSUMED_RISE = 2.0  # m above the highest touch
WALL_THICKNESS = 0.05  # m, laid behind a surface that was touched from one side
SHORTEST_WALL = 0.2  # m; a single touch stands for this much surface
FLATNESS = 0.02  # m by which a face may bend and still be one face
_STEEPEST_NORMAL = 0.7  # a spot that faces up or down more than this is no wall
_PART_OF_AN_OUTLINE = 0.35  # m
_MOST_STRUCK = 500


def map_obstacles(document: MapDocument) -> tuple[Obstacle, ...]:
    """Named after their outlines; an outline of several walls gives NAME, NAME.2, NAME.3, …"""
    found: list[Obstacle] = []
    for outline in document.outlines:
        base, top = slab(outline, document.outlines, ASSUMED_RISE)
        found += _shapes(outline, base, max(top - base, HALF_THICKNESS))
    return (*found, *_struck(document))


def _struck(document: MapDocument) -> list[Obstacle]:
    """A short wall behind each spot that was only hit, named struck-1, struck-2, …"""
    points = [point for point in document.points if abs(point.normal[2]) < _STEEPEST_NORMAL]
    spots = np.array([point.position[:2] for point in points]).reshape(-1, 2)
    lone = np.ones(len(spots), dtype=bool)
    for outline in document.outlines:
        lone &= ~shapely.dwithin(shapely.points(spots), outline.line(), _PART_OF_AN_OUTLINE)
    walls: list[Obstacle] = []
    while lone.any() and len(walls) < _MOST_STRUCK:
        first = int(lone.argmax())
        lone &= np.hypot(*(spots - spots[first]).T) > SHORTEST_WALL / 2
        (nx, ny, _), z = points[first].normal, points[first].position[2]
        half = np.array([-ny, nx]) / np.hypot(nx, ny) * SHORTEST_WALL / 2
        name, base = f"struck-{len(walls) + 1}", min(0.0, z)
        walls.append(_wall(name, spots[first], half, base, z - base + ASSUMED_RISE))
    return walls


def _wall(name: str, face: Floats, half: Floats, base: float, height: float) -> Wall:
    """Its face runs `half` to each side of `face`, and it stands on that direction's left."""
    middle = face + np.array([-half[1], half[0]]) / np.hypot(*half) * WALL_THICKNESS / 2
    ends = {"from": (middle - half).round(4).tolist(), "to": (middle + half).round(4).tolist()}
    size = {"base": base, "height": height, "thickness": WALL_THICKNESS}
    return Wall.model_validate({"name": name, **ends, **size})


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
    top = outline.z + rise
    if outline.top is not None and outline.slope_deg is not None and not above:
        size = outline.dimensions
        top = outline.top + tan(radians(outline.slope_deg)) * hypot(size.length, size.width) / 2
    return max(below, default=min(0.0, outline.z)), min(above, default=top)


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
        if length < 2e-3:
            continue
        half = (end - start) / 2 * (max(SHORTEST_WALL / length, 1.0) if len(faces) == 1 else 1.0)
        label = f"{name}.{len(walls) + 1}" if walls else name
        walls.append(_wall(label, (start + end) / 2, half, base, height))
    return walls
