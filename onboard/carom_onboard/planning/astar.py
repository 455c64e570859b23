"""A* on an eight-connected grid. The grid is made finer until it finds a way, or gets too large."""

from heapq import heappop, heappush
from math import hypot, inf, sqrt

import numpy as np

from .ground import Ground
from .spline import Floats

_CELLS_ACROSS = 40  # at first: 0.5 m on 20 m and 0.1 m on 4 m, as in Liu et al.
_FINEST = 0.04  # m
_MOST_CELLS = 250_000
_DIAGONAL = sqrt(2.0)


def astar(ground: Ground, start: Floats, goal: Floats) -> Floats | None:
    boxes = ground.search_boxes(start, goal)
    for halvings in range(5):
        for low, high in boxes:
            cell = float((high - low).max()) / _CELLS_ACROSS / 2**halvings
            too_fine = cell < _FINEST or np.prod((high - low) / cell + 1) > _MOST_CELLS
            if halvings and too_fine:
                continue
            path = _search(ground, start, goal, low, high, cell)
            if path is not None:
                return ground.shortened(path)
    return None


def _search(
    ground: Ground, start: Floats, goal: Floats, low: Floats, high: Floats, cell: float
) -> Floats | None:
    xs, ys = (np.arange(a - cell, b + 1.001 * cell, cell) for a, b in zip(low, high, strict=True))
    nodes = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    width, shape, nodes = len(ys), nodes.shape[:2], nodes.reshape(-1, 2)
    # With this much room at both ends, a move keeps the clearance all the way.
    usable = ground.free(nodes, hypot(ground.clearance, cell / _DIAGONAL))
    grid = usable.reshape(shape)
    grid[[0, -1]] = grid[:, [0, -1]] = False

    def joined_to(point: Floats) -> dict[int, float]:
        away = np.linalg.norm(nodes - point, axis=1)
        near = np.flatnonzero(usable & (away < 2.5 * cell))
        near = near[ground.clear(point, nodes[near])]
        return dict(zip(near.tolist(), away[near].tolist(), strict=True))

    costs, exits = joined_to(start), joined_to(goal)
    to_go, free = np.linalg.norm(nodes - goal, axis=1).tolist(), usable.tolist()
    moves = [(i * width + j, cell * hypot(i, j)) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    queue = sorted((cost + to_go[node], node) for node, cost in costs.items())
    parents: dict[int, int] = {}
    while queue:
        node = heappop(queue)[1]
        if node in exits:
            way = [node]
            while way[-1] in parents:
                way.append(parents[way[-1]])
            return np.vstack([start, nodes[way[::-1]], goal])
        if not free[node]:
            continue
        free[node] = False
        for step, length in moves:
            other, cost = node + step, costs[node] + length
            if free[other] and cost < costs.get(other, inf):
                costs[other], parents[other] = cost, node
                heappush(queue, (cost + to_go[other], other))
    return None
