"""Turns a stage of bang-bang legs into targets that a vehicle can follow. World frame."""

from math import radians

from ..model.parameters.table import Parameters
from ..model.vectors import blend, clamp, scale, subtract, wrap_angle
from ..planning.ricochets.route import Stage
from .target import Target

_SPREAD = 0.6  # of the lag: a step in acceleration arrives smeared this far to either side
_RAMP = 0.05  # s to either side of a switch; a sheer step saturates the rotors and costs height


class Tracker:
    """The stage's first leg starts one lag after `began`, but its acceleration is asked at once."""

    def __init__(self, stage: Stage, began: float, yaw: float, parameters: Parameters) -> None:
        self.stage, self._began, self._parameters = stage, began, parameters
        self._yaw, self._turn = yaw, wrap_angle(stage.yaw - yaw)

    def time_left(self, now: float) -> float:
        """Until the last leg ends."""
        return self._began + self._parameters.dash_lag + self.stage.duration - now

    def target(self, now: float) -> Target:
        parameters, time = self._parameters, now - self._began
        lag, rate = parameters.dash_lag, radians(parameters.dash_turn_rate_deg)
        early = self.stage.at(time - lag * (1 + _SPREAD))
        late = self.stage.at(time - lag * (1 - _SPREAD))
        gained = subtract(self.stage.at(time + _RAMP)[1], self.stage.at(time - _RAMP)[1])
        turned = clamp(self._turn, -rate * time, rate * time) if time > 0 else 0.0
        return Target(
            blend(early[0], late[0], 0.5),
            wrap_angle(self._yaw + turned),
            blend(early[1], late[1], 0.5),
            scale(gained, 1 / (2 * _RAMP)),
            0.0 if turned == self._turn or time <= 0 else rate if self._turn > 0 else -rate,
            frequency=parameters.dash_frequency,
            trimming=False,
        )
