"""The shortest way round some of the obstacles, through waypoints set off from their corners."""

import numpy as np
import shapely
from numpy.typing import NDArray

from .ground import Ground
from .space import segments
from .spline import Floats

# Beyond the clearance. The wide one puts a pole's waypoints about √2 of its grown radius from its
# centre, as Liu et al. do. The narrow one is for gaps that the wide one closes.
_BERTHS = (0.2, 0.005)  # m
_ROUGHNESS = 0.1  # of the berth, by which an outline may be simplified
_OCTAGON = np.array([(np.cos(a), np.sin(a)) for a in np.arange(8) * np.pi / 4]) / np.cos(np.pi / 8)


class WayFinder:
    """Goes round the obstacles marked in `avoided`, and straight through the rest."""

    def __init__(self, ground: Ground) -> None:
        self.avoided: NDArray[np.bool_] = np.zeros(len(ground.space.obstacles), dtype=bool)
        self._ground = ground
        self._corners: dict[tuple[int, float], Floats] = {}

    def shortest(self, start: Floats, goal: Floats) -> Floats | None:
        avoided = np.flatnonzero(self.avoided).tolist()
        if not avoided:
            return np.array([start, goal])
        corners = [start[None], goal[None]]
        for berth in _BERTHS:
            corners += [self._corners_of(obstacle, berth) for obstacle in avoided]
            if (path := self._search(np.vstack(corners))) is not None:
                return path
        return None

    def _corners_of(self, obstacle: int, berth: float) -> Floats:
        if (obstacle, berth) not in self._corners:
            ground, core = self._ground, self._ground.space.cores[obstacle]
            offset, radius = ground.clearance + berth, ground.space.radii[obstacle]
            if 0.0 < radius < 1.0 and berth == _BERTHS[0]:
                corners = shapely.get_coordinates(core) + (radius + offset) * _OCTAGON
            else:
                # A chord of a rounded corner must keep the clearance too.
                quarter = 2 + int(np.sqrt((radius + offset) / 0.1))
                grown = core.buffer((radius + offset) / np.cos(np.pi / 3 / quarter), quarter)
                corners = shapely.get_coordinates(grown.simplify(_ROUGHNESS * berth))
            self._corners[obstacle, berth] = corners[ground.inside(corners)]
        return self._corners[obstacle, berth]

    def _search(self, nodes: Floats) -> Floats | None:
        """A* from node 0 to node 1, looking only along lines that would shorten a way."""
        ground, to_go = self._ground, np.hypot(*(nodes - nodes[1]).T)
        costs, parents = np.full(len(nodes), np.inf), np.zeros(len(nodes), dtype=int)
        costs[0], waiting = 0.0, np.ones(len(nodes), dtype=bool)
        while True:
            promise = np.where(waiting, costs + to_go, np.inf)
            node = int(promise.argmin())
            if np.isinf(promise[node]):
                return None
            if costs[1] <= promise[node] + 1e-9:
                break
            waiting[node] = False
            through = costs[node] + np.hypot(*(nodes - nodes[node]).T)
            better = waiting & (through < costs) & (through + to_go < costs[1] + 1e-9)
            others = np.flatnonzero(better)
            lines = segments(nodes[node], nodes[others])
            line, obstacle, _ = ground.space.near(lines, ground.clearance)
            better[others[line[self.avoided[obstacle]]]] = False
            costs[better], parents[better] = through[better], node
        way = [1]
        while way[-1]:
            way.append(int(parents[way[-1]]))
        return nodes[way[::-1]]
