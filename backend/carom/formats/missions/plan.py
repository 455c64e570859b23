"""Reads a QGroundControl plan, including the older forms of its items."""

from math import nan
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse

from ..wording import counted
from .items import GeographicMission, Item, Zone

_PX4 = 12
_FIXED_WING = 1


class _Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)


class _SimpleItem(_Part):
    command: int
    frame: int
    do_jump_id: int | None = None
    id: int | None = None
    params: list[float | None] = Field([], max_length=7)
    param1: float | None = None
    param2: float | None = None
    param3: float | None = None
    param4: float | None = None
    coordinate: tuple[float | None, float | None, float | None] | None = None
    above_sea: float | None = Field(None, alias="AMSLAltAboveTerrain")


class _OldHome(_Part):
    coordinate: tuple[float, float, float | None]


class _Mission(_Part):
    items: list[dict[str, Any]] = []
    complex_items: list[dict[str, Any]] = []
    planned_home_position: tuple[float, float, float | None] | _OldHome | None = None
    hover_speed: float | None = Field(None, ge=0)
    firmware_type: int | None = None
    vehicle_type: int | None = None


class _Polygon(_Part):
    inclusion: bool = True
    polygon: list[tuple[float, float]]


class _Round(_Part):
    center: tuple[float, float]
    radius: float = Field(gt=0)


class _Circle(_Part):
    inclusion: bool = True
    circle: _Round


class _Fence(_Part):
    polygon: list[tuple[float, float]] = []
    polygons: list[_Polygon] = []
    circles: list[_Circle] = []
    breach_return: list[float | None] | None = None


class _Rally(_Part):
    points: list[Any] = []


class _Plan(_Part):
    mission: _Mission = _Mission()
    geo_fence: _Fence = _Fence()
    rally_points: _Rally = _Rally()


def is_plan(document: dict[str, Any]) -> bool:
    return "fileType" in document or "groundStation" in document


def read_plan(document: dict[str, Any], origin: str) -> GeographicMission:
    if str(document.get("fileType", "plan")).lower() not in ("plan", "mission"):
        raise InputError(f"{origin} is a QGroundControl {document['fileType']} file, not a plan")
    plan = parse(_Plan, {"mission": document} if "items" in document else document, origin)
    mission, fence = plan.mission, plan.geo_fence
    found = GeographicMission(
        speed=mission.hover_speed, for_px4=mission.firmware_type == _PX4, zero_is_yaw=True
    )
    home = mission.planned_home_position
    home = home.coordinate if isinstance(home, _OldHome) else home
    if home and any(home[:2]):
        found.home, found.home_altitude = home[:2], home[2]
    for index, entry in enumerate(mission.items + mission.complex_items):
        _add_entry(found, entry, f"{origin}, mission.items[{index}]")
    found.zones += [Zone(True, tuple(fence.polygon))] if fence.polygon else []
    found.zones += [Zone(zone.inclusion, tuple(zone.polygon)) for zone in fence.polygons]
    found.zones += [Zone(c.inclusion, (c.circle.center,), c.circle.radius) for c in fence.circles]
    if mission.vehicle_type == _FIXED_WING:
        found.warnings.append("The plan is for a fixed wing. A multirotor stops at each waypoint.")
    if points := len(plan.rally_points.points):
        found.warnings.append(f"Left out {counted(points, 'rally point')}: Carom returns home.")
    if fence.breach_return:
        found.warnings.append("Left out the fence's breach return point: Carom stops at a fence.")
    return found


def _add_entry(found: GeographicMission, entry: dict[str, Any], origin: str) -> None:
    if "command" in entry or entry.get("type") == "SimpleItem":
        found.items.append(_item(parse(_SimpleItem, entry, origin), len(found.items) + 1))
        return
    kind = entry.get("complexItemType", entry.get("type", "unnamed"))
    nested = entry.get("TransectStyleComplexItem")
    stored = nested.get("Items") if isinstance(nested, dict) else None
    if not stored:
        found.warnings.append(
            f"Left out the {kind} pattern after item {len(found.items)}: the file stores no "
            "waypoints for it, and Carom cannot generate them."
        )
    for simple in parse(list[_SimpleItem], stored or [], f"{origin}.Items"):
        found.items.append(_item(simple, len(found.items) + 1))


def _item(item: _SimpleItem, number: int) -> Item:
    params = item.params or [item.param1, item.param2, item.param3, item.param4]
    params = [*params, *[None] * 7][:7]
    if item.coordinate:
        params[4:] = item.coordinate
    values = tuple(nan if value is None else value for value in params)
    jump_id = next(n for n in (item.do_jump_id, item.id, number) if n is not None)
    return Item(number, item.command, item.frame, values, jump_id, item.above_sea)
