"""A map's points as one table: the touched spots, then the faces of the paper's blocks."""

import math

import numpy as np
from numpy.typing import NDArray

from carom_onboard.mapping.document import MapDocument, Stamp

COLUMNS = ("x", "y", "z", "nx", "ny", "nz", "force", "time", "stamped")
STAMP_SPACING = 0.04  # m between the points of a block


def cloud(document: MapDocument) -> NDArray[np.float64]:
    """Rows of `COLUMNS`. A force that is not known is NaN."""
    touched = [
        (
            *point.position,
            *point.normal,
            math.nan if point.force is None else point.force,
            point.t,
            0,
        )
        for point in document.points
    ]
    table = np.array(touched, dtype=float).reshape(-1, len(COLUMNS))
    return np.vstack([table, *(_stamp_rows(stamp) for stamp in document.stamps)])


def _stamp_rows(stamp: Stamp) -> NDArray[np.float64]:
    """A grid over the block's four upright faces."""
    half = np.array(stamp.size) / 2
    axes = [np.linspace(-h, h, math.ceil(2 * h / STAMP_SPACING) + 1) for h in half]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    normals = np.sign(grid) * np.isclose(np.abs(grid), half) * (1, 1, 0)
    on_face = normals.any(axis=1)
    grid, normals = grid[on_face], normals[on_face]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    c, s = math.cos(math.radians(stamp.yaw_deg)), math.sin(math.radians(stamp.yaw_deg))
    turn = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
    rest = np.tile((math.nan, stamp.t, 1.0), (len(grid), 1))
    return np.hstack([grid @ turn + stamp.center, normals @ turn, rest])
