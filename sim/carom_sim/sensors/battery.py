"""A lithium battery. Power grows as thrust to the 1.5, and a hover empties it in `hover_time`."""

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import clamp

from ..flaws import Flaws
from ..noise import gaussian
from ..timing import Cadence

_CHARGES = (-0.02, 0.0, 0.05, 0.1, 0.2, 0.5, 0.8, 1.0)
_CELL_VOLTS = (2.8, 3.3, 3.55, 3.67, 3.73, 3.84, 4.02, 4.2)  # at rest
_HOVER_SAG = 0.1  # V a cell, where the profile has no sag that weakens the rotors
_RESPONSE = 0.05  # s in which the voltage follows the load
_RATE = 5.0  # Hz
_NOISE = 0.01  # V


class Battery:
    def __init__(self, airframe: Airframe, seed: int, flaws: Flaws, loaded: bool) -> None:
        self.charge = 1.0
        self.strength = 1.0  # the share of the asked thrust that it can still give
        self._weight, self._battery = airframe.weight, airframe.battery
        self._cadence, self._noise = Cadence(_RATE), gaussian(seed, "battery", _NOISE)
        self._load = 0.0
        self._sag, self._resting = flaws.battery_sag, _CELL_VOLTS[-1]
        self._lagging = float(loaded)

    @property
    def gain(self) -> float:
        """Of the rotors' thrust: 1 on a full battery under hover load."""
        if not self._sag:
            return self.strength
        volts = max(self._resting - self._sag * self._lagging, 0.0)
        return self.strength * (volts / (_CELL_VOLTS[-1] - self._sag)) ** 2

    def drain(self, thrust: float) -> None:
        self._load = (thrust / self._weight) ** 1.5
        self._lagging += (self._load - self._lagging) * TICK / _RESPONSE
        self.charge -= self._load * TICK / self._battery.hover_time

    def sense(self, readings: Readings) -> None:
        if self._cadence.due():
            self.strength = clamp(1.0 - self.charge / _CHARGES[0], 0.0, 1.0)
            self._resting = float(np.interp(self.charge, _CHARGES, _CELL_VOLTS))
            cell = self._resting - (self._sag * self._lagging or _HOVER_SAG * self._load)
            readings.battery_voltage = self._battery.cells * cell + self._noise()
