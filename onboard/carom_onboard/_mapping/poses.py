"""The samples that mapping needs, thinned to one rate whatever the blocks' boundaries."""

import numpy as np

from .._vocabulary.recording import Block
from .._vocabulary.schema import FARTHEST
from .sweep import Floats

POSE_RATE = 50.0  # Hz

# Columns of a table of poses. FORCE is NaN where unknown, and ARM is 0.
T, TOUCHING, FORCE, ARM = 0, 12, 15, 16
POSITION, ATTITUDE, ARMS, NORMAL = slice(1, 4), slice(4, 8), slice(8, 12), slice(13, 15)
NO_POSES: Floats = np.empty((0, 17))


class PoseThinner:
    """Keeps the first sample in each period, and the first of each contact."""

    def __init__(self) -> None:
        self._period = -np.inf
        self._contact = False

    def poses(self, block: Block) -> Floats:
        if not len(block):
            return NO_POSES
        periods, contact = np.floor(block.t * POSE_RATE + 1e-6), block.column("contact") > 0.5
        onset = contact & ~np.concatenate([[self._contact], contact[:-1]])
        kept = (np.diff(periods, prepend=self._period) > 0) | onset
        self._period, self._contact = float(periods[-1]), bool(contact[-1])
        return _table(Block(block.channels, block.t[kept], block.values[:, kept]))


def _table(block: Block) -> Floats:
    position, force = block.vectors("position"), block.vectors("force")
    normal = block.vectors("touch.normal", "xy")
    normal = _unit(np.where(np.isfinite(normal), normal, force[:, :2]))
    attitude = _unit(block.vectors("attitude", "wxyz"))
    attitude[~np.isfinite(attitude).all(axis=1)] = (1.0, 0.0, 0.0, 0.0)
    touching = (block.column("contact") > 0.5) & np.isfinite(normal).all(axis=1)
    arms = block.vectors("arm", "1234")
    table = np.column_stack(
        [
            block.t,
            position,
            attitude,
            np.where(np.isfinite(arms), arms, 0.0),
            touching,
            normal,
            np.linalg.norm(force, axis=1),
            np.nan_to_num(block.column("touch.arm")),
        ]
    )
    flying: Floats = table[
        (np.abs(position) < FARTHEST).all(axis=1) & (block.column("airborne") != 0)
    ]
    return flying


def _unit(rows: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        scaled: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return scaled
