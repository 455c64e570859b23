"""The map at one height. An update costs only the tiles that the vehicle has just been in."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from .boundary import Edge, Strand, link, strands
from .document import Outline
from .outlines import TIME, touched_outlines
from .sweep import Floats, Sweep, Tile, TileField, tile_of, tiles_around

HALF_THICKNESS = 0.07  # m above and below a layer within which the vehicle counts as at its height
CONTACT_REACH = 0.015  # m from a contact within which the swept space's edge is a surface
DISPROVED_DEPTH = 0.012  # m inside swept space at which a contact cannot have been a surface


@dataclass(frozen=True)
class _Piece:
    """A strand with what touched it, in the rows that `touched_outlines` reads."""

    serial: int
    last: Edge
    rows: Floats


class Layer:
    def __init__(self, z: float, sweep: Sweep) -> None:
        self.z = z
        self._sweep = sweep
        self._fields: dict[Tile, TileField] = {}
        self._contacts: dict[Tile, list[tuple[float, ...]]] = defaultdict(list)
        self._strands: dict[Tile, list[Strand]] = {}
        self._pieces: dict[Tile, dict[Edge, _Piece]] = {}
        self._outlines: dict[tuple[int, ...], list[Outline]] = {}
        self._swept: set[Tile] = set()
        self._reshaped: set[Tile] = set()
        self._touched: set[Tile] = set()
        self._serials = count()

    def add_contact(self, row: tuple[float, ...]) -> None:
        """Takes a contact in the columns that `touched_outlines` reads."""
        x, y = row[:2]
        for tile in tiles_around(tile_of(x, y)):
            self._open(tile)
        reach = (-CONTACT_REACH, CONTACT_REACH)
        for tile in {tile_of(x + i, y + j) for i in reach for j in reach}:
            self._contacts[tile].append(row)
            self._touched.add(tile)

    def note_sweep(self, tiles: set[Tile]) -> None:
        self._swept.update(tile for tile in tiles if tile in self._fields)

    def is_near(self, x: float, y: float, z: float) -> bool:
        """Whether a vehicle here could change this layer."""
        return abs(z - self.z) < HALF_THICKNESS and tile_of(x, y) in self._fields

    def disproves(self, x: float, y: float) -> bool:
        """Whether the vehicle has flown through this spot."""
        tile = tile_of(x, y)
        self._open(tile)
        self._catch_up(tile)
        return self._fields[tile].at(x, y) < -DISPROVED_DEPTH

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
        for tile in self._touched:
            contacts = np.array(self._contacts.get(tile, []))
            self._pieces[tile] = {
                strand.first: _Piece(next(self._serials), strand.last, _label(strand, contacts))
                for strand in self._strands.get(tile, [])
            }
        self._touched.clear()
        self._join_pieces()

    def _join_pieces(self) -> None:
        pieces = {
            first: piece
            for tile in sorted(self._pieces)
            for first, piece in self._pieces[tile].items()
        }
        known, self._outlines = self._outlines, {}
        for path in link({first: piece.last for first, piece in pieces.items()}):
            parts = [pieces[first] for first in path[:-1]]
            key = tuple(part.serial for part in parts)
            if key not in known:
                edge = np.vstack([part.rows for part in parts])
                known[key] = touched_outlines(edge, is_ring=path[0] == path[-1])
            self._outlines[key] = known[key]


def _label(strand: Strand, contacts: Floats) -> Floats:
    points = strand.points[:-1]
    rows = np.column_stack([points, np.full((len(points), 2), np.nan)])
    if len(contacts):
        squared = ((points[:, None] - contacts[:, :2]) ** 2).sum(axis=2)
        near = squared.min(axis=1) < CONTACT_REACH**2
        rows[near, TIME:] = contacts[squared.argmin(axis=1)[near], TIME:]
    return rows
