"""The map at one height. An update costs only the tiles that the vehicle has just been in."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from .boundary import Edge, Strand, link, strands
from .document import MapPoint, Outline
from .outlines import TIME, touched_outlines
from .sweep import Floats, Sweep, Tile, TileField, tile_of, tiles_around

HALF_THICKNESS = 0.07  # m above and below a layer within which the vehicle counts as at its height
CONTACT_REACH = 0.035  # m from a contact within which the swept space's edge is a surface
DISPROVED_DEPTH = 0.02  # m inside swept space at which a contact cannot have been a surface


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
        self._touched: set[Tile] = set()
        self._serials = count()

    def add_contact(self, point: MapPoint, height: float) -> None:
        x, y, _ = point.position
        for tile in tiles_around(tile_of(x, y)):
            if tile not in self._fields:
                self._fields[tile] = TileField(tile)
                self._swept.add(tile)
        reach = (-CONTACT_REACH, CONTACT_REACH)
        for tile in {tile_of(x + i, y + j) for i in reach for j in reach}:
            self._contacts[tile].append((x, y, point.t, *point.normal[:2], height))
            self._touched.add(tile)

    def note_sweep(self, tiles: set[Tile]) -> None:
        self._swept.update(tile for tile in tiles if tile in self._fields)

    def disproves(self, point: MapPoint) -> bool:
        """Whether the vehicle has flown through one of this layer's contacts."""
        self._refresh()
        x, y, _ = point.position
        return self._fields[tile_of(x, y)].at(x, y) < -DISPROVED_DEPTH

    def outlines(self) -> list[Outline]:
        self._refresh()
        return [outline for found in self._outlines.values() for outline in found]

    def _refresh(self) -> None:
        for tile in self._swept:
            field = self._fields[tile]
            if field.catch_up(self._sweep, self.z - HALF_THICKNESS, self.z + HALF_THICKNESS):
                self._strands[tile] = strands(field)
                self._touched.add(tile)
        self._swept.clear()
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
    rows = np.column_stack([points, np.full((len(points), 4), np.nan)])
    if len(contacts):
        squared = ((points[:, None] - contacts[:, :2]) ** 2).sum(axis=2)
        near = squared.min(axis=1) < CONTACT_REACH**2
        rows[near, TIME:] = contacts[squared.argmin(axis=1)[near], TIME:]
    return rows
