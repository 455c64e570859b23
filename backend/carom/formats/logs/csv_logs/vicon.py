"""Reads the CSV export of Vicon Tracker and Nexus: a title, a frame rate, then names and frames.

RX, RY and RZ are a rotation vector (Vicon's "helical" angles), or with RW a quaternion.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from carom.formats.tables import cells
from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError

from ..bodies import chosen_body
from ..frames import in_our_frames, quaternions_of
from ..log import Log, Signal, Source
from .sheet import Sheet, empty_rows

_MILLIMETRE = 0.001
_PARTS = ("rx", "ry", "rz", "rw", "tx", "ty", "tz", "x", "y", "z")


def is_vicon(table: Table) -> bool:
    return [column.key for column in table.columns[:2]] == ["frame", "subframe"]


def read_vicon(table: Table, source: Source) -> Log:
    log = Log("Vicon CSV", contents="no tracked frame")
    objects = _objects(table)
    if not objects:
        raise InputError(
            f"{source.name} has no object with TX, TY and TZ in its first section, only "
            f"{table.listing()}. Export objects, segments or trajectories alone"
        )
    name = chosen_body(list(objects), source, log)
    log.vehicle, parts, frame = name or None, objects[name], table.columns[0]
    sheet = Sheet(table, [frame, table.columns[1], *parts.values()], source, log)
    # A further section starts with its rate alone on a line, and counts its frames again.
    frames = sheet[frame] + 0 * sheet[table.columns[1]]
    known = np.flatnonzero(~np.isnan(frames))
    if len(again := np.flatnonzero(np.diff(frames[known]) < 0)):
        frames[known[again[0] + 1] :] = np.nan
        log.warnings[:] = [w for w in log.warnings if not w.startswith("Left out")]
        log.warnings.append("The file has several sections. Only the first was read.")
    sheet.set_times(frames / _frame_rate(table))
    if not len(again):
        sheet.warn_of_timeless()
    sheet.offer(Signal.ANYTHING, sheet.t * 0)

    axes = source.frame or "enu"
    places = [parts.get(f"t{axis}") or parts[axis] for axis in "xyz"]
    position = sheet.stacked(places) * table.to_si(places[0], "length", _MILLIMETRE)
    sheet.offer(Signal.POSITION, in_our_frames(Signal.POSITION, position, axes))
    if {"rx", "ry", "rz"} <= set(parts):
        turns = sheet.stacked([parts[f"r{axis}"] for axis in "xyz"])
        if "rw" in parts:
            attitude = np.vstack([sheet[parts["rw"]], turns])
        else:
            vectors = turns * table.to_si(parts["rx"], "angle")
            attitude = quaternions_of(vectors, Rotation.from_rotvec)
        sheet.offer(Signal.ATTITUDE, in_our_frames(Signal.ATTITUDE, attitude, axes))
    sheet.drop_lost_tracking(empty_rows(position))
    return log


def _frame_rate(table: Table) -> float:
    for row in reversed(table.preamble):
        if row and cells.is_number(row[0]) and not any(row[1:]):
            rate = cells.to_number(row[0])
            if rate > 0:
                return rate
    raise InputError(f"{table.name} lacks the line above its names that gives the frame rate")


def _objects(table: Table) -> dict[str, dict[str, Column]]:
    """An object's name stands over the first of its columns."""
    above = table.preamble[-1] if table.preamble else []
    objects: dict[str, dict[str, Column]] = {}
    name = ""
    for column in table.columns[2:]:
        if column.index < len(above) and above[column.index]:
            name = above[column.index]
            name = (
                name[len("Global Angle") :].strip()
                if key_of(name).startswith("globalangle")
                else name
            )
            subject, _, segment = name.partition(":")
            name = subject if subject == segment else name
        if column.key in _PARTS:
            objects.setdefault(name, {}).setdefault(column.key, column)
    return {
        name: parts
        for name, parts in objects.items()
        if {"tx", "ty", "tz"} <= set(parts) or set("xyz") <= set(parts)
    }
