"""ASCII PLY, which Open3D, MeshLab and CloudCompare all read."""

import io

import numpy as np
from numpy.typing import NDArray

from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.errors import InputError

from .cloud import COLUMNS, cloud

UNKNOWN_FORCE = -1.0  # PLY readers disagree about NaN


def ply_bytes(document: MapDocument) -> bytes:
    """The map's point cloud, with each point's normal, force and time."""
    table = np.nan_to_num(cloud(document), nan=UNKNOWN_FORCE)
    if not len(table):
        raise InputError("this flight touched nothing, so its map has no points to export")
    return encode(table, COLUMNS, "force is in N, or -1 if unknown; stamped is 1 on a block")


def free_ply_bytes(document: MapDocument) -> bytes:
    """The same points, and then one with no normal for each cell of free space."""
    touched = np.nan_to_num(cloud(document), nan=UNKNOWN_FORCE)
    free = [(*cell.position, 0, 0, 0, UNKNOWN_FORCE, cell.t, 0, 1) for cell in document.free]
    rows = [np.pad(touched, ((0, 0), (0, 1))), np.reshape(free, (-1, len(COLUMNS) + 1))]
    if not len(table := np.vstack(rows)):
        raise InputError("this flight's map is empty")
    note = f"free is 1 where the body passed, at one point in each {document.cell_size:g} m cube"
    return encode(table, (*COLUMNS, "free"), note)


def encode(
    vertices: NDArray[np.float64],
    columns: tuple[str, ...],
    comment: str,
    triangles: NDArray[np.int64] | None = None,
) -> bytes:
    header = [
        "ply",
        "format ascii 1.0",
        "comment Carom tactile map, version 1: metres, z up",
        f"comment {comment}",
        f"element vertex {len(vertices)}",
        *(f"property float {name}" for name in columns),
    ]
    if triangles is not None:
        header += [f"element face {len(triangles)}", "property list uchar int vertex_indices"]
    out = io.BytesIO()
    out.write("\n".join([*header, "end_header\n"]).encode())
    np.savetxt(out, vertices, fmt="%.4f")
    if triangles is not None:
        np.savetxt(out, triangles, fmt="3 %d %d %d")
    return out.getvalue()
