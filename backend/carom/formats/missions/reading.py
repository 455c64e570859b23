"""Tells a mission file's kind from its content, and reads it."""

from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from carom_onboard.model.documents import LARGEST_DOCUMENT, decode_text, parse_document
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse
from carom_onboard.steps.mission import Mission

from ..meshes.reading import with_meshes
from ..wording import counted, title_of
from .items import GeographicMission
from .plan import is_plan, read_plan
from .route import Route
from .waypoints import is_waypoint_list, read_waypoints
from .zones import arena_of, breaches

_HEADROOM = 30.0  # m of fence above the highest waypoint, as a geofence has no top
_LONGEST_DESCRIPTION = 2000
_DEEPEST_FIELD = 2  # a step or an obstacle, in its list


@dataclass(frozen=True)
class ImportedMission:
    mission: Mission
    warnings: list[str]  # each thing in the file that is left out, or flown in another way


def read_mission(path: Path) -> ImportedMission:
    try:
        with path.open("rb") as file:
            return parse_mission(file.read(LARGEST_DOCUMENT + 1), str(path), path.parent)
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}") from None


def parse_mission(content: bytes, origin: str, folder: Path | None = None) -> ImportedMission:
    """Its mesh files are in `folder`. An upload has none, so it can name no file."""
    if len(content) <= LARGEST_DOCUMENT and is_waypoint_list(text := decode_text(content, origin)):
        return _converted(read_waypoints(text, origin), origin)
    document = parse_document(content, origin)
    if is_plan(document):
        return _converted(read_plan(document, origin), origin)
    fields = _in_lower_case(document, 0)
    for served in ("id", "warnings"):  # as the API answers with a mission
        fields.pop(served, None)
    fields = with_meshes(fields, folder) if folder else fields
    return ImportedMission(parse(Mission, fields, origin), [])


def _in_lower_case(value: Any, depth: int) -> Any:
    """Field names and types, unless two names would then be one."""
    if depth > _DEEPEST_FIELD:
        return value
    if isinstance(value, list):
        return [_in_lower_case(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    fields = {str(key).lower(): _in_lower_case(item, depth + 1) for key, item in value.items()}
    if isinstance(fields.get("type"), str):
        fields["type"] = fields["type"].lower()
    return fields if len(fields) == len(value) else value


def _converted(geographic: GeographicMission, origin: str) -> ImportedMission:
    route = Route(geographic, origin)
    warnings = geographic.warnings + route.warnings()
    if not route.steps:
        only = ", only a geofence" if geographic.zones and not geographic.items else ""
        raise InputError(f"{origin} holds no mission to fly{only}. {' '.join(warnings)}".strip())
    top = route.highest + _HEADROOM
    arena = arena_of(geographic.zones, route.local, top, origin)
    if arena["obstacles"]:
        warnings.append(
            "The geofence became no-fly zones wherever it forbids flight"
            + (" inside a box-shaped fence." if "fence" in arena else ".")
        )
    fields = {"name": title_of(PurePath(origin).stem), "steps": route.steps}
    mission = parse(Mission, fields | arena, origin)
    if numbers := breaches(mission):
        warnings.append(
            f"The route breaks the file's own geofence in {counted(len(numbers), 'step')}, first "
            f"in step {numbers[0]}, so a vehicle will refuse it."
        )
    described = " ".join(["Metres east, north and up from home.", *warnings]).replace("\0", "")
    mission = mission.model_copy(update={"description": described[:_LONGEST_DESCRIPTION]})
    return ImportedMission(mission, warnings)
