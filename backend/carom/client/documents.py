"""Missions, worlds and airframes as Python gives them: a built-in name, a path or a dict."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission

from ..examples import load_mission, load_settings, load_world
from ..formats.meshes.reading import with_meshes

Document = str | Path | Mapping[str, Any]


def mission_of(given: Document) -> Mission:
    if isinstance(given, str | Path):
        return load_mission(given)
    return parse(Mission, with_meshes(given, Path()), "mission")


def world_of(given: Document) -> World:
    if isinstance(given, str | Path):
        return load_world(given)
    return parse(World, with_meshes(given, Path()), "world")


def airframe_of(given: Document) -> Airframe:
    if isinstance(given, str | Path):
        return load_airframe(given)
    return parse(Airframe, given, "airframe")


def usual_setting(given: object, mission: Mission) -> tuple[str, World]:
    """A built-in mission's own airframe and world; else `xplorer` among the mission's obstacles."""
    if isinstance(given, str) and (setting := load_settings().get(given.lower())):
        return setting.airframe, load_world(setting.world)
    return "xplorer", World(obstacles=tuple(o for o in mission.obstacles if not o.no_fly))
