"""The samples that mapping needs, thinned to one rate whatever the blocks' boundaries."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..model.recording import Block
from ..model.schema import FARTHEST
from ..perception.estimate import LEVEL_NORMAL
from .sweep import Floats

POSE_RATE = 50.0  # Hz

# Columns of a table of poses. Those after TOUCHING mean nothing without it; ARM is 0 if unknown.
T, TOUCHING, FORCE, ARM = 0, 12, 15, 16
POSITION, ATTITUDE, ARMS, NORMAL = slice(1, 4), slice(4, 8), slice(8, 12), slice(13, 15)
NO_POSES: Floats = np.empty((0, 17))

# The channel that fills each column, then those that are only read on the way.
_SOURCES = (
    "",
    *(f"position.{axis}" for axis in "xyz"),
    *(f"attitude.{axis}" for axis in "wxyz"),
    *(f"arm.{number}" for number in "1234"),
    *("contact", "touch.normal.x", "touch.normal.y", "", "touch.arm"),
    *("force.x", "force.y", "force.z", "airborne", "touch.normal.z"),
)
_FORCE_PARTS, _AIRBORNE, _NORMAL_Z = slice(17, 20), 20, 21


class PoseThinner:
    """Keeps the first sample in each period."""

    def __init__(self) -> None:
        self._period = -np.inf

    def poses(self, block: Block) -> Floats:
        if not len(block):
            return NO_POSES
        periods = np.floor(block.t * POSE_RATE + 1e-6)
        kept = np.flatnonzero(periods > np.concatenate([[self._period], periods[:-1]]))
        self._period = float(periods[-1])
        columns, rows = _layout(block.channels)
        table = np.full((len(kept), len(_SOURCES)), np.nan)
        table[:, T], table[:, columns] = block.t[kept], block.values[rows[:, None], kept].T
        with np.errstate(invalid="ignore", divide="ignore"):
            return _completed(table)


@lru_cache(maxsize=32)
def _layout(channels: tuple[str, ...]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The table's columns that these channels fill, and the block's row for each."""
    columns = [column for column, name in enumerate(_SOURCES) if name in channels]
    # A log's own motion capture is truer than its autopilot's estimate.
    placed = "tracked." if "tracked.x" in channels else "position."
    rows = [channels.index(_SOURCES[column].replace("position.", placed)) for column in columns]
    return np.array(columns, dtype=np.intp), np.array(rows, dtype=np.intp)


def _completed(table: Floats) -> Floats:
    table = table[(np.abs(table[:, POSITION]) < FARTHEST).all(axis=1) & (table[:, _AIRBORNE] != 0)]
    attitude = _unit(table[:, ATTITUDE])
    known = np.isfinite(attitude).all(axis=1, keepdims=True)
    table[:, ATTITUDE] = np.where(known, attitude, (1.0, 0.0, 0.0, 0.0))
    table[:, TOUCHING] = (table[:, TOUCHING] > 0.5) & ~(np.abs(table[:, _NORMAL_Z]) > LEVEL_NORMAL)
    if table[:, TOUCHING].any():
        normal, force = table[:, NORMAL], table[:, _FORCE_PARTS]
        table[:, NORMAL] = _unit(np.where(np.isfinite(normal), normal, force[:, :2]))
        table[:, TOUCHING] *= np.isfinite(table[:, NORMAL]).all(axis=1)
        table[:, FORCE] = np.linalg.norm(force, axis=1)
        table[~np.isfinite(table[:, ARM]), ARM] = 0.0
    poses: Floats = table[:, : NO_POSES.shape[1]]
    return poses


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    return scaled
