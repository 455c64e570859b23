"""The tactile map as it is stored and served. World frame, SI units.

Surface is touched, or inferred between touches. Space that was not swept and is inside no outline
is unknown. Things carry the time at which they were learned, on the clock of the samples, so that
a replay can grow the map again. What a flight carried in is dated to its start.
"""

from typing import Literal

import shapely
from pydantic import BaseModel, ConfigDict, Field

FREE_CELL_SIZE = 0.1  # m
BodyPart = Literal["guard", "foot", "body", "top"]


class _Frozen(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, json_schema_serialization_defaults_required=True
    )


class Dimensions(_Frozen):
    """The smallest rectangle round an outline."""

    length: float = Field(description="The longer side, m.")
    width: float = Field(description="The shorter side, m.")
    yaw_deg: float = Field(description="Direction of the longer side, from -90 to 90.")
    center: tuple[float, float]
    diameter: float | None = Field(None, description="Given when the outline is a circle, m.")


class Outline(_Frozen):
    """A touched surface at one height. The solid is on the left of the points' direction."""

    name: str = Field(description="The name that `bounce` and `map_from` know it by.")
    closed: bool
    room: bool = Field(False, description="Closed round the vehicle: the solid is outside it.")
    z: float = Field(description="The height at which it was touched, m.")
    area: float | None = Field(description="Enclosed area in square metres; null while open.")
    length: float = Field(description="Distance along the outline, m.")
    dimensions: Dimensions
    points: list[tuple[float, float]] = Field(description="The first is not repeated at the end.")
    start: float = Field(description="When it was first touched, s.")
    end: float = Field(description="When the last new part of it was touched, s.")
    inferred: list[int] = Field(
        [], description="The sides that were not touched. Side i runs from point i to the next."
    )
    top: float | None = Field(
        None, description="Of the solid's middle, if the vehicle stood on it."
    )
    slope_deg: float | None = Field(None, description="Of its top, if stood on at three places.")

    def line(self) -> shapely.LineString:
        """It ends on its first point if it is closed, or if that is its only one."""
        again = self.closed or len(self.points) == 1
        return shapely.LineString(self.points + self.points[:1] * again)


class MapPoint(_Frozen):
    """One touched spot."""

    t: float
    position: tuple[float, float, float]
    normal: tuple[float, float, float] = Field(description="Unit vector out of the surface.")
    force: float | None = Field(description="N; null when the flight has no force estimate.")
    part: BodyPart | None = Field(None, description="What bore it; null if that is not known.")
    sigma: float | None = Field(None, description="Standard deviation of its position, m.")


class FreeCell(_Frozen):
    """A point that the body passed through: one for each cube of edge `cell_size`, on its axis."""

    t: float
    position: tuple[float, float, float]


class Swath(_Frozen):
    """The level band that one part of the body swept: all within `radius` of a line."""

    z: float
    radius: float
    points: tuple[tuple[float, float], ...] = Field(min_length=2)


class Stamp(_Frozen):
    """A block of the XPLORER paper's map, which only the `axis` strategy lays."""

    t: float
    center: tuple[float, float, float]
    size: tuple[float, float, float] = Field(description="Depth along `yaw_deg`, width, height.")
    yaw_deg: float


class MapDocument(_Frozen):
    """Everything that one flight learned by touch, or carried in."""

    version: Literal[1] = 1
    cell_size: float = FREE_CELL_SIZE
    outlines: list[Outline] = []
    points: list[MapPoint] = []
    free: list[FreeCell] = []
    swaths: list[Swath] = []
    stamps: list[Stamp] = []


class MapChanges(_Frozen):
    """What to append to a map, and the outlines that replace all of its outlines."""

    replaces: bool = Field(
        False, description="A correction has moved the map, and this is all of it."
    )
    outlines: list[Outline] | None = Field(None, description="Null when they are unchanged.")
    withdrawn: list[tuple[float, float, float]] = Field(
        [], description="The positions of earlier points that the vehicle has since flown through."
    )
    points: list[MapPoint] = []
    free: list[FreeCell] = []
    stamps: list[Stamp] = []
