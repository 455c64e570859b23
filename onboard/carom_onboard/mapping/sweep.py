"""The space that the vehicle has swept, as horizontal discs filed by tile. World frame."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Tile = tuple[int, int]

NODE_SPACING = 0.01  # m between the nodes of the distance field
TILE_NODES = 32
TILE_SIZE = NODE_SPACING * TILE_NODES
DISPROVED_DEPTH = 0.02  # m inside swept space at which a contact cannot have been a surface
# The field must be exact this far outside a disc, or its zero crossing could not be interpolated.
FIELD_MARGIN = 2 * NODE_SPACING
_SLACK = 0.01  # m, of a contact's height


def tile_of(x: float, y: float) -> Tile:
    return int(x // TILE_SIZE), int(y // TILE_SIZE)


def tiles_around(tile: Tile) -> Iterator[Tile]:
    for i in (-1, 0, 1):
        for j in (-1, 0, 1):
            yield tile[0] + i, tile[1] + j


class Sweep:
    """Discs as rows of x, y, z, radius, each filed under every tile that it reaches.

    Filing is all that free flight costs: distances are computed only near contacts.
    """

    def __init__(self) -> None:
        self._discs: dict[Tile, array[float]] = defaultdict(lambda: array("d"))

    def add(self, discs: Floats) -> set[Tile]:
        """File the discs, and return the tiles that changed."""
        if not len(discs):
            return set()
        reach = discs[:, 3:] + FIELD_MARGIN
        low = np.floor((discs[:, :2] - reach) / TILE_SIZE).astype(np.int64)
        span = np.floor((discs[:, :2] + reach) / TILE_SIZE).astype(np.int64) - low
        offsets = np.argwhere(np.ones(span.max(axis=0) + 1))
        rows, which = np.nonzero((offsets <= span[:, None]).all(axis=2))
        tiles = low[rows] + offsets[which]
        order = np.lexsort(tiles.T)
        tiles, filed = tiles[order], discs[rows[order]]
        starts = [0, *(np.flatnonzero(np.diff(tiles, axis=0).any(axis=1)) + 1).tolist()]
        changed = set()
        for start, end in zip(starts, [*starts[1:], len(tiles)], strict=True):
            tile = (int(tiles[start, 0]), int(tiles[start, 1]))
            self._discs[tile].frombytes(filed[start:end].tobytes())
            changed.add(tile)
        return changed

    def count(self, tile: Tile) -> int:
        return len(self._discs.get(tile, ())) // 4

    def covers(
        self, tile: Tile, count: int, places: Floats, half_height: float
    ) -> NDArray[np.bool_]:
        """Whether each place in the tile lies well inside a disc after its first `count`."""
        discs = self.since(tile, count)
        apart = places[:, None] - discs[:, :3]
        inside = np.hypot(apart[:, :, 0], apart[:, :, 1]) < discs[:, 3] - DISPROVED_DEPTH
        return np.asarray((inside & (np.abs(apart[:, :, 2]) < half_height + _SLACK)).any(axis=1))

    def since(self, tile: Tile, count: int) -> Floats:
        """The tile's discs after its first `count`."""
        return np.array(self._discs.get(tile, array("d"))[4 * count :]).reshape(-1, 4)


class TileField:
    """Signed distance to the swept space over one tile at one height: negative where free."""

    _DISCS_AT_ONCE = 256  # bounds the memory of one update

    def __init__(self, tile: Tile) -> None:
        self.tile = tile
        self.distance: Floats = np.full((TILE_NODES + 1, TILE_NODES + 1), FIELD_MARGIN)
        self._seen = 0

    def catch_up(self, sweep: Sweep, low: float, high: float) -> bool:
        """Take in the new discs between two heights, and say whether the field changed."""
        discs = sweep.since(self.tile, self._seen)
        self._seen += len(discs)
        discs = discs[(discs[:, 2] >= low) & (discs[:, 2] <= high)]
        nodes = np.arange(TILE_NODES + 1)
        x = (self.tile[0] * TILE_NODES + nodes) * NODE_SPACING
        y = (self.tile[1] * TILE_NODES + nodes) * NODE_SPACING
        before = self.distance
        for start in range(0, len(discs), self._DISCS_AT_ONCE):
            part = discs[start : start + self._DISCS_AT_ONCE]
            across, along = (x - part[:, :1]) ** 2, (y - part[:, 1:2]) ** 2
            # In place and in single precision, which is ample for distances within a tile.
            to_rims = across.astype(np.float32)[:, :, None] + along.astype(np.float32)[:, None, :]
            np.sqrt(to_rims, out=to_rims)
            to_rims -= part[:, 3, None, None].astype(np.float32)
            self.distance = np.minimum(self.distance, to_rims.min(axis=0))
        return not np.array_equal(before, self.distance)
