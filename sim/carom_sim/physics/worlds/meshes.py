"""Cuts a mesh into convex pieces, as MuJoCo collides only those. A hollow stays hollow."""

from collections.abc import Iterator

import numpy as np
import shapely
import trimesh

from carom_onboard.model.solid import Floats

from .convex import convex_parts

_SHEET = 0.001  # m that a face is thick
_LEAST_AREA = 1e-8  # m²; MuJoCo can't build a hull on less


def convex_pieces(triangles: Floats) -> Iterator[Floats]:
    """Each piece's corners: a closed convex part whole, and any other part face by face."""
    whole = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
    whole.update_faces(whole.area_faces > _LEAST_AREA)
    if not len(whole.faces):
        return
    parts = whole.split(only_watertight=False, repair=False)
    # A part that is inside out is a room, and the part round it is that room's outer skin.
    with np.errstate(divide="ignore", invalid="ignore"):
        hollow = any(part.is_watertight and part.volume < 0 for part in parts)
        for part in parts:
            if not hollow and part.is_volume and part.is_convex:
                yield np.asarray(part.vertices)
            else:
                yield from _sheets(part)


def _sheets(part: trimesh.Trimesh) -> Iterator[Floats]:
    """Flat faces are joined first, so that a sliding guard meets few seams."""
    alone = np.ones(len(part.faces), dtype=bool)
    for facet in part.facets:
        normal, triangles = part.face_normals[facet[0]], part.triangles[facet]
        frame = trimesh.geometry.align_vectors(normal, (0, 0, 1))[:3, :3]
        flat = triangles @ frame.T
        face = shapely.union_all(shapely.polygons(flat[..., :2]))
        if face.geom_type == "Polygon" and not face.interiors and np.ptp(flat[..., 2]) < _SHEET:
            alone[facet] = False
            for corners in convex_parts(face.simplify(1e-6).exterior.coords):
                if shapely.Polygon(corners).area > _LEAST_AREA:
                    level = np.full(len(corners), flat[..., 2].mean())
                    yield _sheet(np.column_stack([corners, level]) @ frame, normal)
    for triangle, normal in zip(part.triangles[alone], part.face_normals[alone], strict=True):
        yield _sheet(triangle, normal)


def _sheet(corners: Floats, normal: Floats) -> Floats:
    return np.vstack([corners, corners - _SHEET * normal])
