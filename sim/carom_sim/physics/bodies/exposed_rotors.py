"""Rotors that nothing guards. One that strikes anything while it turns gives no more thrust."""

from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings

from ..part import Part

_TURNING = 0.01  # of a rotor's greatest thrust


class ExposedRotors(Part):
    """What strikes is the propeller's disc, or the motor where the file gives no disc."""

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return not airframe.guarded

    def bind(self, model: Any, data: Any) -> None:
        name = "guard" if self.airframe.guards else "motor"
        self._rotors = {model.geom(f"{name}{index + 1}").id: index for index in range(4)}
        self._data, self._gears = data, model.actuator_gear

    def sense(self, readings: Readings) -> None:
        if not self._data.ncon:
            return
        for geom in self._rotors.keys() & set(self._data.contact.geom.ravel().tolist()):
            index = self._rotors[geom]
            if self._data.act[index] > _TURNING * self.airframe.rotors.max_thrust:
                self._gears[index] = 0.0
                self.damage = self.damage or f"rotor {index + 1} struck something"


PARTS = (ExposedRotors,)
