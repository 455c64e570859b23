"""The top of each solid, from the places where the vehicle has stood on it."""

from math import atan, degrees, hypot

import numpy as np
import shapely

from .document import MapPoint, Outline

_EDGE = 0.03  # m outside an outline within which a foot is still on its solid
_LEAST_SPREAD = 0.05  # m rms, across the narrow way of the places that give a slope


def with_tops(outlines: list[Outline], supports: list[MapPoint]) -> list[Outline]:
    """Each support belongs to the highest closed outline under it."""
    places = np.array([point.position for point in supports]).reshape(-1, 3)
    topped = list(outlines)
    for index in sorted(range(len(outlines)), key=lambda i: -outlines[i].z):
        outline = outlines[index]
        if not len(places) or not outline.closed or outline.room:
            continue
        solid = shapely.Polygon(outline.points).buffer(_EDGE)
        on_it = shapely.contains_xy(solid, *places[:, :2].T) & (places[:, 2] > outline.z - _EDGE)
        own, places = places[on_it], places[~on_it]
        if not len(own):
            continue
        middle, slope = np.median(own, axis=0), None
        level = own[:, :2] - own[:, :2].mean(axis=0)
        if len(own) > 2 and np.linalg.svd(level)[1][1] > _LEAST_SPREAD * len(own) ** 0.5:
            terms = np.column_stack([own[:, :2] - outline.dimensions.center, np.ones(len(own))])
            east, north, middle[2] = np.linalg.lstsq(terms, own[:, 2])[0]
            slope = round(degrees(atan(hypot(east, north))), 1)
        top = {"top": round(float(middle[2]), 3), "slope_deg": slope}
        topped[index] = outline.model_copy(update=top)
    return topped
