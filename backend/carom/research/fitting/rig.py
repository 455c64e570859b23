"""Finds the impact in a test rig's recordings: NAME_pose.csv, and NAME_wrench.csv if there is one.

The two clocks need not agree, since each run's hardest hit is found in each file by itself.
Velocities are slopes of lines fitted to each side, as stamps often arrive in bunches.
"""

from math import atan2, cos, nan, pi, radians, sin
from pathlib import Path

import numpy as np

from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError
from carom_onboard.planning.impacts.contact_model import Floats

from .impacts import Impact

POSE_SUFFIX = "_pose.csv"
_WINDOW = 0.09  # s of samples in each line
_GUARD = 0.012  # s to each side of the turning point, still in contact
_LEAST_CHANGE = 0.15  # m/s
_OFF_AXIS = radians(35)  # friction turns the change of velocity by up to this from the normal


def read_rig_folder(folder: Path) -> list[Impact]:
    runs = sorted(folder.glob(f"*{POSE_SUFFIX}"))
    if not runs:
        raise InputError(f"{folder} holds no file named like RUN{POSE_SUFFIX}")
    return [read_rig_run(run) for run in runs]


def read_rig_run(pose: Path) -> Impact:
    """The wall is taken to be square to the x or the y axis."""
    table = Table(pose)
    times, places = _series(table, "position", "length")
    before, after = _sharpest_turn(times, places, table.name)
    change = after - before
    heading = atan2(change[1], change[0])
    axis = round(heading / (pi / 2)) * pi / 2
    if abs(heading - axis) > _OFF_AXIS:
        raise InputError(f"{table.name}: the wall is not square to the x or the y axis")
    normal, along = np.array([cos(axis), sin(axis)]), np.array([-sin(axis), cos(axis)])
    if before @ normal >= 0:
        raise InputError(f"{table.name} shows no impact")
    wrench = pose.with_name(pose.name.removesuffix(POSE_SUFFIX) + "_wrench.csv")
    return Impact(
        table.name,
        speed=float(-before @ normal),
        rebound=float(after @ normal),
        slip=float(before @ along),
        slip_after=float(after @ along),
        peak_force=_peak_force(Table(wrench)) if wrench.is_file() else nan,
    )


def _series(table: Table, quantity: str, unit: str) -> tuple[Floats, Floats]:
    """Times and [sample, xy], under plain headings or those of a ROS topic."""
    time = table.require("t", "time", "timestamp")
    columns = []
    for axis in "xy":
        named = [column for column in table.columns if column.key.endswith(quantity + axis)]
        short = axis if quantity == "position" else f"f{axis}"
        columns.append(named[0] if len(named) == 1 else table.require(f"{quantity}.{axis}", short))
    values = table.numbers([time, *columns]).values
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.shape[1] < 20:
        raise InputError(f"{table.name} has too few samples to show an impact")
    values = values[:, np.argsort(values[0], kind="stable")]
    factors = [table.to_si(column, unit) for column in columns]
    return (values[0] - values[0, 0]) * table.to_si(time, "time"), values[1:].T * factors


def _sharpest_turn(times: Floats, places: Floats, name: str) -> tuple[Floats, Floats]:
    before = _slopes(times, places, -_GUARD - _WINDOW, -_GUARD)
    after = _slopes(times, places, _GUARD, _GUARD + _WINDOW)
    change = np.nan_to_num(np.linalg.norm(after - before, axis=1))
    at = int(change.argmax())
    if change[at] < _LEAST_CHANGE:
        raise InputError(
            f"{name} shows no impact; its times must be in seconds, or name their unit"
        )
    return before[at], after[at]


def _slopes(times: Floats, places: Floats, start: float, end: float) -> Floats:
    """For each sample, the least-squares velocity over this window of time from it."""
    slopes = np.full(places.shape, nan)
    windows = zip(*np.searchsorted(times, [times + start, times + end]), strict=True)
    for index, (first, last) in enumerate(windows):
        if last - first >= 4 and times[last - 1] - times[first] > (end - start) / 2:
            centred = times[first:last] - times[first:last].mean()
            slopes[index] = centred @ places[first:last] / (centred @ centred)
    return slopes


def _peak_force(table: Table) -> float:
    """Less the sensor's offset, which is its median, as most of a run is spent in the air."""
    _, forces = _series(table, "force", "force")
    return float(np.linalg.norm(forces - np.median(forces, axis=0), axis=1).max())
