"""A surface mesh of a tactile map, by Open3D's Poisson reconstruction.

Touch gives thin rings of points, too sparse for a reconstruction. So each outline is first raised
into a band as tall as the slab that it stands for, and closed outlines get their ledges and lids.
"""

from types import ModuleType

import numpy as np
import shapely
from numpy.typing import NDArray

from carom_onboard.mapping.document import MapDocument, Outline
from carom_onboard.mapping.obstacles import slab
from carom_onboard.model.errors import InputError

from .ply import encode

OVERHANG = 0.15  # m that the mesh reaches beyond the highest and the lowest outline
FINEST_SPACING = 0.02  # m between samples of the surface
SAMPLES_ACROSS = 150  # at most, over the whole map: this bounds time and memory
OCTREE_DEPTH = 7

_Rows = NDArray[np.float64]  # x, y, z and the normal


def mesh_ply_bytes(document: MapDocument) -> bytes:
    if not document.outlines:
        raise InputError("this flight's map has no outline to make a mesh from")
    open3d = _open3d()
    corners = np.vstack([outline.points for outline in document.outlines])
    spacing = max(FINEST_SPACING, float(np.ptp(corners, axis=0).max()) / SAMPLES_ACROSS)
    samples = _samples(document.outlines, spacing)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(samples[:, :3]))
    cloud.normals = open3d.utility.Vector3dVector(samples[:, 3:])
    mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(
        cloud, depth=OCTREE_DEPTH, scale=1.3, n_threads=1
    )
    # Poisson's surface runs on past an open outline, where nothing was touched.
    gaps = open3d.geometry.PointCloud(mesh.vertices).compute_point_cloud_distance(cloud)
    mesh.remove_vertices_by_mask(np.asarray(gaps) > 2 * spacing)
    mesh.compute_vertex_normals()
    vertices = np.hstack([mesh.vertices, mesh.vertex_normals])
    note = "between and beyond the heights flown, the surface is inferred"
    return encode(vertices, ("x", "y", "z", "nx", "ny", "nz"), note, np.asarray(mesh.triangles))


def _open3d() -> ModuleType:
    try:
        import open3d
    except (ImportError, OSError) as error:
        raise InputError(
            f"a surface mesh needs Open3D, which did not load ({error}). Install it with"
            " `pip install '.[mesh]'` in Carom's checkout; on Debian or Ubuntu it also needs"
            " libgl1, libgomp1 and libusb-1.0-0"
        ) from None
    module: ModuleType = open3d
    return module


def _samples(outlines: list[Outline], spacing: float) -> _Rows:
    spans = []
    for outline in outlines:
        base, top = slab(outline, outlines, OVERHANG)
        spans.append((base if base > 0 else outline.z - OVERHANG, top))
    parts = [_band(outline, *span, spacing) for outline, span in zip(outlines, spans, strict=True)]
    solids = [
        (shapely.make_valid(shapely.Polygon(outline.points)), *span)
        for outline, span in zip(outlines, spans, strict=True)
        if outline.closed and not outline.room
    ]
    for solid, base, top in solids:
        for z, up in ((base, -1.0), (top, 1.0)):
            covering = [other for other, low, high in solids if low < z + up * spacing < high]
            bare = solid.difference(shapely.union_all(covering).buffer(spacing / 2))
            parts.append(_lid(bare, z, up, spacing))
    return np.vstack(parts)


def _band(outline: Outline, base: float, top: float, spacing: float) -> _Rows:
    line = (shapely.LinearRing if outline.closed else shapely.LineString)(outline.points)
    stops = np.linspace(0, line.length, max(4, round(line.length / spacing) + 1))
    ends = shapely.get_coordinates(shapely.line_interpolate_point(line, stops))
    along = np.diff(ends, axis=0)
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    level = np.zeros(len(along))
    ring = np.column_stack([(ends[1:] + ends[:-1]) / 2, level, along[:, 1], -along[:, 0], level])
    heights = np.arange(base + spacing / 2, max(top, base + spacing), spacing)
    return np.vstack([ring + np.array([0, 0, z, 0, 0, 0]) for z in heights])


def _lid(area: shapely.Geometry, z: float, up: float, spacing: float) -> _Rows:
    if area.is_empty:
        return np.empty((0, 6))
    west, south, east, north = area.bounds
    x, y = np.meshgrid(
        np.arange(west + spacing / 2, east, spacing), np.arange(south + spacing / 2, north, spacing)
    )
    inside = shapely.contains_xy(area, x, y)
    return np.column_stack([x[inside], y[inside], np.tile((z, 0, 0, up), (inside.sum(), 1))])
