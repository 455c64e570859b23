"""Cuts a polygon into few convex parts (Hertel and Mehlhorn), as MuJoCo collides only those.

No corner is added, so no seam ends in the middle of a face where a sliding guard would feel it.
"""

from collections.abc import Iterator, Sequence

import shapely

Point = tuple[float, float]


def convex_parts(points: Sequence[Point]) -> list[list[Point]]:
    """Anticlockwise convex polygons that tile the given one."""
    triangles = shapely.constrained_delaunay_triangles(shapely.Polygon(points).simplify(0.0))
    parts = [
        [(x, y) for x, y in shapely.orient_polygons(triangle).exterior.coords[:-1]]
        for triangle in triangles.geoms
    ]
    owners = {edge: index for index, part in enumerate(parts) for edge in _edges(part)}
    for start, end in list(owners):
        first, second = owners.get((start, end)), owners.get((end, start))
        if first is None or second is None or first == second:
            continue
        if union := _convex_union(parts[first], parts[second], start, end):
            del owners[start, end], owners[end, start]
            owners.update(dict.fromkeys(_edges(union), first))
            parts[first], parts[second] = union, []
    return [part for part in parts if part]


def _edges(ring: list[Point]) -> Iterator[tuple[Point, Point]]:
    return zip(ring, ring[1:] + ring[:1], strict=True)


def _convex_union(
    first: list[Point], second: list[Point], start: Point, end: Point
) -> list[Point] | None:
    """The two joined across their shared edge, if the result is convex."""
    index, cut = first.index(end), second.index(start)
    union = first[index:] + first[:index] + (second[cut:] + second[:cut])[1:-1]
    return union if _is_convex(union) else None


def _is_convex(ring: list[Point]) -> bool:
    return all(
        (bx - ax) * (cy - by) - (by - ay) * (cx - bx) >= 0.0
        for (ax, ay), (bx, by), (cx, cy) in zip(
            ring, ring[1:] + ring[:1], ring[2:] + ring[:2], strict=True
        )
    )
