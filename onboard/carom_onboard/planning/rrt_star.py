"""RRT* (Karaman and Frazzoli), seeded so that a plan can be repeated."""

from math import log, pi, sqrt

import numpy as np

from .ground import Ground
from .spline import Floats

_LEAST_SAMPLES, _MOST_SAMPLES = 250, 4000  # it stops between these, once it has reached the goal
_LONGEST_EDGE = 0.15  # of the search box's diagonal
_MOST_NEIGHBOURS = 12


def rrt_star(ground: Ground, start: Floats, goal: Floats) -> Floats | None:
    for low, high in ground.search_boxes(start, goal):
        samples = np.random.default_rng(0).uniform(low, high, (_MOST_SAMPLES, 2))
        path = _grow(ground, start, goal, samples, high - low)
        if path is not None:
            return ground.shortened(path)
    return None


def _grow(
    ground: Ground, start: Floats, goal: Floats, samples: Floats, size: Floats
) -> Floats | None:
    nodes, costs = np.tile(start, (len(samples) + 1, 1)), np.zeros(len(samples) + 1)
    parents, children = [0], [set[int]()]
    longest = _LONGEST_EDGE * float(np.hypot(*size))
    spread = 2.0 * sqrt(1.5 * float(size.prod()) / pi)
    exits: list[int] = []
    for tried, sample in enumerate(samples):
        if exits and tried >= _LEAST_SAMPLES:
            break
        count = len(parents)
        away = np.hypot(*(nodes[:count] - sample).T)
        nearest = int(away.argmin())
        if away[nearest] > longest:
            sample = nodes[nearest] + (sample - nodes[nearest]) * longest / away[nearest]
            away = np.hypot(*(nodes[:count] - sample).T)
        radius = max(min(spread * sqrt(log(count + 1) / count), longest), away[nearest])
        near = np.argsort(away)[:_MOST_NEIGHBOURS]
        near = near[away[near] <= radius]
        clear = ground.clear(sample, np.vstack([nodes[near], goal]))
        if not len(near := near[clear[:-1]]):
            continue
        parent = int(near[np.argmin(costs[near] + away[near])])
        nodes[count], costs[count] = sample, costs[parent] + away[parent]
        parents.append(parent)
        children.append(set())
        children[parent].add(count)
        if clear[-1]:
            exits.append(count)
        for other in near.tolist():
            saving = costs[other] - costs[count] - away[other]
            if saving > 1e-9:
                children[parents[other]].remove(other)
                children[count].add(other)
                parents[other], family = count, [other]
                for member in family:
                    family.extend(children[member])
                costs[family] -= saving
    if not exits:
        return None
    way = [exits[int(np.argmin(costs[exits] + np.hypot(*(nodes[exits] - goal).T)))]]
    while way[-1]:
        way.append(parents[way[-1]])
    return np.vstack([nodes[way[::-1]], goal])
