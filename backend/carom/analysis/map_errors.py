"""How far what a map claims lies from the true world, in three dimensions."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely

from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.solid import Floats

TOLERANCE = 0.05  # m
_SURE = TOLERANCE / 2  # a point with a larger sigma does not claim a surface that closely
_SPACING = 0.02  # m between the points of an outline that are compared
_LAYER = 0.01  # m between the sections of a leaning obstacle


def claims(document: MapDocument) -> Floats:
    """Places all along the outlines, inferred sides too, and the points that are sure."""
    places = [point.position for point in document.points if (point.sigma or 0.0) <= _SURE]
    for outline in document.outlines:
        along = shapely.get_coordinates(outline.line().segmentize(_SPACING)).tolist()
        places += [(x, y, outline.z) for x, y in along]
    return np.reshape(places, (-1, 3))


def distances(places: Floats, obstacles: Sequence[Obstacle]) -> Floats:
    """From each place to the nearest obstacle's surface, from outside it or inside."""
    spots, z, least = shapely.points(places[:, :2]), places[:, 2], np.full(len(places), np.inf)
    for obstacle in obstacles:
        bottom, top = obstacle.heights
        count = 1 if obstacle.solid is None else max(round((top - bottom) / _LAYER), 1)
        edges = np.linspace(bottom, top, count + 1)
        for low, high in itertools.pairwise(edges):
            if (section := obstacle.section((low + high) / 2)).is_empty:
                continue
            rise = np.maximum(np.maximum(low - z, z - high), 0.0)
            gap = np.hypot(shapely.distance(spots, section.boundary), rise)
            caps = [level for level, end in ((low, bottom), (high, top)) if level == end]
            for level in caps:
                gap = np.minimum(gap, np.hypot(shapely.distance(spots, section), z - level))
            least = np.minimum(least, gap)
    return least


def untouched(document: MapDocument, obstacles: Sequence[Obstacle]) -> list[Obstacle]:
    places = np.vstack(
        [claims(document), np.reshape([p.position for p in document.points], (-1, 3))]
    )
    return [o for o in obstacles if not (distances(places, [o]) <= TOLERANCE).any()]
