"""Missions and worlds by built-in name or path, and the papers' signature flights."""

import logging
from pathlib import Path

from carom_onboard.model.documents import builtin_names, locate, read_document
from carom_onboard.model.schema import Name, Schema, parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission

from .formats.missions.reading import read_mission
from .shipped import EXAMPLES

MISSIONS, WORLDS, DEMOS = EXAMPLES / "missions", EXAMPLES / "worlds", EXAMPLES / "demos"


class Demo(Schema):
    """A flight that the dashboard offers. Its last three fields are built-in names."""

    title: Name
    paper: Name
    description: str
    airframe: Name
    world: Name
    mission: Name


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
    return parse(World, read_document(path), str(path))


def load_demos() -> dict[str, Demo]:
    files = sorted(DEMOS.glob("*.json"))
    return {file.stem: parse(Demo, read_document(file), file.name) for file in files}
