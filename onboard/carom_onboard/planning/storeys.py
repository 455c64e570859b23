"""Chooses the heights at which to go round an object, and the places at which to feel its tops."""

from itertools import pairwise

import numpy as np
import shapely

from ..mapping.document import Outline
from ..model.vectors import Vec2

STOREY = 0.4  # m between the first rounds
_FINEST = 0.1  # m, to which the height of a change is narrowed
_CHANGE = 0.05  # m between two outlines that are not of one shape
_FEET = 0.6  # of the reach: how far inside an edge the centre stays to stand

Storeys = dict[float, Outline | None]  # None where no outline closed


def next_height(storeys: Storeys, least: float, most: float, reach: float) -> float | None:
    """Down, then up until the object ends, then between rounds that differ by no ledge."""
    heights = sorted(storeys)
    if heights[0] - STOREY >= least:
        return heights[0] - STOREY
    if storeys[heights[-1]] is not None and heights[-1] + _FINEST < most:
        return min(heights[-1] + STOREY, most)
    for index, (low, high) in enumerate(pairwise(heights)):
        below, above = storeys[low], storeys[high]
        if high - low < 2.0 * _FINEST - 1e-6 or not _differ(below, above):
            continue
        beside = [
            *pairwise(heights[max(index - 1, 0) : index + 1]),
            *pairwise(heights[index + 1 :][:2]),
        ]
        # A face that leans differs at every height, and has no one place where it changes.
        leans = high - low < 0.75 * STOREY and any(
            b - a < 0.75 * STOREY and _differ(storeys[a], storeys[b]) for a, b in beside
        )
        if not leans and not standing_places(below, above, reach):
            return (low + high) / 2
    return None


def standing_places(below: Outline | None, above: Outline | None, reach: float) -> list[Vec2]:
    """Up to four, far apart, on the part of the lower outline that the upper one leaves bare."""
    if below is None or below.room:
        return []
    solid = shapely.make_valid(shapely.Polygon(below.points))
    bare = solid.buffer(-_FEET * reach - 0.02)
    if above is not None:
        bare -= shapely.make_valid(shapely.Polygon(above.points)).buffer(reach + 0.1)
    corners = shapely.get_coordinates(bare)
    chosen = list(corners[:1])
    while chosen and len(chosen) < 4:
        apart = np.linalg.norm(corners[:, None] - chosen, axis=2).min(axis=1)
        if apart.max() < _FINEST:
            break
        chosen.append(corners[apart.argmax()])
    middle = np.mean(chosen, axis=0) if chosen else np.zeros(2)
    chosen.sort(key=lambda place: float(np.arctan2(*(place - middle))))
    return [(float(x), float(y)) for x, y in chosen]


def _differ(one: Outline | None, other: Outline | None) -> bool:
    if one is None or other is None:
        return one is not other
    return bool(shapely.hausdorff_distance(one.line(), other.line()) > _CHANGE)
