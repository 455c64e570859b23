"""The places on known obstacles where a vehicle can hit, seen from above in the world frame.

A face is met square, with two guards. An edge (a convex corner or a pipe) is met with one guard,
its arm pointing at the edge. Both put the impact through the centre of mass; any other yaw spins
the vehicle.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import atan2, dist, pi, radians

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.shapes import Cylinder, Obstacle
from carom_onboard.model.vectors import Vec2, Vec3, wrap_angle

from ..impacts.contact_model import Floats
from ..space import corners_of

BODY_HALF_HEIGHT = 0.12  # m, of a tilted vehicle
_LOWEST_HIT = 0.25  # m above the floor
_CROP_MARGIN = 2.0  # m
_END_MARGIN = 0.05  # m between a guard's point of contact and the end of a face
_LEAST_CORNER = radians(25)
_CORNER_MARGIN = radians(20)  # keeps an edge hit's normal off the faces beside it
_PIPE_ARCS = 6


@dataclass(frozen=True)
class Silhouette:
    """The vehicle from above."""

    reach: float  # m, centre to farthest point
    half_width: float  # m, centre to a wall it stands square to
    guard_offset: float  # m, sideways from the centre to each of the two leading guards

    @classmethod
    def of(cls, airframe: Airframe) -> "Silhouette":
        offset = max(max(abs(x), abs(y)) for x, y, _ in airframe.rotors.positions)
        guard = airframe.guards.radius if airframe.guards else 0.0
        half_width = airframe.reach if cannot_hit(airframe) else offset + guard
        return cls(airframe.reach, half_width, offset)


def cannot_hit(airframe: Airframe) -> str | None:
    """Why this airframe can't fly planned hits."""
    if airframe.guards is None or airframe.guards.bare:
        return f"{airframe.name} has no rotor guards to hit with"
    if airframe.reach > airframe.rotor_distance + airframe.guards.radius + 1e-9:
        return f"a part of {airframe.name} stands out beyond its guards, so it can't hit squarely"
    return None


@dataclass(frozen=True)
class Surface:
    """A stretch of face, or the fan of directions from which an edge can be met."""

    obstacle: Obstacle
    label: str
    edge: bool
    ends: tuple[Vec2, Vec2]
    normals: tuple[float, float]  # rad, heading of the outward normal at each end
    standoff: float  # m from `ends` to the vehicle's centre as it touches

    def at(self, share: Floats) -> tuple[Floats, Floats]:
        """The vehicle's centre and the normal's heading, for shares from 0 to 1 of the way."""
        heading = self.normals[0] + share * (self.normals[1] - self.normals[0])
        first, last = np.array(self.ends)
        normal = np.column_stack([np.cos(heading), np.sin(heading)])
        return first + share[:, None] * (last - first) + self.standoff * normal, heading

    def nearest(self, point: Vec2) -> float:
        """The share at which the vehicle is closest to `point`."""
        if self.edge:
            middle, width = sum(self.normals) / 2, self.normals[1] - self.normals[0]
            toward = atan2(point[1] - self.ends[0][1], point[0] - self.ends[0][0])
            share = 0.5 + wrap_angle(toward - middle) / max(width, 1e-9)
        else:
            first, last = np.array(self.ends)
            along = last - first
            share = float((point - first) @ along / max(along @ along, 1e-12))
        return min(max(share, 0.0), 1.0)

    def cropped(self, points: tuple[Vec2, Vec2]) -> "Surface":
        """The part of a long face that lies beside these points."""
        if self.edge:
            return self
        low, high = sorted(self.nearest(point) for point in points)
        margin = _CROP_MARGIN / max(dist(*self.ends), 1e-9)
        first, last = max(low - margin, 0.0), min(high + margin, 1.0)
        return replace(self, ends=(_between(*self.ends, first), _between(*self.ends, last)))

    @property
    def heights(self) -> tuple[float, float]:
        """Between which the vehicle's centre can meet it."""
        return _hit_heights(self.obstacle)

    def gap(self, point: Vec2) -> tuple[float, bool]:
        """How far `point` is from a hit here, and whether it is on the open side."""
        centre, heading = self.at(np.array([self.nearest(point)]))
        offset = point - centre[0]
        ahead = offset[0] * np.cos(heading[0]) + offset[1] * np.sin(heading[0])
        return float(np.hypot(*offset)), bool(ahead > -self.standoff)


def label_of(obstacle: Obstacle, index: int) -> str:
    return obstacle.name or f"{obstacle.type} {index + 1}"


def surfaces_of(obstacle: Obstacle, label: str, outline: Silhouette) -> Iterator[Surface]:
    lowest, highest = _hit_heights(obstacle)
    if lowest > highest or not obstacle.strikable:
        return
    if isinstance(obstacle, Cylinder):
        for arc in range(_PIPE_ARCS):
            fan = (2 * pi * arc / _PIPE_ARCS, 2 * pi * (arc + 1) / _PIPE_ARCS)
            centre = (obstacle.center, obstacle.center)
            yield Surface(obstacle, label, True, centre, fan, obstacle.radius + outline.reach)
        return
    corners = corners_of(obstacle)
    for index, corner in enumerate(corners):
        before, after = corners[index - 1], corners[(index + 1) % len(corners)]
        normal = _outward(corner, after)
        trim = (outline.guard_offset + _END_MARGIN) / max(dist(corner, after), 1e-9)
        if trim <= 0.5:
            ends = (_between(corner, after, trim), _between(corner, after, 1 - trim))
            yield Surface(obstacle, label, False, ends, (normal, normal), outline.half_width)
        turn = wrap_angle(normal - _outward(before, corner))
        if turn > _LEAST_CORNER:
            middle, spread = normal - turn / 2, max(turn / 2 - _CORNER_MARGIN, 0.0)
            fan = (middle - spread, middle + spread)
            yield Surface(obstacle, label, True, (corner, corner), fan, outline.reach)


def as_vector(row: Floats) -> Vec3:
    return (float(row[0]), float(row[1]), float(row[2]))


def _hit_heights(obstacle: Obstacle) -> tuple[float, float]:
    bottom, top = obstacle.heights
    return max(bottom + BODY_HALF_HEIGHT, _LOWEST_HIT), top - BODY_HALF_HEIGHT


def _outward(start: Vec2, end: Vec2) -> float:
    return atan2(start[0] - end[0], end[1] - start[1])


def _between(start: Vec2, end: Vec2, share: float) -> Vec2:
    return (start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1]))
