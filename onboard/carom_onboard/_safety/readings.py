"""Keeps impossible readings from the estimator, and notes when each sensor was last heard."""

from math import dist, inf, isfinite

from .._estimation.state import State
from .._parameters.table import Parameters
from .._vocabulary.port import Sensors
from .._vocabulary.vectors import Vec3, norm

_SEQUENCES = ("position", "pose_attitude", "velocity", "attitude", "accel", "gyro", "arms", "hall")
_NUMBERS = ("probe", "thrust", "lock", "battery_voltage")
_UNFORESEEN_SPEED = 0.3  # m/s by which the estimate may be wrong while it coasts


class ReadingScreen:
    """Every `*_at` is a time on the vehicle's clock."""

    def __init__(self) -> None:
        self.position_at = self.imu_at = self.battery_at = self.jump_at = self.invalid_at = -inf
        self.attitude_at = self.arms_at = self.probe_at = self.switches_at = -inf
        self.invalid = ""  # the reading that was last not a number
        self.jump = 0.0  # m
        self._position: Vec3 | None = None
        self._top_speed = 0.0

    def screen(
        self, time: float, sensors: Sensors, state: State, parameters: Parameters, armed: bool
    ) -> None:
        """Blanks the bad readings in `sensors`."""
        if not isfinite(_sum_of(sensors)):
            self.invalid_at, self.invalid = time, _blank_invalid(sensors)
        if sensors.position is not None:
            if self._jumped(time, sensors.position, state, parameters) and armed:
                sensors.position = sensors.pose_attitude = sensors.velocity = None
            else:
                self._position, self.position_at = sensors.position, time
                self._top_speed = norm(state.velocity)
        if sensors.accel is not None and sensors.gyro is not None:
            self.imu_at = time
        if sensors.attitude is not None:
            self.attitude_at = time
        if sensors.arms is not None:
            self.arms_at = time
        if sensors.probe is not None:
            self.probe_at = time
        if sensors.switches is not None or sensors.hall is not None:
            self.switches_at = time
        if sensors.battery_voltage is not None:
            self.battery_at = time

    def _jumped(self, time: float, position: Vec3, state: State, parameters: Parameters) -> bool:
        if self._position is None:
            return False
        moved = dist(position, self._position)
        if moved <= parameters.pose_jump:
            return False
        speed = max(self._top_speed, norm(state.velocity)) + _UNFORESEEN_SPEED
        # A growing allowance must not let in, a moment later, the jump it has just kept out.
        since = time - self.position_at
        if self.jump_at > self.position_at:
            jumped = dist(position, state.position) > parameters.pose_jump
        else:
            jumped = moved > parameters.pose_jump + speed * since
        if jumped:
            self.jump_at, self.jump = time, moved
        return jumped


def _sum_of(s: Sensors) -> float:
    """Finite if every reading is. This runs on each tick, so it avoids a loop over names."""
    total = s.pose_age + (s.probe or 0.0) + (s.thrust or 0.0) + (s.lock or 0.0)
    for values in (s.position, s.pose_attitude, s.velocity, s.attitude, s.accel, s.gyro):
        if values is not None:
            total += sum(values)
    for group in (s.arms, s.hall, s.motors):
        if group is not None:
            total += sum(group)
    return total + (s.battery_voltage or 0.0)


def _blank_invalid(sensors: Sensors) -> str:
    names = [n for n in (*_SEQUENCES, "motors") if not isfinite(sum(getattr(sensors, n) or ()))]
    names += [name for name in _NUMBERS if not isfinite(getattr(sensors, name) or 0.0)]
    if not isfinite(sensors.pose_age):
        names.append("position")
        sensors.pose_age = 0.0
    for name in names:
        setattr(sensors, name, None)
    return ", ".join(dict.fromkeys(names))
