"""The motion that shows a vehicle's figures: a sum of sines on each axis, and in yaw.

Slow sways show the drag, and a full turn parts a leaning thrust from a draught. Quick ones roll and
pitch it, which shows inertia, lag and the markers' offset. Bobbing shows the thrust's curve. All
run at once, at unrelated frequencies, so that any stretch of the flight can be held out.
"""

from dataclasses import dataclass
from math import radians, sin, tau

from ..model.vectors import Vec3, add, clamp
from .target import Target

_Sines = tuple[tuple[float, float], ...]  # amplitude and Hz
_SWAY: tuple[_Sines, ...] = (((0.28, 0.33),), ((0.28, 0.26),), ((0.07, 0.57),), ())
_DITHER: tuple[_Sines, ...] = (
    ((0.012, 1.7),),
    ((0.008, 2.03),),
    ((0.016, 1.31), (0.003, 2.9)),
    ((radians(180.0), 0.05), (radians(6.0), 0.71)),
)
HALF_WIDTH: Vec3 = (0.31, 0.31, 0.1)  # m
TOP_SPEED = 1.2  # m/s
_FADE = 3.0  # s
_STEP = 0.005  # s, of the differences


@dataclass(frozen=True, slots=True)
class CalibrationPattern:
    seconds: float
    size: float = 1.0  # scales the speed and the width

    def target(self, t: float, centre: Vec3, yaw: float) -> Target:
        before, now, after = (self._offsets(t + n * _STEP) for n in (-1, 0, 1))
        vx, vy, vz, turning = ((b - a) / (2 * _STEP) for a, b in zip(before, after, strict=True))
        ax, ay, az, _ = (
            (a - 2 * b + c) / _STEP**2 for a, b, c in zip(before, now, after, strict=True)
        )
        x, y, z, turn = now
        return Target(add(centre, (x, y, z)), yaw + turn, (vx, vy, vz), (ax, ay, az), turning)

    def _offsets(self, t: float) -> list[float]:
        share = clamp(min(t, self.seconds - t) / _FADE, 0.0, 1.0)
        fade = share**3 * (10.0 - 15.0 * share + 6.0 * share * share)
        # The dither is small, so it keeps its strength for as long as the speed allows.
        sway, dither = max(1.6 * self.size - 0.6, 0.0), min(self.size / 0.375, 1.0)
        offsets = [
            fade * (sway * _sum(slow, t) + dither * _sum(quick, t))
            for slow, quick in zip(_SWAY, _DITHER, strict=True)
        ]
        offsets[3] *= self._turn_share(t)
        return offsets

    def _turn_share(self, t: float) -> float:
        """Half a turn can't be undone in one fade."""
        share = clamp((self.seconds - t) / (3.0 * _FADE), 0.0, 1.0)
        return share * share * (3.0 - 2.0 * share)


def _sum(sines: _Sines, t: float) -> float:
    return sum(amplitude * sin(tau * frequency * t) for amplitude, frequency in sines)
