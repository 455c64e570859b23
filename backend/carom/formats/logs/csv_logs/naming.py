"""Works out from their names which columns hold what."""

from collections import defaultdict
from dataclasses import dataclass

from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table

from ..log import Log, Signal, Source, chosen_body
from .times import TIME_NAMES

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
}  # fmt: skip
_QUATERNION_ENDINGS = ("orientation", "quaternion", "attitude", "rotation", "quat", "rot", "q", "r")
_TRACKERS = ("vicon", "mocap", "optitrack", "qualisys", "motive", "vrpn")
_SINGLES = {
    "t": TIME_NAMES,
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
OTHER_NAMES = tuple(_SINGLES)


@dataclass(frozen=True)
class _Group:
    signal: Signal
    body: str
    axes: dict[str, Column]


def recognise(table: Table, source: Source, log: Log) -> dict[str, Column]:
    """By channel name, or one of `OTHER_NAMES`. Leaves out what the user has mapped."""
    found = {
        name: column
        for name, spellings in _SINGLES.items()
        if name not in source.columns and (column := table.find(*spellings))
    }
    groups = [g for g in _groups(table) if not set(g.signal.channels) & set(source.columns)]
    bodies = [group.body for group in groups if group.signal is Signal.POSITION]
    if bodies:
        bodies.sort(key=lambda name: not any(tracker in name for tracker in _TRACKERS))
        body = chosen_body(bodies, source, log)
        others = set(bodies) - {body}
        groups = sorted((g for g in groups if g.body not in others), key=lambda g: g.body != body)
    for group in groups:
        for channel in group.signal.channels:
            found.setdefault(channel, group.axes[channel[-1]])
    return found


def _groups(table: Table) -> list[_Group]:
    by_stem: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        if column.key.endswith(tuple("xyzw")):
            if column.key[-1] in by_stem[column.key[:-1]]:
                table.find(column.name)  # raises if the name is there twice
            by_stem[column.key[:-1]][column.key[-1]] = column
    complete = {stem: axes for stem, axes in by_stem.items() if set("xyz") <= set(axes)}
    groups = [
        _Group(Signal.ATTITUDE, _without(stem, _QUATERNION_ENDINGS), axes)
        for stem, axes in complete.items()
        if "w" in axes
    ]
    turning = {group.body for group in groups}
    for stem, axes in complete.items():
        if "w" not in axes and (group := _vector(stem, axes, turning)):
            groups.append(group)
    return groups


def _vector(stem: str, axes: dict[str, Column], turning: set[str]) -> _Group | None:
    if stem in _WHOLE_STEMS:
        return _Group(_WHOLE_STEMS[stem], "", axes)
    for signal, endings in _ENDINGS:
        if stem.endswith(tuple(endings.split())):
            return _Group(signal, _without(stem, tuple(endings.split())), axes) if signal else None
    if stem in turning or stem in map(key_of, _TRACKERS):
        return _Group(Signal.POSITION, stem, axes)
    return None


def _without(stem: str, endings: tuple[str, ...]) -> str:
    return next((stem.removesuffix(end) for end in endings if stem.endswith(end)), stem)
