"""The table of poses and contacts that a map is a function of, thinned to one rate."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..model.recording import Block
from ..model.schema import FARTHEST
from ..perception.estimate import Estimate
from .sweep import Floats

POSE_RATE = 50.0  # Hz

# The channel that fills each column. Those after TOUCHING mean nothing without it.
_SOURCES = (
    "",
    *(f"position.{axis}" for axis in "xyz"),
    *(f"attitude.{axis}" for axis in "wxyz"),
    *(f"arm.{number}" for number in "1234"),
    *("contact", "touch.arm"),
    *(f"{group}.{axis}" for group in ("touch.normal", "force", "torque") for axis in "xyz"),
    "airborne",
)
T, TOUCHING, ARM, _AIRBORNE = 0, 12, 13, 23  # ARM is 0 if unknown
POSITION, ATTITUDE, ARMS = slice(1, 4), slice(4, 8), slice(8, 12)
NORMAL, FORCE, TORQUE = slice(14, 17), slice(17, 20), slice(20, 23)  # the torque is in the body
NO_POSES: Floats = np.empty((0, _AIRBORNE))


def period_of(t: float) -> int:
    return int(t * POSE_RATE + 1e-6)


def pose_row(state: Estimate, t: float) -> tuple[float, ...]:
    place = (t, *state.position, *state.attitude, *state.arms)
    contact = (state.contact, state.contact_arm, *state.contact_normal)
    return (*place, *contact, *state.force, *state.torque)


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
    table[:, TOUCHING] = table[:, TOUCHING] > 0.5
    if table[:, TOUCHING].any():
        normal = np.where(np.isfinite(table[:, NORMAL]), table[:, NORMAL], table[:, FORCE])
        normal[~np.isfinite(normal[:, 2]), 2] = 0.0
        table[:, NORMAL] = _unit(normal)
        table[:, TOUCHING] *= np.isfinite(table[:, NORMAL]).all(axis=1)
        table[~np.isfinite(table[:, ARM]), ARM] = 0.0
    poses: Floats = table[:, :_AIRBORNE]
    return poses


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    return scaled
