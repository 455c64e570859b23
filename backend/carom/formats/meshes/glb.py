"""A tactile map as a glTF scene, with y up. Its nodes are `touched`, `inferred` and `free`."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
import trimesh

from carom_onboard.mapping.document import MapDocument, MapPoint, Outline
from carom_onboard.mapping.obstacles import slab
from carom_onboard.model.errors import InputError
from carom_onboard.model.solid import Floats

_TOUCH = 0.02  # m to each side of a touch, over which it is drawn
_COLOURS = {"touched": (230, 120, 30, 255), "inferred": (150, 160, 175, 110)}
_FREE_COLOUR = (90, 170, 230, 255)
_Y_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])


def glb_bytes(document: MapDocument) -> bytes:
    surfaces: dict[str, list[Floats]] = {"touched": list(map(_spot, document.points))}
    for outline in document.outlines:
        for kind, triangles in _faces(outline, slab(outline, document.outlines, _TOUCH)):
            surfaces.setdefault(kind, []).append(triangles)
    scene = trimesh.Scene(metadata={"generator": "Carom tactile map"})
    for kind, parts in surfaces.items():
        if parts:
            mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.vstack(parts) @ _Y_UP))
            paint = trimesh.visual.material.PBRMaterial(
                baseColorFactor=_COLOURS[kind],
                metallicFactor=0.0,
                alphaMode="BLEND",
                doubleSided=True,
            )
            mesh.visual = trimesh.visual.TextureVisuals(material=paint)
            scene.add_geometry(mesh, node_name=kind, geom_name=kind)
    if document.free:
        centres = np.array([cell.position for cell in document.free]) @ _Y_UP
        scene.add_geometry(trimesh.PointCloud(centres, _FREE_COLOUR), "free", "free")
    if scene.is_empty:
        raise InputError("this flight's map is empty")
    return bytes(trimesh.exchange.gltf.export_glb(scene))


def _faces(outline: Outline, span: tuple[float, float]) -> Iterator[tuple[str, Floats]]:
    """A side is touched at its own height, and inferred over the rest of its slab."""
    (base, top), inferred = span, set(outline.inferred)
    low, high = outline.z - _TOUCH, outline.z + _TOUCH
    for index, (a, b) in enumerate(pairwise(outline.line().coords)):
        own = "inferred" if index in inferred else "touched"
        for kind, z0, z1 in (("inferred", base, low), (own, low, high), ("inferred", high, top)):
            if z1 - z0 > 1e-6 and a != b:
                yield kind, _quad(np.array([(*a, z0), (*b, z0), (*b, z1), (*a, z1)]))
    if outline.closed and not outline.room and outline.top is not None:
        lid = shapely.constrained_delaunay_triangles(shapely.Polygon(outline.points).buffer(0))
        corners = shapely.get_coordinates(lid).reshape(-1, 4, 2)[:, 2::-1]
        yield "inferred", np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=top)


def _spot(point: MapPoint) -> Floats:
    normal = np.array(point.normal)
    across = np.cross((0, 0, 1) if abs(normal[2]) < 0.9 else (1, 0, 0), normal)
    across /= np.linalg.norm(across) or 1.0
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ [across, np.cross(normal, across)]
    return _quad(point.position + _TOUCH * square)


def _quad(corners: Floats) -> Floats:
    return corners.take([(0, 1, 2), (0, 2, 3)], axis=0)
