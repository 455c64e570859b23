"""How long the battery will still carry the vehicle, by a lithium cell's discharge curve."""

import numpy as np

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters

_CELL_VOLTS = (3.3, 3.6, 3.7, 3.75, 3.85, 4.0, 4.2)  # at rest
_CHARGES = (0.0, 0.06, 0.14, 0.25, 0.5, 0.78, 1.0)
_HOVER_SAG = 0.2  # V a cell; assumed
FULL_CELL = _CELL_VOLTS[-1] - _HOVER_SAG


def time_left(airframe: Airframe, parameters: Parameters, cell: float) -> float:
    """From this voltage of a cell in a hover, until the failsafe lands the vehicle."""
    volts = np.add((cell, parameters.battery_landing), _HOVER_SAG)
    now, last = np.interp(volts, _CELL_VOLTS, _CHARGES)
    return float(now - last) * airframe.battery.hover_time


def working_time(airframe: Airframe, parameters: Parameters) -> float:
    """From a full battery until its warning."""
    full, low = (
        time_left(airframe, parameters, v) for v in (FULL_CELL, parameters.battery_warning)
    )
    return full - low
