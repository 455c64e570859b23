"""The tactile map as it is stored and served. World frame, SI units.

Space that is in no free cell and inside no outline is unknown. Everything carries the time at
which it was learned, on the clock of the samples, so that a replay can grow the map again.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

FREE_CELL_SIZE = 0.1  # m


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
    z: float
    area: float | None = Field(description="Enclosed area in square metres; null while open.")
    length: float = Field(description="Distance along the outline, m.")
    dimensions: Dimensions
    points: list[tuple[float, float]] = Field(description="The first is not repeated at the end.")
    start: float = Field(description="When it was first touched, s.")
    end: float = Field(description="When the last new part of it was touched, s.")


class MapPoint(_Frozen):
    """One touched spot."""

    t: float
    position: tuple[float, float, float]
    normal: tuple[float, float, float] = Field(description="Unit vector out of the surface.")
    force: float | None = Field(description="N; null when the flight has no force estimate.")


class FreeCell(_Frozen):
    """A cube of edge `cell_size` whose centre the vehicle has passed through."""

    t: float
    position: tuple[float, float, float]


class Stamp(_Frozen):
    """A block of the XPLORER paper's map, which only the `axis` strategy lays."""

    t: float
    center: tuple[float, float, float]
    size: tuple[float, float, float] = Field(description="Depth along `yaw_deg`, width, height.")
    yaw_deg: float


class MapDocument(_Frozen):
    """Everything that one flight learned by touch."""

    version: Literal[1] = 1
    cell_size: float = FREE_CELL_SIZE
    outlines: list[Outline] = []
    points: list[MapPoint] = []
    free: list[FreeCell] = []
    stamps: list[Stamp] = []


class MapChanges(_Frozen):
    """What to append to a map, and the outlines that replace all of its outlines."""

    outlines: list[Outline] | None = Field(None, description="Null when they are unchanged.")
    points: list[MapPoint] = []
    free: list[FreeCell] = []
    stamps: list[Stamp] = []
