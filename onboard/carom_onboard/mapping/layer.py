"""The map at one height. An update costs only the tiles that the vehicle has just been in."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .boundary import Edge, Strand, link, strands
from .document import Outline
from .outlines import TIME, touched_outlines
from .sweep import Floats, Sweep, Tile, TileField, tile_of, tiles_around

HALF_THICKNESS = 0.07  # m above and below a layer within which the vehicle counts as at its height
# From a contact, within which the swept space's edge is a surface. Markers that are 1 cm off put
# two laps at opposite headings 2 cm apart.
CONTACT_REACH = 0.02  # m


@dataclass(frozen=True)
class _Piece:
    """A strand with what touched it, in the rows that `touched_outlines` reads."""

    last: Edge
    rows: Floats


class Layer:
    def __init__(self, z: float, sweep: Sweep, slack: float = 0.0) -> None:
        self.z, self._slack, self._reach = z, slack, CONTACT_REACH + slack
        self._sweep = sweep
        self._fields: dict[Tile, TileField] = {}
        self._contacts: dict[Tile, list[tuple[float, ...]]] = defaultdict(list)
        self._strands: dict[Tile, list[Strand]] = {}
        self._pieces: dict[Edge, _Piece] = {}  # by their first edge
        self._in_tile: dict[Tile, list[Edge]] = {}
        self._path_at: dict[Edge, list[Edge]] = {}  # the joined pieces that each edge is part of
        self._outlines: dict[Edge, list[Outline]] = {}  # by their path's first edge
        self._swept: set[Tile] = set()
        self._reshaped: set[Tile] = set()
        self._touched: set[Tile] = set()

    def add_contact(self, row: tuple[float, ...]) -> None:
        """Takes a contact in the columns that `touched_outlines` reads."""
        x, y = row[:2]
        for tile in tiles_around(tile_of(x, y)):
            self._open(tile)
        reach = (-self._reach, self._reach)
        for tile in {tile_of(x + i, y + j) for i in reach for j in reach}:
            self._contacts[tile].append(row)
            self._touched.add(tile)

    def note_sweep(self, tiles: set[Tile]) -> None:
        self._swept.update(tile for tile in tiles if tile in self._fields)

    def outlines(self) -> list[Outline]:
        self._refresh()
        return [outline for found in self._outlines.values() for outline in found]

    def _open(self, tile: Tile) -> None:
        if tile not in self._fields:
            self._fields[tile] = TileField(tile)
            self._swept.add(tile)

    def _catch_up(self, tile: Tile) -> None:
        if tile in self._swept:
            self._swept.remove(tile)
            low, high = self.z - HALF_THICKNESS, self.z + HALF_THICKNESS
            if self._fields[tile].catch_up(self._sweep, low, high):
                self._reshaped.add(tile)

    def _refresh(self) -> None:
        for tile in list(self._swept):
            self._catch_up(tile)
        for tile in self._reshaped:
            self._strands[tile] = strands(self._fields[tile])
        self._touched |= self._reshaped
        self._reshaped.clear()
        if not self._touched:
            return
        changed: set[Edge] = set()
        for tile in self._touched:
            for first in self._in_tile.pop(tile, ()):
                changed |= {first, self._pieces.pop(first).last}
        for tile in self._touched:
            contacts, found = np.array(self._contacts.get(tile, [])), self._strands.get(tile, [])
            self._in_tile[tile] = [strand.first for strand in found]
            for strand in found:
                self._pieces[strand.first] = _Piece(
                    strand.last, _label(strand, contacts, self._reach)
                )
                changed |= {strand.first, strand.last}
        self._touched.clear()
        self._rejoin(changed)

    def _rejoin(self, changed: set[Edge]) -> None:
        """Traces anew only the paths that run through these edges."""
        for edge in list(changed):
            if path := self._path_at.get(edge):
                self._outlines.pop(path[0], None)
                changed.update(path)
                for each in path:
                    self._path_at.pop(each, None)
        pieces = self._pieces
        for path in link(
            {first: pieces[first].last for first in sorted(changed) if first in pieces}
        ):
            self._path_at.update(dict.fromkeys(path, path))
            rows = np.vstack([pieces[first].rows for first in path[:-1]])
            if outlines := touched_outlines(rows, is_ring=path[0] == path[-1], slack=self._slack):
                self._outlines[path[0]] = outlines


def _label(strand: Strand, contacts: Floats, reach: float) -> Floats:
    points = strand.points[:-1]
    rows = np.column_stack([points, np.full((len(points), 2), np.nan)])
    if len(contacts):
        squared = ((points[:, None] - contacts[:, :2]) ** 2).sum(axis=2)
        near = squared.min(axis=1) < reach**2
        rows[near, TIME:] = contacts[squared.argmin(axis=1)[near], TIME:]
    return rows
