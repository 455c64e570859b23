"""Where a vehicle may fly, and the obstacles it has been told of."""

from functools import cached_property
from math import dist
from typing import Annotated, Any, Self

import shapely
from pydantic import AfterValidator, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from .errors import RefusalError
from .schema import Name, Point3, Schema, long_list
from .shapes import Obstacle, upright_parts
from .vectors import Vec3, add_scaled, clamp, subtract, unit

MOST_OBSTACLES = 2000
MOST_MAPS = 50


def _names_differ(obstacles: tuple[Obstacle, ...]) -> tuple[Obstacle, ...]:
    seen = set()
    for name in (obstacle.name for obstacle in obstacles if obstacle.name):
        if name in seen:
            raise ValueError(f"two obstacles are named '{name}'")
        seen.add(name)
    return obstacles


Obstacles = Annotated[
    tuple[Obstacle, ...],
    Field(max_length=MOST_OBSTACLES),
    long_list(MOST_OBSTACLES),
    AfterValidator(_names_differ),
]


class Fence(Schema):
    """A box in the world frame that the vehicle's centre stays inside."""

    min: Point3
    max: Point3

    @model_validator(mode="after")
    def _has_volume(self) -> Self:
        for axis, low, high in zip("xyz", self.min, self.max, strict=True):
            if low >= high:
                raise ValueError(f"min must be below max in {axis}")
        return self

    def contains(self, point: Vec3, margin: float = 0.0) -> bool:
        """Whether the point is at least `margin` inside the sides and top, and not under it."""
        low, high = self.min, self.max
        return (
            low[0] + margin <= point[0] <= high[0] - margin
            and low[1] + margin <= point[1] <= high[1] - margin
            and low[2] + min(margin, 0.0) <= point[2] <= high[2] - margin
        )

    def nearest_inside(self, point: Vec3, margin: float = 0.0) -> Vec3:
        low, high = self.min, self.max
        margin = min(margin, *((b - a) / 2 for a, b in zip(low, high, strict=True)))
        return (
            clamp(point[0], low[0] + margin, high[0] - margin),
            clamp(point[1], low[1] + margin, high[1] - margin),
            clamp(point[2], low[2], high[2] - margin),
        )

    def narrowed(self, margin: float) -> "Fence":
        """With each side moved in, but never past the middle."""
        (west, south, floor), (east, north, top) = self.min, self.max
        x, y = min(margin, 0.45 * (east - west)), min(margin, 0.45 * (north - south))
        return Fence(min=(west + x, south + y, floor), max=(east - x, north - y, top))

    def around(self, point: Vec3) -> "Fence":
        """All that it could cover, if it holds this point and is placed and turned any way."""
        (x, y, _), far = point, dist(self.min[:2], self.max[:2])
        return Fence(min=(x - far, y - far, self.min[2]), max=(x + far, y + far, self.max[2]))

    def overlap(self, other: "Fence") -> "Fence":
        low = [max(pair) for pair in zip(self.min, other.min, strict=True)]
        high = [min(pair) for pair in zip(self.max, other.max, strict=True)]
        if any(a >= b for a, b in zip(low, high, strict=True)):
            raise RefusalError("the mission's fence lies outside the arena's")
        return Fence.model_validate({"min": low, "max": high})


class Arena(Schema):
    """The station adds `map_from`'s outlines to `obstacles` before the agent sees an arena."""

    fence: Fence | None = None
    obstacles: Obstacles = ()
    map_from: Name | Annotated[tuple[Name, ...], Field(max_length=MOST_MAPS)] | None = Field(
        None, description="A flight, or a list of flights, whose tactile maps are known too."
    )
    # The station packs those maps in here.
    carried: SkipJsonSchema[Annotated[tuple[str, ...], Field(max_length=MOST_MAPS)] | None] = None

    @property
    def map_sources(self) -> tuple[str, ...]:
        return (self.map_from,) if isinstance(self.map_from, str) else self.map_from or ()

    @cached_property
    def _mapped(self) -> frozenset[Obstacle]:
        return frozenset(self.obstacles if self.carried else ())

    @cached_property
    def zones(self) -> Any:
        """The footprints of its no-fly zones as one geometry, or None."""
        footprints = [obstacle.footprint() for obstacle in self.obstacles if obstacle.no_fly]
        return shapely.union_all(footprints) if footprints else None

    @cached_property
    def upright(self) -> tuple[Obstacle, ...]:
        """The obstacles as planners see them: each the same from its base to its top."""
        return tuple(part for obstacle in self.obstacles for part in upright_parts(obstacle))

    @cached_property
    def document(self) -> dict[str, Any]:
        return {
            "fence": self.fence and self.fence.model_dump(mode="json"),
            "obstacles": [obstacle.model_dump(mode="json") for obstacle in self.obstacles],
        }

    def prepared(self) -> Self:
        """Works out now what would be too slow in a tick."""
        _ = self.zones, self.document, self._mapped
        return self

    def nearest_allowed(self, point: Vec3, margin: float = 0.0) -> Vec3:
        """The point itself, or the nearest that is `margin` inside the fence and out of zones."""
        if self.zones is not None and shapely.contains_xy(self.zones, *point[:2]):
            line = shapely.shortest_line(self.zones.boundary, shapely.Point(point[:2]))
            edge = (line.coords[0][0], line.coords[0][1], point[2])
            point = add_scaled(edge, unit(subtract(edge, point)), margin)
        return self.fence.nearest_inside(point, margin) if self.fence else point

    def with_obstacles(self, more: tuple[Obstacle, ...]) -> "Arena":
        """Unlike `within`, it looks only at `more`, so it is quick enough for a tick."""
        if self.carried:
            more = tuple(obstacle for obstacle in more if obstacle not in self._mapped)
        if not more:
            return self
        arena = Arena.model_construct(fence=self.fence, obstacles=self.obstacles + more)
        vars(arena)["upright"] = self.upright + more
        return arena

    def within(self, outer: "Arena") -> "Arena":
        """This arena inside `outer`: the tighter fence, and the obstacles of both."""
        fence = self.fence or outer.fence
        if self.fence and outer.fence:
            fence = self.fence.overlap(outer.fence)
        renamed = {obstacle.name for obstacle in self.obstacles if obstacle.name}
        own = set(self.obstacles) if outer.obstacles else set()
        kept = tuple(
            o.model_copy(update={"name": None}) if o.name in renamed else o
            for o in outer.obstacles
            if o not in own
        )
        carried = (*(self.carried or ()), *(outer.carried or ())) or None
        return Arena.model_construct(fence=fence, obstacles=self.obstacles + kept, carried=carried)
