"""Cuts a polygon into few convex parts (Hertel and Mehlhorn), as MuJoCo collides only those.

No corner is added, so no seam ends in the middle of a face where a sliding guard would feel it.
"""

from collections.abc import Sequence

import shapely

Point = tuple[float, float]


def convex_parts(points: Sequence[Point]) -> list[list[Point]]:
    """Anticlockwise convex polygons that tile the given one."""
    triangles = shapely.constrained_delaunay_triangles(shapely.Polygon(points).simplify(0.0))
    parts = [
        [(x, y) for x, y in shapely.orient_polygons(triangle).exterior.coords[:-1]]
        for triangle in triangles.geoms
    ]
    merged: list[list[Point]] = []
    while parts:
        part = parts.pop()
        for other in parts:
            if union := _convex_union(part, other):
                parts.remove(other)
                parts.append(union)
                break
        else:
            merged.append(part)
    return merged


def _convex_union(first: list[Point], second: list[Point]) -> list[Point] | None:
    """The two joined across their shared edge, if they have one and the result is convex."""
    for index, end in enumerate(first):
        start = first[index - 1]
        if start in second and second[second.index(start) - 1] == end:
            cut = second.index(start)
            union = first[index:] + first[:index] + (second[cut:] + second[:cut])[1:-1]
            return union if _is_convex(union) else None
    return None


def _is_convex(ring: list[Point]) -> bool:
    return all(
        (bx - ax) * (cy - by) - (by - ay) * (cx - bx) >= 0.0
        for (ax, ay), (bx, by), (cx, cy) in zip(
            ring, ring[1:] + ring[:1], ring[2:] + ring[:2], strict=True
        )
    )
