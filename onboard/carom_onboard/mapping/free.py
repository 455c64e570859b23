"""The coarse cells that the vehicle has flown through."""

import numpy as np

from .document import FREE_CELL_SIZE, FreeCell
from .sweep import Floats

MOST_FREE_CELLS = 50_000  # ten times a surveyed room; an outdoor log would add millions


class FreeSpace:
    def __init__(self) -> None:
        self.cells: list[FreeCell] = []
        self._known: set[tuple[int, ...]] = set()

    @property
    def full(self) -> bool:
        return len(self.cells) >= MOST_FREE_CELLS

    def add(self, times: Floats, discs: Floats) -> None:
        """Takes [sample, disc] rows, and marks each cell whose middle a disc covers."""
        # Layers are centred on round heights, where vehicles hover.
        indices = np.floor(discs[:, :, :3] / FREE_CELL_SIZE + (0.0, 0.0, 0.5))
        middles = (indices[:, :, :2] + 0.5) * FREE_CELL_SIZE
        covered = np.linalg.norm(middles - discs[:, :, :2], axis=2) < discs[:, :, 3]
        moved = np.ones_like(covered)
        moved[1:] = (indices[1:] != indices[:-1]).any(axis=2) | ~covered[:-1]
        samples, which = np.nonzero(covered & moved)
        rows = indices[samples, which].astype(np.int64).tolist()
        for t, (i, j, k) in zip(times[samples].tolist(), rows, strict=True):
            if (i, j, k) not in self._known and not self.full:
                self._known.add((i, j, k))
                x, y, z = (round(n * FREE_CELL_SIZE, 3) for n in (i + 0.5, j + 0.5, k))
                self.cells.append(FreeCell(t=round(t, 3), position=(x, y, z)))
