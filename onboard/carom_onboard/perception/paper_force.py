"""XPLORER's own force estimate, in the world frame: Eqs. 4 to 6.

The accelerometer's estimate leads while it changes, and the sum of the arms' forces once it has
settled. Eq. 6's gain follows the main text: it grows with the rate of change.
"""

from math import radians

from ..model.parameters.table import Parameters
from ..model.vectors import ZERO, Vec2, Vec3, rotate
from .estimate import Estimate
from .springs import ArmSprings

_FREQUENCY = 8.0  # rad/s, of the low-pass after the median; the paper gives none
_LONGEST_STEP = 0.05  # s; keeps the filter stable across a gap in a log


class PaperBlend:
    def __init__(self) -> None:
        self._readings = (ZERO, ZERO)
        self._change = ZERO
        self.centre: Vec3 = ZERO
        self.springs: Vec2 = (0.0, 0.0)
        self.share: Vec2 = (1.0, 1.0)
        self.force: Vec3 = ZERO

    def update(
        self, sensed: Vec3, arms: ArmSprings, state: Estimate, gap: float, parameters: Parameters
    ) -> None:
        """`sensed` is Eq. 4 for a fresh reading of the accelerometer."""
        (a, b), gap = self._readings, min(gap, _LONGEST_STEP)
        self._readings = (b, sensed)
        pull, keep = _FREQUENCY**2 * gap, 1.0 - 1.6 * _FREQUENCY * gap
        (x, y, z), (dx, dy, dz) = self.centre, self._change
        dx = keep * dx + pull * (_median(a[0], b[0], sensed[0]) - x)
        dy = keep * dy + pull * (_median(a[1], b[1], sensed[1]) - y)
        dz = keep * dz + pull * (_median(a[2], b[2], sensed[2]) - z)
        x, y, z = x + dx * gap, y + dy * gap, z + dz * gap
        self.centre, self._change = (x, y, z), (dx, dy, dz)
        sx, sy, _ = rotate(state.attitude, (*arms.total, 0.0))
        kx = ky = 1.0
        if arms.deflection > radians(parameters.arm_threshold_deg):
            kx = min(parameters.blend_gain * abs(dx), 1.0)
            ky = min(parameters.blend_gain * abs(dy), 1.0)
        self.springs, self.share = (sx, sy), (kx, ky)
        self.force = (sx + kx * (x - sx), sy + ky * (y - sy), z)


def _median(a: float, b: float, c: float) -> float:
    if a > b:
        a, b = b, a
    return a if c < a else b if c > b else c
