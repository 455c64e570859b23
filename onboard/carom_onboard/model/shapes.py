"""The four obstacle shapes. Each is a footprint in the world's x-y plane, raised from `base`."""

import re
from math import cos, dist, radians, sin
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from shapely import LineString, Point, Polygon

from .schema import Coordinate, Degrees, Length, Name, Number, Point2, Schema, quantity

Material = Literal["acrylic", "wood", "concrete", "mat"]
MATERIAL_FRICTION: dict[Material, float] = {
    "acrylic": 0.2,
    "wood": 0.3,
    "concrete": 0.5,
    "mat": 0.6,
}


_IMPORTED_ZONE = re.compile(r"(no-fly|beyond-fence)-\d+")


class _Shape(Schema):
    name: Name | None = None
    base: Coordinate = quantity(0.0, "m", "Height of the underside above the floor.")
    height: Length = quantity(2.0, "m", "From the underside to the top.")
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
    def top(self) -> float:
        return self.base + self.height

    @property
    def sliding_friction(self) -> float:
        return MATERIAL_FRICTION[self.material] if self.friction is None else self.friction

    def spans(self, low: float, high: float) -> bool:
        """Whether any of it lies between these heights."""
        return self.base < high and low < self.top


class Box(_Shape):
    type: Literal["box"] = "box"
    center: Point2
    size: tuple[Length, Length]
    yaw_deg: Degrees = 0.0

    def footprint(self) -> Polygon:
        c, s = cos(radians(self.yaw_deg)), sin(radians(self.yaw_deg))
        x, y = self.size[0] / 2, self.size[1] / 2
        corners = ((-x, -y), (x, -y), (x, y), (-x, y))
        return Polygon(
            [(self.center[0] + c * u - s * v, self.center[1] + s * u + c * v) for u, v in corners]
        )


class Cylinder(_Shape):
    type: Literal["cylinder"] = "cylinder"
    center: Point2
    radius: Length

    def footprint(self) -> Polygon:
        return Point(self.center).buffer(self.radius, quad_segs=16)


class Wall(_Shape):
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


class Prism(_Shape):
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


Obstacle = Annotated[Box | Cylinder | Wall | Prism, Field(discriminator="type")]
