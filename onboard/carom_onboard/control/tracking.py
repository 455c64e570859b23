"""Turns a trajectory into targets that a vehicle can follow. World frame."""

from math import radians

from ..model.parameters.table import Parameters
from ..model.vectors import blend, clamp, scale, subtract, wrap_angle
from ..planning.ricochets.route import Stage
from ..planning.trajectory import Trajectory
from .target import Target

_SPREAD = 0.6  # of the lag: a step in acceleration arrives smeared this far to either side
_RAMP = 0.05  # s to either side of a switch; a sheer step saturates the rotors and costs height


def track(
    trajectory: Trajectory, time: float, yaw: float, yaw_rate: float = 0.0, lag: float = 0.0
) -> Target:
    """Give a `lag` where the acceleration steps: the tilt is then asked for that much earlier."""
    if not lag:
        position, velocity, acceleration, jerk = trajectory.coasting(time)
        return Target(position, yaw, velocity, acceleration, yaw_rate, jerk=jerk)
    early, late = (trajectory.coasting(time - lag * (1 + side)) for side in (_SPREAD, -_SPREAD))
    gained = subtract(trajectory.coasting(time + _RAMP)[1], trajectory.coasting(time - _RAMP)[1])
    position, velocity = blend(early[0], late[0], 0.5), blend(early[1], late[1], 0.5)
    return Target(position, yaw, velocity, scale(gained, 1 / (2 * _RAMP)), yaw_rate)


class Tracker:
    """Flies one stage of a dash, whose first leg starts one lag after `began`."""

    def __init__(self, stage: Stage, began: float, yaw: float, parameters: Parameters) -> None:
        self.stage, self._began, self._parameters = stage, began, parameters
        self._yaw, self._turn = yaw, wrap_angle(stage.yaw - yaw)

    def time_left(self, now: float) -> float:
        """Until the last leg ends."""
        return self._began + self._parameters.dash_lag + self.stage.trajectory.duration - now

    def target(self, now: float) -> Target:
        parameters, time = self._parameters, now - self._began
        rate = radians(parameters.dash_turn_rate_deg)
        turned = clamp(self._turn, -rate * time, rate * time) if time > 0 else 0.0
        turning = 0.0 if turned == self._turn or time <= 0 else rate if self._turn > 0 else -rate
        yaw = wrap_angle(self._yaw + turned)
        target = track(self.stage.trajectory, time, yaw, turning, parameters.dash_lag)
        target.frequency, target.trimming = parameters.dash_frequency, False
        return target
