"""Reads a "QGC WPL" waypoint list, as Mission Planner and MAVProxy write it."""

import re
from math import isnan

from carom_onboard.model.errors import InputError

from ..tables import cells, layout
from ..wording import counted
from .items import GeographicMission, Item, Zone

_TITLE = re.compile(r"^[^\w\n]*QGC[\W_]*WPL\W*(\d*).*$", re.IGNORECASE | re.MULTILINE)
_COLUMNS = 12  # number, current, frame, command, seven parameters, continue
_WAYPOINT = 16
_ABOVE_SEA_LEVEL = (0, 5)
_FENCE_RETURN, _RALLY_POINT = 5000, 5100
_POLYGONS, _CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}  # whether to stay inside


def is_waypoint_list(text: str) -> bool:
    return not text.lstrip().startswith("{") and _TITLE.search(text[:4096]) is not None


def read_waypoints(text: str, origin: str) -> GeographicMission:
    title = _TITLE.search(text)
    assert title is not None
    if title[1] not in ("110", "120"):
        raise InputError(f"{origin} is a waypoint list of version {title[1]!r}, not 110 or 120")
    items = _items(text[title.end() :].split("\n"), text.count("\n", 0, title.end()) + 1, origin)
    found = GeographicMission(zero_is_yaw=any(isnan(item.params[3]) for item in items))
    if title[1] == "110" and items and _is_home(items[0]):
        home = items.pop(0)
        if home.place:
            found.home = home.place
            found.home_altitude = None if isnan(home.params[6]) else home.params[6]
    while items:
        item = items[0]
        if item.command in _POLYGONS:
            count = max(int(item.params[0]), 1) if item.params[0] < len(items) else len(items)
            corners = tuple((corner.params[4], corner.params[5]) for corner in items[:count])
            found.zones.append(Zone(_POLYGONS[item.command], corners))
            del items[:count]
            continue
        if item.command in _CIRCLES:
            centre = (item.params[4], item.params[5])
            found.zones.append(Zone(_CIRCLES[item.command], (centre,), item.params[0]))
        else:
            found.items.append(item)
        items.pop(0)
    unused = [item for item in found.items if item.command in (_FENCE_RETURN, _RALLY_POINT)]
    if unused:
        found.items = [item for item in found.items if item not in unused]
        found.warnings.append(
            f"Left out {counted(len(unused), 'rally point')}: Carom returns home."
        )
    return found


def _is_home(item: Item) -> bool:
    """Row 0 is home, or an empty place for it, unless the list starts with a real command."""
    placed_as_home = item.frame in _ABOVE_SEA_LEVEL or item.place is None
    return item.number == 0 and item.command == _WAYPOINT and placed_as_home


def _items(lines: list[str], first_line: int, origin: str) -> list[Item]:
    numbered = [
        (number, line)
        for number, line in enumerate(lines, first_line)
        if line.strip(' \t,;"') and not line.lstrip(' "').startswith(("#", "//", "```"))
    ]
    items = []
    for number, line in numbered:
        row = _cells(line.partition("#")[0])
        try:
            if len(row) not in (_COLUMNS - 1, _COLUMNS):
                raise ValueError(f"it has {len(row)} values and not {_COLUMNS}")
            values = [_number(cell) for cell in row]
            if any(values[i] % 1 != 0 for i in (0, 2, 3)):
                raise ValueError("its number, frame and command must be whole numbers")
        except ValueError as error:
            raise InputError(f"{origin}, line {number}: {error}") from None
        index, _, frame, command = values[:4]
        items.append(Item(int(index), int(command), int(frame), tuple(values[4:11]), int(index)))
    return items


def _cells(line: str) -> list[str]:
    for separator in ("\t", ";", "|", layout.ALIGNED, ","):
        row = next(layout.split_rows([line.strip()], separator), [])
        row = [cell.strip(", ") for cell in row]
        while row and not row[-1]:
            row.pop()
        if len(row) >= _COLUMNS - 1:
            return row
    return re.split(r"[\s;]+", line.strip())


def _number(cell: str) -> float:
    # No value here is large enough to be written with a thousands separator.
    try:
        return cells.to_number(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is not a number") from None
