"""Reads STL, OBJ and GLB files into mesh obstacles, which then no longer need the file."""

import io
import math
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from carom_onboard.model.documents import decode_text
from carom_onboard.model.errors import InputError
from carom_onboard.model.shapes import MOST_TRIANGLES

LARGEST_MESH = 50_000_000  # bytes; a GLB may be mostly textures
_LARGEST_TEXT = 1000 * MOST_TRIANGLES  # bytes of an STL or an OBJ
_WIDEST_UNSCALED = 50.0  # a file that is wider, with no scale, is hardly in metres
_KINDS = ("stl", "obj", "glb")


def with_meshes(document: Any, folder: Path) -> Any:
    """A world's or a mission's fields, with the triangles of each mesh file that it names."""
    if not isinstance(document, dict) or not isinstance(document.get("obstacles"), list):
        return document
    return document | {"obstacles": [_filled(fields, folder) for fields in document["obstacles"]]}


def _filled(fields: Any, folder: Path) -> Any:
    named = isinstance(fields, dict) and isinstance(fields.get("file"), str | Path)
    if not named or fields.get("type") != "mesh" or "faces" in fields:
        return fields
    path = folder / Path(PureWindowsPath(fields["file"]).as_posix()).expanduser()
    if not path.is_file():
        raise InputError(f"there is no mesh file {path}")
    try:
        with path.open("rb") as file:
            return mesh_fields(file.read(LARGEST_MESH + 1), path.name, fields)
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}") from None


def mesh_fields(content: bytes, name: str, given: dict[str, Any]) -> dict[str, Any]:
    """`given` with the file's triangles, z up. Its `up` is y for a GLB, as glTF has it."""
    kind, fields = Path(name).suffix.lower().lstrip("."), dict(given)
    if kind not in _KINDS:
        raise InputError(f"{name} must be an STL, OBJ or GLB file")
    if len(content) > (limit := LARGEST_MESH if kind == "glb" else _LARGEST_TEXT):
        raise InputError(f"{name} is larger than the limit of {limit // 10**6} MB")
    if (up := str(fields.pop("up", "y" if kind == "glb" else "z")).lower()) not in ("y", "z"):
        raise InputError(f"{name}: up must be y or z")
    triangles = _triangles(content, name, kind)
    if up == "y":
        triangles = triangles[..., [0, 2, 1]] * (1, -1, 1)
    width = float(np.ptp(triangles, axis=(0, 1)).max())
    if width > _WIDEST_UNSCALED and "scale" not in fields:
        raise InputError(
            f"{name} is {width:.0f} units across, and doesn't say what they are:"
            " give its scale, which is 0.001 for millimetres and 1 for metres"
        )
    rounded = triangles.round(5 - math.ceil(math.log10(width or 1.0))) + 0.0
    vertices, corners = np.unique(rounded.reshape(-1, 3), axis=0, return_inverse=True)
    faces = corners.reshape(-1, 3)
    return fields | {"file": name, "vertices": vertices.tolist(), "faces": faces.tolist()}


def _triangles(content: bytes, name: str, kind: str) -> np.ndarray:
    import trimesh

    if kind == "obj" or (kind == "stl" and b"\0\0" not in content[:4096]):
        content = decode_text(content, name).encode()
    try:
        # From memory, the reader can follow no name of another file.
        scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
        placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
        parts = [(pose, scene.geometry[part]) for pose, part in placed]
        parts = [(pose, part) for pose, part in parts if isinstance(part, trimesh.Trimesh)]
        if 0 < (count := sum(len(part.faces) for _, part in parts)) <= MOST_TRIANGLES:
            triangles = np.vstack([p.copy().apply_transform(pose).triangles for pose, p in parts])
    except Exception:  # each of trimesh's readers fails in ways of its own
        raise InputError(f"{name} is damaged, or is not {kind.upper()}") from None
    if not count:
        raise InputError(f"{name} holds no triangles, or is cut short")
    if count > MOST_TRIANGLES:
        raise InputError(
            f"{name} has {count:,} triangles, and may have {MOST_TRIANGLES:,}:"
            " decimate it, as Blender and MeshLab can"
        )
    if not np.isfinite(triangles).all():
        raise InputError(f"{name} has a corner that is not a number")
    return triangles
