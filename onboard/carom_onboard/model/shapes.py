"""The obstacle shapes: footprints raised from `base`, boxes that may lean, and meshes."""

import re
from abc import abstractmethod
from functools import cached_property
from math import cos, dist, radians, sin
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from shapely import Geometry, LineString, Point, Polygon

from .schema import (
    FARTHEST,
    Coordinate,
    Degrees,
    Length,
    Name,
    Number,
    Point2,
    Point3,
    Schema,
    quantity,
)
from .solid import Floats, Solid

Material = Literal["acrylic", "wood", "concrete", "mat"]
MATERIAL_FRICTION: dict[Material, float] = {
    "acrylic": 0.2,
    "wood": 0.3,
    "concrete": 0.5,
    "mat": 0.6,
}


MOST_TRIANGLES = 20_000

_IMPORTED_ZONE = re.compile(r"(no-fly|beyond-fence)-\d+")
# The corners of a box count up in binary, with x as the highest digit.
_CORNERS = np.array(list(np.ndindex(2, 2, 2))) - 0.5
_SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
_FACES = np.array([face for a, b, c, d in _SIDES for face in ((a, b, c), (a, c, d))])


class _Shape(Schema):
    name: Name | None = None
    material: Material = "wood"
    friction: Number | None = quantity(None, "", "Overrides the material's.", ge=0, le=2)

    no_fly: bool | None = Field(
        None, description="Not a thing but a zone, which the fence failsafe enforces at any height."
    )

    @model_validator(mode="before")
    @classmethod
    def _mark_imported_zones(cls, fields: Any) -> Any:
        """Missions imported by release 0.1 mark their zones by name alone."""
        named = isinstance(fields, dict) and _IMPORTED_ZONE.fullmatch(str(fields.get("name")))
        return {"no_fly": True, **fields} if named else fields

    @property
    def solid(self) -> Solid | None:
        """Its triangles, unless it is the same at every height."""
        return None

    @property
    @abstractmethod
    def heights(self) -> tuple[float, float]:
        """Of its lowest and its highest point."""

    @property
    def top(self) -> float:
        return self.heights[1]

    @abstractmethod
    def footprint(self) -> Polygon:
        """Holds all of it, seen from above."""

    def section(self, z: float) -> Geometry:
        """At that height, or at the nearest that it has."""
        if self.solid is None:
            return self.footprint()
        low, high = self.heights
        return self.solid.section(min(max(z, low + 1e-4), high - 1e-4))

    @property
    def strikable(self) -> bool:
        """Whether a plan may bounce off its sides."""
        return not self.no_fly

    @property
    def sliding_friction(self) -> float:
        return MATERIAL_FRICTION[self.material] if self.friction is None else self.friction

    def spans(self, low: float, high: float) -> bool:
        """Whether any of it lies between these heights."""
        bottom, top = self.heights
        return bottom < high and low < top


class _Raised(_Shape):
    base: Coordinate = quantity(0.0, "m", "Height of the underside above the floor.")
    height: Length = quantity(2.0, "m", "From the underside to the top.")

    @property
    def heights(self) -> tuple[float, float]:
        solid = self.solid
        return (solid.bottom, solid.top) if solid else (self.base, self.base + self.height)


class Box(_Raised):
    type: Literal["box"] = "box"
    center: Point2
    size: tuple[Length, Length]
    yaw_deg: Degrees = 0.0
    pitch_deg: Degrees = quantity(0.0, "°", "About its centre and its own y: its +x side dips.")
    roll_deg: Degrees = quantity(0.0, "°", "About its centre and its own x: its +y side rises.")

    @property
    def solid(self) -> Solid | None:
        return self._leaning if self.pitch_deg or self.roll_deg else None

    @cached_property
    def _leaning(self) -> Solid:
        corners = (_CORNERS * (*self.size, self.height)) @ self.turn.T
        return Solid((corners + np.array((*self.center, self.base + self.height / 2)))[_FACES])

    @property
    def turn(self) -> Floats:
        return _about(2, self.yaw_deg) @ _about(1, self.pitch_deg) @ _about(0, self.roll_deg)

    def footprint(self) -> Polygon:
        if self.solid:
            return self.solid.hull
        c, s = cos(radians(self.yaw_deg)), sin(radians(self.yaw_deg))
        x, y = self.size[0] / 2, self.size[1] / 2
        corners = ((-x, -y), (x, -y), (x, y), (-x, y))
        return Polygon(
            [(self.center[0] + c * u - s * v, self.center[1] + s * u + c * v) for u, v in corners]
        )


class Cylinder(_Raised):
    type: Literal["cylinder"] = "cylinder"
    center: Point2
    radius: Length

    def footprint(self) -> Polygon:
        return Point(self.center).buffer(self.radius, quad_segs=16)


class Wall(_Raised):
    type: Literal["wall"] = "wall"
    start: Point2 = Field(alias="from")
    end: Point2 = Field(alias="to")
    thickness: Length = 0.05

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if dist(self.start, self.end) < 1e-3:
            raise ValueError("'from' and 'to' are the same point")
        return self

    def footprint(self) -> Polygon:
        return LineString([self.start, self.end]).buffer(self.thickness / 2, cap_style="flat")


class Prism(_Raised):
    type: Literal["prism"] = "prism"
    points: tuple[Point2, ...] = Field(min_length=3, max_length=2000, fail_fast=True)

    @model_validator(mode="after")
    def _is_simple(self) -> Self:
        outline = self.footprint()
        if not outline.is_valid or outline.area < 1e-6:
            raise ValueError("points must go round an area without crossing themselves")
        return self

    def footprint(self) -> Polygon:
        return Polygon(self.points)


class Envelope(Prism):
    """Holds a part of a mesh or a leaning box. Its sides are not real, so nothing aims at them."""

    @property
    def strikable(self) -> bool:
        return False


_Index = Annotated[int, Field(ge=0, strict=True)]


class Mesh(_Shape):
    """Whoever reads a world or mission file fills in `vertices` and `faces` from `file`."""

    type: Literal["mesh"] = "mesh"
    file: Name | None = Field(
        None, description="An STL, OBJ or GLB file. A station never opens it."
    )
    scale: Length = quantity(1.0, "", "Metres for each of the file's units.")
    position: Point3 = quantity((0.0, 0.0, 0.0), "m", "Of the file's origin.")
    yaw_deg: Degrees = 0.0
    vertices: tuple[tuple[float, float, float], ...] = Field(
        (), max_length=3 * MOST_TRIANGLES, fail_fast=True, repr=False
    )
    faces: tuple[tuple[_Index, _Index, _Index], ...] = Field(
        (), max_length=MOST_TRIANGLES, fail_fast=True, repr=False
    )

    @model_validator(mode="after")
    def _has_triangles(self) -> Self:
        if not self.faces:
            raise ValueError(
                "the mesh has no triangles. A request can't name a file: upload it to /meshes,"
                " and send the obstacle that comes back"
            )
        if max(map(max, self.faces)) >= len(self.vertices):
            raise ValueError(f"a face names a vertex past the {len(self.vertices)} that it has")
        if float(np.abs(self.vertices).max()) * self.scale > FARTHEST:
            raise ValueError(f"the mesh reaches over {FARTHEST:g} m from its origin")
        if np.ptp(self.solid.triangles, axis=(0, 1)).max() < 1e-3:
            raise ValueError("the mesh is under a millimetre across: see its scale")
        return self

    @property
    def solid(self) -> Solid:
        return self._placed

    @cached_property
    def _placed(self) -> Solid:
        vertices = self.scale * np.array(self.vertices) @ _about(2, self.yaw_deg).T + self.position
        return Solid(vertices[np.array(self.faces)])

    @property
    def heights(self) -> tuple[float, float]:
        return self.solid.bottom, self.solid.top

    def footprint(self) -> Polygon:
        return self.solid.hull


Obstacle = Annotated[Box | Cylinder | Wall | Prism | Mesh, Field(discriminator="type")]


def upright_parts(obstacle: Obstacle) -> list[Obstacle]:
    """Itself, or prisms that hold it: planners think in footprints and heights."""
    if obstacle.solid is None:
        return [obstacle]
    shared = {name: getattr(obstacle, name) for name in _Shape.model_fields}
    return [
        Envelope.model_construct(
            points=tuple(outline.exterior.coords[:-1]), base=base, height=top - base, **shared
        )
        for outline, base, top in obstacle.solid.slabs
    ]


def _about(axis: int, degrees: float) -> Floats:
    c, s, turn = cos(radians(degrees)), sin(radians(degrees)), np.eye(3)
    others = [(axis + 1) % 3, (axis + 2) % 3]
    turn[np.ix_(others, others)] = (c, -s), (s, c)
    return turn
