"""Works out from their names which columns hold what."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom.formats.tables.units import unit_named

from ..bodies import TRACKERS, chosen_body, kinship
from ..log import Log, Signal, Source
from .sheet import holds_text

# What a name ends in, before its x, y or z. Longer endings come first.
_ENDINGS: tuple[tuple[Signal | None, str], ...] = (
    (None, "angularacceleration mag magneticfield"),
    (Signal.SETPOINT, "setpoint target"),
    (Signal.RATE, "angularvelocity twistangular gyroscope gyro gyr omega rate"),
    (Signal.ACCEL, "linearacceleration acceleration accelerometer accel acc"),
    (Signal.VELOCITY, "twistlinear velocity vel"),
    (Signal.SENSED_FORCE, "force"),
    (Signal.SENSED_TORQUE, "torque"),
    (Signal.POSITION, "position translation pos"),
)
_WHOLE_STEMS = {
    "": Signal.POSITION, "p": Signal.POSITION, "v": Signal.VELOCITY, "a": Signal.ACCEL,
    "g": Signal.RATE, "w": Signal.RATE, "f": Signal.SENSED_FORCE,
    # EuRoC's p_RS_R is the sensor S against the reference R, along the axes of R.
    "prsr": Signal.POSITION, "vrsr": Signal.VELOCITY, "arss": Signal.ACCEL, "wrss": Signal.RATE,
}  # fmt: skip
_QUATERNION_ENDINGS = ("orientation", "quaternion", "attitude", "rotation", "quat", "rot", "q", "r")
_SINGLES = {
    "throttle": ("throttle",),
    "armed": ("armed",),
    "battery.voltage": ("battery.voltage", "voltage", "vbat"),
    "roll": ("roll", "roll deg", "roll rad"),
    "pitch": ("pitch", "pitch deg", "pitch rad"),
    "yaw": ("yaw", "yaw deg", "yaw rad"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "altitude": ("altitude", "alt", "height"),
}
OTHER_NAMES = ("t", *_SINGLES)
_NED = re.compile(r"(?<![^\W_])ned(?![^\W_])", re.IGNORECASE)
_COMPASS = re.compile(r"(.*?)(north|east|down|[ned])")
_INDEXED = re.compile(r"(.*)\[(\d)\]|(q|quat)[_.]?(\d)", re.IGNORECASE)
_UNIT_ENDING = re.compile(r"(.*[xyz])[_ ](\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class _Group:
    signal: Signal
    body: str
    axes: dict[str, Column]

    @property
    def name(self) -> str:
        return self.axes["x"].name


def recognise(
    table: Table, mapped: Mapping[str, Column], source: Source, log: Log
) -> tuple[dict[str, Column], bool]:
    """Columns by channel name or one of `OTHER_NAMES`, and whether a body was chosen among them."""
    found = {
        name: column
        for name, spellings in _SINGLES.items()
        if name not in mapped
        and (column := table.find(*spellings))
        and not holds_text(table, column)
    }
    places = {column.index for column in mapped.values()}

    def is_mapped(group: _Group) -> bool:
        return any(column.index in places for column in group.axes.values())

    groups = sorted(_groups(table, places), key=lambda group: not is_mapped(group))
    poses = {g.body: g for g in reversed(groups) if g.signal is Signal.POSITION}
    bodies = [g.body for g in groups if poses.get(g.body) is g]
    if several := len(bodies) > 1:
        if is_mapped(poses[bodies[0]]):
            body = bodies[0]
        else:
            bodies.sort(key=lambda name: not any(tracker in name for tracker in TRACKERS))
            body = chosen_body(bodies, source, log)
        pose = poses.pop(body)
        others = [other.name for other in poses.values()]
        groups = [g for g in groups if g.body not in poses or is_mapped(g)]
        kin = [(kinship(g.name, pose.name, others), g) for g in groups]
        kin.sort(key=lambda pair: (not is_mapped(pair[1]), pair[1].body != body, -pair[0]))
        groups = [group for shared, group in kin if shared >= 0 or is_mapped(group)]
    for group in groups:
        for channel in group.signal.channels:
            found.setdefault(channel, group.axes[channel[-1]])
    return found, several


def says_ned(column: Column) -> bool:
    """Whether the name of a position's third column says that it points down."""
    return bool(_NED.search(column.heading)) or column.key.endswith(("down", "d"))


def is_indexed(column: Column) -> bool:
    return _INDEXED.fullmatch(column.name) is not None


def _groups(table: Table, mapped_places: set[int]) -> list[_Group]:
    by_stem: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        stem, part, column = _split(column)
        if part in by_stem[stem] and part in tuple("xyzw") and not mapped_places:
            table.find(column.name)  # raises if the name is there twice
        by_stem[stem].setdefault(part, column)
    complete = {}
    for stem, axes in by_stem.items():
        is_turn = stem.endswith(_QUATERNION_ENDINGS) and "4" not in axes
        for parts in ("xyzw", "0123" if is_turn else "xyz", "xyz", "012", "ned"):
            if set(parts) <= set(axes) and not (parts == "012" and "3" in axes):
                complete[stem] = dict(zip("xyzw", (axes[part] for part in parts), strict=False))
                break
    groups = [
        _Group(Signal.ATTITUDE, _without(stem, _QUATERNION_ENDINGS), axes)
        for stem, axes in complete.items()
        if "w" in axes
    ]
    turning = {group.body for group in groups}
    # TUM's tx is a translation; beside Fx it is a torque.
    stems = _WHOLE_STEMS | {"t": Signal.SENSED_TORQUE if "f" in complete else Signal.POSITION}
    for stem, axes in complete.items():
        if "w" not in axes and (group := _vector(stem, axes, turning, stems)):
            groups.append(group)
    return groups


def _split(column: Column) -> tuple[str, str, Column]:
    """The name's stem and its part, and the column with a unit that the name ends in."""
    name = _NED.sub("", column.name)
    if indexed := _INDEXED.fullmatch(name):
        stem, part = (text for text in indexed.groups() if text is not None)
        return key_of(stem), part, column
    if (ending := _UNIT_ENDING.fullmatch(name)) and unit_named(ending[2]) and not column.unit:
        name, column = ending[1], Column(column.index, column.heading, column.name, ending[2])
    key = key_of(name)
    if compass := _COMPASS.fullmatch(key):
        return compass[1], compass[2][0], column
    return key[:-1], key[-1:] if key.endswith(tuple("xyzw")) else "", column


def _vector(
    stem: str, axes: dict[str, Column], turning: set[str], stems: Mapping[str, Signal]
) -> _Group | None:
    if stem in stems:
        return _Group(stems[stem], "", axes)
    for signal, endings in _ENDINGS:
        if stem.endswith(tuple(endings.split())):
            return _Group(signal, _without(stem, tuple(endings.split())), axes) if signal else None
    if stem in turning or stem in TRACKERS:
        return _Group(Signal.POSITION, stem, axes)
    return None


def _without(stem: str, endings: tuple[str, ...]) -> str:
    return next((stem.removesuffix(end) for end in endings if stem.endswith(end)), stem)
