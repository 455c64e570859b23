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
    above_sea: float | None = None  # m; what a plan worked out for a height above terrain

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
    for_px4: bool = False  # which flies to a take-off's position, as ArduPilot does not
    # A plan leaves a yaw out with null. Most writers of waypoint lists put 0, and not NaN.
    zero_is_yaw: bool = False
    zones: list[Zone] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
