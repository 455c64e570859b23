"""Whether the vehicle is in the air."""

from ..model.airframes.airframe import Airframe
from ..model.vectors import norm
from .estimate import Estimate, Stance

_LIFTED = 0.03  # m
_CLEAR_OF_FLOOR = 0.08  # m
_HIGH_UP = 0.2  # m
_CARRYING = 0.6  # of the weight
_MOVING = 0.3  # m/s


class AirborneDetector:
    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        self._floor = airframe.standing_height  # the centre's height when it last stood

    def update(self, state: Estimate, stance: Stance) -> bool:
        z = state.position[2]
        if stance is Stance.AIRBORNE:
            return True
        if stance is Stance.GROUNDED:
            self._floor = z if state.located else self._floor
            return False
        if stance is Stance.LIFTING:
            return state.airborne or z > self._floor + _LIFTED
        powered = state.thrust > _CARRYING * self._airframe.weight or norm(state.velocity) > _MOVING
        aloft = stance is Stance.PILOTED_ALOFT and z > self._airframe.standing_height + _HIGH_UP
        return z > self._floor + _CLEAR_OF_FLOOR or (state.airborne and powered) or aloft
