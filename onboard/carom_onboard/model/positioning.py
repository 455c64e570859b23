"""What tells a vehicle where it is, and how far that can be trusted."""

from dataclasses import dataclass
from math import cos, radians, sin
from typing import Literal, get_args

from .errors import InputError
from .vectors import Vec3

Positioning = Literal["mocap", "flow", "vio"]
POSITIONINGS: tuple[Positioning, ...] = get_args(Positioning)
POSITIONING_HELP = "mocap (the default); or flow or vio, which drift and are corrected by touch."


@dataclass(frozen=True, slots=True)
class Drift:
    """Standard deviations of odometry's errors. The position's are on each level axis."""

    by_distance: float  # m for the root of each metre flown
    by_time: float  # m for the root of each second, and each metre of height
    by_impact: float  # m
    heading: float  # rad for the root of each second
    gyro_bias: float  # rad/s
    gyro_wander: float  # rad/s for the root of each second


DRIFTS: dict[Positioning, Drift] = {
    "flow": Drift(0.012, 0.016, 0.01, 0.0015, 0.0012, 7e-5),
    "vio": Drift(0.021, 0.002, 0.02, radians(0.2), 1e-5, 1e-6),
}


def positioning_named(choice: str) -> Positioning:
    for name in POSITIONINGS:
        if str(choice).strip().lower() == name:
            return name
    raise InputError(f"no positioning '{choice}': choose from {', '.join(POSITIONINGS)}")


@dataclass(frozen=True, slots=True)
class Correction:
    """From odometry's frame to the map's: a turn about the origin, and then a shift."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0  # rad
    sigma: float = 0.0  # m, of the corrected position, along its least certain level axis

    @classmethod
    def taking(cls, start: Vec3, end: Vec3, turn: float, sigma: float) -> "Correction":
        x, y, _ = cls(turn=turn).vector(start)
        return cls(end[0] - x, end[1] - y, turn, sigma)

    def vector(self, vector: Vec3) -> Vec3:
        (x, y, z), c, s = vector, cos(self.turn), sin(self.turn)
        return (c * x - s * y, s * x + c * y, z)

    def point(self, point: Vec3) -> Vec3:
        x, y, z = self.vector(point)
        return (x + self.x, y + self.y, z)
