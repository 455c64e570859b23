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

Document = str | Path | Mapping[str, Any]


def mission_of(given: Document) -> Mission:
    return (
        load_mission(given) if isinstance(given, str | Path) else parse(Mission, given, "mission")
    )


def world_of(given: Document) -> World:
    return load_world(given) if isinstance(given, str | Path) else parse(World, given, "world")


def airframe_of(given: Document) -> Airframe:
    if isinstance(given, str | Path):
        return load_airframe(given)
    return parse(Airframe, given, "airframe")


def usual_setting(given: object, mission: Mission) -> tuple[str, World]:
    """A built-in mission's own airframe and world; else `xplorer` among the mission's obstacles."""
    if isinstance(given, str) and (setting := load_settings().get(given.lower())):
        return setting.airframe, load_world(setting.world)
    return "xplorer", World(obstacles=tuple(o for o in mission.obstacles if not o.no_fly))
