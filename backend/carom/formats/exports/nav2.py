"""A tactile map seen from above, as the YAML and PGM that Nav2's map server loads."""

import io
import json
import zipfile

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.errors import InputError

OCCUPIED, UNKNOWN, FREE = 0, 205, 254
_FINEST = 0.05  # m
_MOST_ACROSS = 2000  # cells; a wider map gets coarser ones
_ON_THE_FLOOR = 0.05  # m; a touch below this was the floor's


def nav2_files(document: MapDocument, image: str) -> tuple[bytes, bytes]:
    """The YAML, which calls the PGM `image`, and the PGM."""
    swept: dict[float, list[shapely.Geometry]] = {}
    for swath in document.swaths:
        swept.setdefault(round(swath.radius, 2), []).append(shapely.LineString(swath.points))
    if document.free:
        centres = shapely.multipoints([cell.position[:2] for cell in document.free])
        swept.setdefault(document.cell_size, []).append(centres)
    touched = [outline.line() for outline in document.outlines]
    touched += [
        shapely.Point(point.position[:2])
        for point in document.points
        if point.position[2] > _ON_THE_FLOOR and point.normal[2] > -0.9  # nor the ceiling's
    ]
    if not (everything := [*touched, *(line for lines in swept.values() for line in lines)]):
        raise InputError("this flight's map is empty")
    grid = _Grid(shapely.total_bounds(everything), max(swept, default=0.0))
    for radius, lines in swept.items():
        gaps = distance_transform_edt(~grid.crossed(lines), sampling=grid.resolution)
        grid.cells[gaps <= max(radius - grid.resolution / 2, 0.0)] = FREE
    for outline in document.outlines:
        if outline.closed and not outline.room:
            grid.fill(shapely.Polygon(outline.points))
    grid.cells[grid.crossed(touched)] = OCCUPIED
    # With the usual free_thresh of 0.25, the grey of unknown space would load as free.
    description = (
        "# Carom tactile map\n"
        f"image: {json.dumps(image, ensure_ascii=False)}\nmode: trinary\n"
        f"resolution: {grid.resolution:g}\n"
        f"origin: [{grid.origin[0]:.3f}, {grid.origin[1]:.3f}, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    rows, columns = grid.cells.shape
    header = f"P5\n# Carom tactile map\n{columns} {rows}\n255\n"
    return description.encode(), header.encode() + grid.cells[::-1].tobytes()


def nav2_archive(document: MapDocument) -> bytes:
    out, files = io.BytesIO(), nav2_files(document, "map.pgm")
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in zip(("map.yaml", "map.pgm"), files, strict=True):
            archive.writestr(name, content)
    return out.getvalue()


class _Grid:
    """Rows run north, and columns east."""

    def __init__(self, bounds: NDArray[np.float64], margin: float) -> None:
        low, high = bounds[:2] - margin, bounds[2:] + margin
        self.resolution = _FINEST * max(
            1, int(np.ceil((high - low).max() / _MOST_ACROSS / _FINEST))
        )
        self.origin = (np.floor(low / self.resolution) - 1) * self.resolution
        columns, rows = self._indices(high) + 2
        self.cells: NDArray[np.uint8] = np.full((rows, columns), UNKNOWN, dtype=np.uint8)

    def crossed(self, lines: list[shapely.Geometry]) -> NDArray[np.bool_]:
        long = shapely.length(lines) > 0
        dense = np.array(lines, dtype=object)
        dense[long] = shapely.segmentize(dense[long], self.resolution / 2)
        columns, rows = self._indices(shapely.get_coordinates(dense)).T
        mask = np.zeros(self.cells.shape, dtype=bool)
        mask[rows, columns] = True
        return mask

    def fill(self, solid: shapely.Polygon) -> None:
        (west, south), (east, north) = self._indices(np.reshape(solid.bounds, (2, 2)))
        rows, columns = np.mgrid[south : north + 1, west : east + 1]
        x, y = (np.stack([columns, rows]) + 0.5) * self.resolution + self.origin[:, None, None]
        inside = shapely.contains_xy(solid, x, y)
        self.cells[rows[inside], columns[inside]] = OCCUPIED

    def _indices(self, points: NDArray[np.float64]) -> NDArray[np.intp]:
        return np.asarray(np.floor((points - self.origin) / self.resolution), dtype=np.intp)
