"""Each rotor's tone at the accelerometer. Body frame.

A rotor's speed goes as the root of its thrust, and its shaking as the thrust. The IMU gives the
mean since its last reading, which weakens the tone and folds it below half its rate.
"""

from collections.abc import Sequence
from math import cos, sin, sqrt, tau

from carom_onboard.model.vectors import Vec3

from ..flaws import Flaws
from ..noise import factors, generator

_SPEED_SPREAD = 0.03


class Vibration:
    def __init__(self, hover_thrust: float, rate: float, seed: int, flaws: Flaws) -> None:
        self._hover = hover_thrust
        self._speeds = [
            tau * flaws.rotor_speed * factor for factor in factors(seed, "tones", _SPEED_SPREAD, 4)
        ]
        stream = generator(seed, "phases")
        self._phases: list[float] = stream.uniform(0.0, tau, 4).tolist()
        self._vertical: list[float] = stream.uniform(0.0, tau, 4).tolist()
        passed = [sin(speed / rate / 2) / (speed / rate / 2) for speed in self._speeds]
        self._amplitude = flaws.vibration / sqrt(sum(share**2 / 2 for share in passed))

    def mean(self, thrusts: Sequence[float], dt: float) -> Vec3:
        x = y = z = 0.0
        for index, thrust in enumerate(thrusts):
            if thrust > 1e-3:
                load = thrust / self._hover
                half = self._speeds[index] * sqrt(load) * dt / 2
                middle = self._phases[index] + half
                self._phases[index] = (middle + half) % tau
                size = self._amplitude * load * sin(half) / half
                x, y = x + size * cos(middle), y + size * sin(middle)
                z += size * sin(middle + self._vertical[index])
        return (x, y, z)
