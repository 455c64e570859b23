"""Missions and worlds by built-in name or path, and the papers' signature flights."""

import logging
from pathlib import Path

from carom_onboard.model.documents import builtin_names, locate, read_document
from carom_onboard.model.positioning import Positioning
from carom_onboard.model.schema import Name, Schema, parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission

from .formats.meshes.reading import with_meshes
from .formats.missions.reading import read_mission
from .shipped import EXAMPLES

MISSIONS, WORLDS, DEMOS = EXAMPLES / "missions", EXAMPLES / "worlds", EXAMPLES / "demos"


class Setting(Schema):
    """The built-in airframe and world that an example mission is meant for."""

    airframe: Name
    world: Name


class Demo(Setting):
    """A flight that the dashboard offers, of a built-in mission."""

    title: Name
    paper: Name
    description: str
    mission: Name
    positioning: Positioning | None = None  # None is that of `carom demo`


def mission_names() -> list[str]:
    return builtin_names(MISSIONS, ".json")


def world_names() -> list[str]:
    return builtin_names(WORLDS, ".json")


def load_mission(name_or_path: str | Path) -> Mission:
    """What a converted file loses is logged as a warning, which commands show."""
    imported = read_mission(locate(name_or_path, MISSIONS, ".json", "mission"))
    for warning in imported.warnings:
        logging.getLogger("carom.missions").warning("Warning: %s", warning)
    return imported.mission


def load_world(name_or_path: str | Path) -> World:
    path = locate(name_or_path, WORLDS, ".json", "world")
    return parse(World, with_meshes(read_document(path), path.parent), str(path))


def load_demos() -> dict[str, Demo]:
    files = sorted(DEMOS.glob("*.json"))
    return {file.stem: parse(Demo, read_document(file), file.name) for file in files}


def load_settings() -> dict[str, Setting]:
    """By the mission's name. `settings.json` has those of the missions that no demo flies."""
    file = EXAMPLES / "settings.json"
    flown = {d.mission: Setting(airframe=d.airframe, world=d.world) for d in load_demos().values()}
    return flown | parse(dict[str, Setting], read_document(file), file.name)
