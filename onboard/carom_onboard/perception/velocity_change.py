"""The recent change of velocity that the rotors did not make, in the body frame.

Summing the accelerometer over a short time tells an impact from vibration, which cancels, and from
drag or a steady push, which a slow baseline takes off. It serves stiff and soft airframes alike.
"""

from math import hypot, inf

from ..model.vectors import GRAVITY, ZERO
from .estimate import Estimate

_MEMORY = 0.08  # s
_BASELINE_TIME = 0.3  # s
_BASELINE_PULL = 8.0  # m/s²; an impact moves the baseline no faster than this would
_LONGEST_SAMPLE = 0.008  # s; in a slow log, one sample says little about the time before it
_THRUST_LAG = 0.03  # s
_THRUST_UNCERTAINTY = 0.8 * GRAVITY  # along body z, only what passes this counts


class VelocityChange:
    def __init__(self, mass: float) -> None:
        self.change = ZERO  # m/s
        self.strength = self.sideways = 0.0  # m/s², of the last sample; its part across the thrust
        self._mass = mass
        self._time = -inf
        self._baseline = (0.0, 0.0, GRAVITY)

    def update(self, state: Estimate) -> float:
        """Takes a fresh accelerometer reading, and gives the size of `change`."""
        gap, self._time = state.time - self._time, state.time
        (ax, ay, az), (bx, by, bz) = state.accel, self._baseline
        if gap > _BASELINE_TIME:
            self._baseline, self.change = (ax, ay, bz), ZERO
            return 0.0
        x, y, z = ax - bx, ay - by, az - bz
        if state.thrust > 0.0:
            bz += (state.thrust / self._mass - bz) * gap / (gap + _THRUST_LAG)
        else:
            bz += max(min(z, _BASELINE_PULL), -_BASELINE_PULL) * gap / (gap + _THRUST_LAG)
        z = (
            z - _THRUST_UNCERTAINTY
            if z > _THRUST_UNCERTAINTY
            else min(z + _THRUST_UNCERTAINTY, 0.0)
        )
        self.strength = strength = hypot(x, y, z)
        self.sideways = hypot(x, y)
        pull = gap / (gap + _BASELINE_TIME)
        if strength > _BASELINE_PULL:
            pull *= _BASELINE_PULL / strength
        self._baseline = (bx + x * pull, by + y * pull, bz)
        keep, span = _MEMORY / (_MEMORY + gap), min(gap, _LONGEST_SAMPLE)
        u, v, w = self.change
        self.change = u, v, w = (u * keep + x * span, v * keep + y * span, w * keep + z * span)
        return hypot(u, v, w)
