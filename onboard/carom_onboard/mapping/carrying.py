"""Maps that outlast a flight: packed into text for orders and events, and taken into a new map."""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from ..model.errors import InputError
from .document import FREE_CELL_SIZE, MapDocument, Outline, Swath
from .free import Cell, cell_of
from .sweep import Floats

_LARGEST = 64_000_000  # bytes, unpacked
_ORDER = (
    1e-6  # s between the starts of carried outlines, which keeps their order and so their names
)
_SPACING = 0.01  # m
_SEED_RADIUS = 0.03  # m


def pack(document: MapDocument) -> str:
    """All of it is dated to the start of the flight that takes it in."""
    swaths = document.swaths or _cells_as_swaths(document)
    places = np.array([cell.position for cell in document.free]).reshape(-1, 3)
    touches = [(*p.position, *p.normal) for p in document.points]
    fields = {
        "outlines": [
            outline.model_dump() | dict.fromkeys(("start", "end"), number * _ORDER)
            for number, outline in enumerate(document.outlines)
        ],
        "swaths": [swath.model_dump() for swath in swaths],
        "free": _differences(places[np.lexsort(places.T)]),
        "touches": _differences(np.array(touches).reshape(-1, 6)),
        "facts": [(p.force and round(p.force, 1), p.part, p.sigma) for p in document.points],
    }
    text = json.dumps(fields, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def unpack(packed: str) -> MapDocument:
    try:
        fields = json.loads(zlib.decompressobj().decompress(base64.b64decode(packed), _LARGEST))
        fields["free"] = [{"t": 0.0, "position": place} for place in _sums(fields["free"])]
        fields["points"] = [
            {"t": 0.0, "position": p[:3], "normal": p[3:], "force": f, "part": part, "sigma": sigma}
            for p, (f, part, sigma) in zip(_sums(fields["touches"]), fields["facts"], strict=True)
        ]
        return MapDocument.model_validate(fields)
    except (ValueError, KeyError, TypeError, zlib.error):
        raise InputError("a carried map can't be read") from None


def _differences(rows: Floats) -> list[list[int]]:
    """Columns of steps in tenths of a millimetre, which compress well."""
    steps: list[list[int]] = np.diff(np.rint(rows.T * 1e4).astype(np.int64), prepend=0).tolist()
    return steps


def _sums(columns: list[list[int]]) -> list[list[float]]:
    rows: list[list[float]] = (np.cumsum(columns, axis=1).T / 1e4).tolist()
    return rows


def _cells_as_swaths(document: MapDocument) -> list[Swath]:
    """Maps of release 0.1, and of unknown vehicles, have only cells. A row of them is a swath."""
    rows: list[list[Cell]] = []
    for k, j, i in sorted(cell_of(*cell.position)[::-1] for cell in document.free):
        if rows and rows[-1][-1] == (i - 1, j, k):
            rows[-1].append((i, j, k))
        else:
            rows.append([(i, j, k)])
    size = FREE_CELL_SIZE
    return [
        Swath(
            z=round(row[0][2] * size, 3),
            radius=size / 2,
            points=((np.array([row[0][:2], row[-1][:2]]) + 0.5) * size).round(3),
        )
        for row in rows
    ]


def seeds(outline: Outline) -> tuple[Floats, Floats]:
    """Discs that sweep along the outline's free side, and the spots of it that were touched."""
    line = outline.line()
    if outline.closed:
        solid = shapely.make_valid(shapely.Polygon(outline.points))
        path = solid.buffer(-_SEED_RADIUS if outline.room else _SEED_RADIUS).boundary
    else:
        path = line.offset_curve(-_SEED_RADIUS)
    centres = shapely.get_coordinates(path.segmentize(_SPACING))
    discs = np.column_stack([centres, np.tile((outline.z, _SEED_RADIUS), (len(centres), 1))])
    corners = shapely.get_coordinates(line)
    sides = np.delete(np.stack([corners[:-1], corners[1:]], axis=1), outline.inferred, axis=0)
    return discs, shapely.get_coordinates(shapely.segmentize(shapely.linestrings(sides), _SPACING))


class CarriedOutlines:
    """They stay as they came until the vehicle touches them again, or flies through them."""

    def __init__(self) -> None:
        self.resting: dict[int, Outline] = {}
        self._by_cell: dict[Cell, set[int]] = defaultdict(set)
        self._visited: set[Cell] = set()
        self._count = 0

    def add(self, outlines: Iterable[Outline]) -> list[Outline]:
        """Gives those to trace anew: that meet another map's outlines, or where the vehicle was."""
        earlier, met = set(self.resting), set()
        for outline in outlines:
            spots = shapely.get_coordinates(outline.line().segmentize(FREE_CELL_SIZE / 4))
            cells = {cell_of(x, y, outline.z) for x, y in spots.tolist()}
            others = earlier & {number for cell in cells for number in self._by_cell[cell]}
            for same in [n for n in others if _alike(self.resting[n], outline)]:
                del self.resting[same]
                earlier.remove(same)
                others = set()
            if others or cells & self._visited:
                met |= {self._count, *others}
            for cell in cells:
                self._by_cell[cell].add(self._count)
            self.resting[self._count], self._count = outline, self._count + 1
        return self._wake(met)

    def visit(self, cells: set[Cell]) -> list[Outline]:
        """Gives those to trace anew, as the vehicle has been in these cells."""
        fresh = {(i, j, k + up) for i, j, k in cells for up in (-1, 0, 1)} - self._visited
        self._visited |= fresh
        return self._wake({number for cell in fresh for number in self._by_cell.get(cell, ())})

    def _wake(self, numbers: set[int]) -> list[Outline]:
        return [self.resting.pop(number) for number in sorted(numbers) if number in self.resting]


def _alike(one: Outline, other: Outline) -> bool:
    near = shapely.hausdorff_distance(one.line(), other.line()) < _SEED_RADIUS
    return bool(near) and one.closed == other.closed and abs(one.z - other.z) < _SEED_RADIUS
