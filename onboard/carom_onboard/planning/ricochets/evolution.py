"""A small seeded evolutionary search over the unit cube, scored a whole population at a time."""

from collections.abc import Callable

import numpy as np

from ..impacts.contact_model import Floats

_PARENTS = 12
_FINEST, _COARSEST = 0.004, 0.3  # steps are log-uniform: some windows are a few centimetres wide


def minimise(
    cost: Callable[[Floats], Floats], guesses: Floats, population: int, rounds: int
) -> tuple[Floats, float]:
    """The best point found and its cost. `guesses` [point, axis] join the first, random round."""
    random = np.random.default_rng(0)
    width = guesses.shape[1]
    points = np.vstack([np.clip(guesses, 0.0, 1.0), random.random((2 * population, width))])
    costs = cost(points)
    for _ in range(rounds):
        best = np.argsort(costs, kind="stable")[:_PARENTS]
        parents = points[best[(_PARENTS * random.random(population) ** 2).astype(int)]]
        sizes = np.exp(random.uniform(np.log(_FINEST), np.log(_COARSEST), (population, 1)))
        moved = random.random((population, width)) < max(0.3, 2.5 / width)
        children = np.clip(parents + moved * sizes * random.normal(size=parents.shape), 0.0, 1.0)
        points = np.vstack([points[best], children])
        costs = np.concatenate([costs[best], cost(children)])
    winner = int(np.argmin(costs))
    return points[winner], float(costs[winner])
