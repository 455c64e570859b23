"""The volume that the body has swept: as cells to show and export, and as swaths to plan on."""

from math import ceil

import numpy as np
import shapely

from .document import FREE_CELL_SIZE, FreeCell, Swath
from .hull import Hull
from .poses import NO_POSES, POSITION, T
from .sweep import Floats

Cell = tuple[int, int, int]

_LEAST_MOVE = 0.02  # m
_SWATH_TIME = 8.0  # s
_SWATH_RISE = 0.1  # m; a swath ends where the vehicle leaves a layer this thick
_SWATH_TOLERANCE = 0.004  # m
_THINNEST_SWATH = 0.03  # m of radius


def cell_of(x: float, y: float, z: float) -> Cell:
    """Layers are centred on round heights, where vehicles hover."""
    return int(x // FREE_CELL_SIZE), int(y // FREE_CELL_SIZE), round(z / FREE_CELL_SIZE)


class FreeSpace:
    def __init__(self, hull: Hull) -> None:
        self.cells: list[FreeCell] = []
        self._hull = hull
        self._known: set[Cell] = set()
        self._place = np.full((1, 3), np.inf)
        self._swaths: dict[Swath, None] = {}
        self._run = NO_POSES

    def add(self, poses: Floats) -> None:
        places = np.vstack([self._place, np.floor(poses[:, POSITION] / _LEAST_MOVE)])
        self._place, poses = places[-1:], poses[(places[1:] != places[:-1]).any(axis=1)]
        if len(poses):
            self._mark(poses[:, T], self._hull.discs_of(poses))
            if self._hull.known:
                self._extend(poses)

    def carry(self, cells: list[FreeCell], swaths: list[Swath]) -> None:
        self._swaths.update(dict.fromkeys(swaths))
        for cell in cells:
            if (key := cell_of(*cell.position)) not in self._known:
                self._known.add(key)
                self.cells.append(cell)

    def swaths(self) -> list[Swath]:
        return [*self._swaths, *self._traced(self._run)]

    def _mark(self, times: Floats, discs: Floats) -> None:
        """Marks each cell whose upright axis a part covers, at the height where it does."""
        span = ceil(discs[0, :, 3].max() / FREE_CELL_SIZE - 0.5) if self._hull.known else 0
        offsets = np.argwhere(np.ones((2 * span + 1,) * 2)) - span
        columns = np.floor(discs[:, :, None, :2] / FREE_CELL_SIZE) + offsets
        away = (columns + 0.5) * FREE_CELL_SIZE - discs[:, :, None, :2]
        sample, disc, which = np.nonzero((away * away).sum(axis=3) < discs[:, :, 3:] ** 2)
        z, half = discs[sample, disc, 2], self._hull.half_height
        keys = np.column_stack([columns[sample, disc, which], np.round(z / FREE_CELL_SIZE)])
        heights = np.clip(keys[:, 2] * FREE_CELL_SIZE, z - half, z + half)
        first = np.sort(np.unique(keys, axis=0, return_index=True)[1])
        rows = keys[first].astype(np.int64).tolist(), times[sample[first]], heights[first]
        for (i, j, k), t, height in zip(rows[0], rows[1].tolist(), rows[2].tolist(), strict=True):
            if (i, j, k) not in self._known:
                self._known.add((i, j, k))
                x, y = round((i + 0.5) * FREE_CELL_SIZE, 3), round((j + 0.5) * FREE_CELL_SIZE, 3)
                self.cells.append(FreeCell(t=round(t, 3), position=(x, y, round(height, 3))))

    def _extend(self, poses: Floats) -> None:
        run = np.vstack([self._run, poses])
        keys = np.column_stack(
            [run[:, T] // _SWATH_TIME, np.round(run[:, POSITION][:, 2] / _SWATH_RISE)]
        )
        start = 0
        # Each swath begins at the last pose of the one before, so that they leave no gap.
        for end in (np.flatnonzero((keys[2:] != keys[1:-1]).any(axis=1)) + 2).tolist():
            self._swaths.update(dict.fromkeys(self._traced(run[start:end])))
            start = end - 1
        self._run = run[start:]

    def _traced(self, poses: Floats) -> list[Swath]:
        if len(poses) < 2:
            return []
        discs = self._hull.discs_of(poses).swapaxes(0, 1)
        discs = discs[discs[:, 0, 3] > _THINNEST_SWATH]
        lines = shapely.simplify(
            shapely.linestrings(discs[:, :, :2]), _SWATH_TOLERANCE, preserve_topology=False
        )
        z = round(float(np.median(poses[1:, POSITION][:, 2])), 3)
        return [
            Swath(z=z, radius=round(radius, 3), points=shapely.get_coordinates(line).round(3))
            for line, radius in zip(lines, discs[:, :, 3].mean(axis=1).tolist(), strict=True)
        ]
