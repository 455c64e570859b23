"""The edge of the swept space, by marching squares, with the unswept side on the left."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .sweep import NODE_SPACING, TILE_NODES, Floats, TileField

# A grid edge: its lower node's indices in the whole world, and 0 along x or 1 along y.
Edge = tuple[int, int, int]
_Key = TypeVar("_Key", bound=Hashable)

# A square's corners anticlockwise, and the edge that leaves each one.
_CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))
_SIDES = ((0, 0, 0), (1, 0, 1), (0, 1, 0), (0, 0, 1))


def _crossings(case: int) -> list[tuple[int, int]]:
    """For a pattern of unswept corners, the sides by which the boundary enters and leaves."""
    solid = [bool(case >> corner & 1) for corner in range(4)]
    pairs = []
    for side in range(4):
        if solid[side] and not solid[(side + 1) % 4]:
            # A saddle keeps its unswept corners joined, so a thin wall stays in one piece.
            leaving = next(s % 4 for s in range(side + 1, side + 4) if solid[(s + 1) % 4])
            pairs.append((side, leaving))
    return pairs


_CROSSINGS = [_crossings(case) for case in range(16)]


@dataclass(frozen=True)
class Strand:
    """The part of a boundary inside one tile. Its last point is the next strand's first."""

    first: Edge
    last: Edge
    points: Floats


def link(following: dict[_Key, _Key]) -> Iterator[list[_Key]]:
    """Join steps into paths, always in the same order. A loop ends on its first key."""
    left = dict(following)
    ends = set(following.values())
    heads: Iterable[_Key] = [key for key in following if key not in ends] + list(following)
    for head in heads:
        path = [head]
        while path[-1] in left:
            path.append(left.pop(path[-1]))
        if len(path) > 1:
            yield path


def strands(field: TileField) -> list[Strand]:
    distance = field.distance
    solid = (distance >= 0).astype(np.int64)
    cases = sum(
        solid[i : i + TILE_NODES, j : j + TILE_NODES] << bit for bit, (i, j) in enumerate(_CORNERS)
    )
    crossed = np.argwhere((cases > 0) & (cases < 15))
    following: dict[Edge, Edge] = {}
    for (i, j), case in zip(crossed.tolist(), np.asarray(cases)[*crossed.T].tolist(), strict=True):
        for entering, leaving in _CROSSINGS[case]:
            a, b = _SIDES[entering], _SIDES[leaving]
            following[i + a[0], j + a[1], a[2]] = (i + b[0], j + b[1], b[2])
    origin = np.array([field.tile[0] * TILE_NODES, field.tile[1] * TILE_NODES, 0])
    found = []
    for path in link(following):
        edges = np.array(path)
        step = np.column_stack([1 - edges[:, 2], edges[:, 2]])
        near, far = distance[*edges[:, :2].T], distance[*(edges[:, :2] + step).T]
        edges += origin
        points = (edges[:, :2] + step * (near / (near - far))[:, None]) * NODE_SPACING
        first, last = edges[0].tolist(), edges[-1].tolist()
        found.append(Strand((first[0], first[1], first[2]), (last[0], last[1], last[2]), points))
    return found
