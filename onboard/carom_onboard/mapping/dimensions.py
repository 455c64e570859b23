"""An outline's size: its smallest rectangle, and its diameter when it is a circle."""

import math

import numpy as np
import shapely

from .document import Dimensions
from .sweep import Floats

ROUNDNESS = 0.05  # the spread of a circle's radii over their mean; a square's is 0.11
# A rectangle round a noisy outline is too large by the highest bump on each side.
_SIDE_BAND = 0.015  # m from a side within which points count as lying on it


def measure(points: Floats, closed: bool) -> Dimensions:
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(points)))
    sides = np.diff(corners, axis=0)
    longest = sides[np.argmax(np.hypot(*sides.T))] if len(sides) else np.array([1.0, 0.0])
    yaw = (math.atan2(longest[1], longest[0]) + math.pi / 2) % math.pi - math.pi / 2
    axes = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    local = points @ axes.T
    low, high = zip(_extent(local[:, 0]), _extent(local[:, 1]), strict=True)
    size, center = np.subtract(high, low), np.add(high, low) / 2 @ axes
    return Dimensions(
        length=round(float(size.max()), 4),
        width=round(float(size.min()), 4),
        yaw_deg=round(math.degrees(yaw), 1),
        center=(round(float(center[0]), 4), round(float(center[1]), 4)),
        diameter=_diameter(points) if closed else None,
    )


def _extent(values: Floats) -> tuple[float, float]:
    """The ends of a range: a flat side's middle value, or else the farthest point."""

    def end(outward: Floats) -> float:
        band = outward[outward > outward.max() - _SIDE_BAND]
        third = outward[outward > outward.max() - 3 * _SIDE_BAND]
        # Tripling the band adds few points beside a flat side, and 73% on a circle.
        flat = len(third) < 1.35 * len(band) and np.ptp(outward) > 3 * _SIDE_BAND
        return float(np.median(band) if flat else outward.max())

    return -end(-values), end(values)


def _diameter(points: Floats) -> float | None:
    if len(points) < 4:
        return None
    shape = shapely.Polygon(points)
    radii = np.hypot(*(points - shapely.get_coordinates(shape.centroid)[0]).T)
    if radii.std() > ROUNDNESS * radii.mean():
        return None
    return round(2 * math.sqrt(shape.area / math.pi), 4)
