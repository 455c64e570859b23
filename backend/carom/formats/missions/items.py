"""A MAVLink mission as its file gives it: geographic, and in the autopilot's commands."""

from dataclasses import dataclass, field
from math import isnan

Place = tuple[float, float]  # latitude and longitude, degrees


@dataclass(frozen=True)
class Item:
    number: int  # as messages call it
    command: int
    frame: int
    params: tuple[float, ...]  # all seven; NaN means "unchanged"
    jump_id: int  # what a DO_JUMP calls it

    @property
    def place(self) -> Place | None:
        """None where the item means "here"."""
        first, second = self.params[4:6]
        return None if isnan(first) or isnan(second) or first == second == 0 else (first, second)


@dataclass(frozen=True)
class Zone:
    """A geofence's polygon, or with a radius its circle."""

    inside: bool  # the vehicle must stay in it, and not out of it
    places: tuple[Place, ...]
    radius: float | None = None  # m


@dataclass
class GeographicMission:
    items: list[Item] = field(default_factory=list)
    home: Place | None = None
    home_altitude: float | None = None  # m above sea level
    speed: float | None = None  # m/s
    # PX4 flies to a take-off's position and turns to a waypoint's yaw of 0. ArduPilot does neither.
    for_px4: bool = False
    zones: list[Zone] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
