"""Turns a geofence into a fence and obstacles.

Carom's fence is a box. So it is drawn round the allowed area, and what lies between the two
becomes no-fly zones, as do the zones to keep out of.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import shapely

from carom_onboard.model.errors import InputError
from carom_onboard.steps.mission import Mission

from .items import Place, Zone

_SLIVER = 0.01  # m²
Local = Callable[[Place], tuple[float, float]]


def arena_of(zones: Sequence[Zone], local: Local, top: float, origin: str) -> dict[str, Any]:
    """The mission's `fence` and `obstacles`."""
    shapes = [_shape(zone, local, origin) for zone in zones]
    arena: dict[str, Any] = {"obstacles": []}
    zone_fields = {"height": top, "no_fly": True}
    for number, (zone, shape) in enumerate(zip(zones, shapes, strict=True), 1):
        if not zone.inside:
            fields = _prism(shape)
            if zone.radius is not None:
                fields = {
                    "type": "cylinder",
                    "center": local(zone.places[0]),
                    "radius": zone.radius,
                }
            arena["obstacles"].append({**fields, "name": f"no-fly-{number}", **zone_fields})
    if inside := [shape for zone, shape in zip(zones, shapes, strict=True) if zone.inside]:
        allowed = reduce(shapely.intersection, inside)
        if allowed.area < _SLIVER:
            raise InputError(f"{origin}: its fences have no area in common")
        west, south, east, north = allowed.bounds
        arena["fence"] = {"min": (west, south, 0.0), "max": (east, north, top)}
        corners = shapely.get_parts(shapely.envelope(allowed).difference(allowed))
        arena["obstacles"] += [
            {**_prism(part), "name": f"beyond-fence-{number}", **zone_fields}
            for number, part in enumerate((p for p in corners if p.area > _SLIVER), 1)
        ]
    return arena


def breaches(mission: Mission) -> list[int]:
    """The numbers of the steps that leave the fence or cross an obstacle."""
    footprints = shapely.union_all([obstacle.footprint() for obstacle in mission.obstacles])
    found, at = [], (0.0, 0.0)
    for number, step in enumerate(mission.steps, 1):
        if position := getattr(step, "position", None):
            outside = mission.fence is not None and not mission.fence.contains(position)
            if outside or footprints.intersects(shapely.LineString([at, position[:2]])):
                found.append(number)
            at = position[:2]
    return found


def _shape(zone: Zone, local: Local, origin: str) -> shapely.Polygon:
    points = [local(place) for place in zone.places]
    if zone.radius is not None:
        shape = shapely.Point(points[0]).buffer(zone.radius if zone.radius > 0 else 0, quad_segs=8)
    else:
        shape = shapely.Polygon(points if len(points) > 2 else None)
    if not shape.is_valid or shape.area < _SLIVER:
        raise InputError(f"{origin}: a fence must go round an area without crossing itself")
    return shape


def _prism(shape: shapely.Polygon) -> dict[str, Any]:
    return {"type": "prism", "points": list(shape.exterior.coords)[:-1]}
