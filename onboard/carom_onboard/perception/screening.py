"""Keeps impossible readings from the estimator, and notes when each sensor was last heard."""

from math import dist, inf, isfinite

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.readings import Readings, fitted_sensors
from ..model.vectors import Vec3, norm
from .estimate import Estimate

_UNFORESEEN_SPEED = 0.3  # m/s by which the estimate may be wrong while it coasts


class ReadingScreen:
    """Every `*_at` is a time on the vehicle's clock."""

    def __init__(self, airframe: Airframe) -> None:
        self.sensors = fitted_sensors(airframe)
        self.heard_at = {sensor.name: -inf for sensor in self.sensors}
        self.jump_at = self.invalid_at = -inf
        self._rows = [(s.name, s.counts_as or s.name, s.width > 1) for s in self.sensors]
        self.invalid = ""  # the reading that was last not a number
        self.jump = 0.0  # m
        self._position: Vec3 | None = None
        self._top_speed = 0.0

    def screen(
        self, readings: Readings, state: Estimate, parameters: Parameters, armed: bool
    ) -> None:
        """Blanks the bad readings."""
        time, position = readings.time, readings.position
        if position is not None and not isfinite(readings.pose_age):
            readings.position, readings.pose_age = (readings.pose_age,) * 3, 0.0
        elif position is not None and isfinite(sum(position)):
            # Blanking a pose also keeps it from the autopilot.
            if state.reckoning or (self._jumped(time, position, state, parameters) and armed):
                readings.position = readings.pose_attitude = readings.velocity = None
            else:
                self._position, self._top_speed = position, norm(state.velocity)
        for name, heard, several in self._rows:
            if (value := getattr(readings, name)) is None:
                continue
            if isfinite(sum(value) if several else value):
                self.heard_at[heard] = time
            else:
                self.invalid_at, self.invalid = time, name
                setattr(readings, name, None)

    def _jumped(self, time: float, position: Vec3, state: Estimate, parameters: Parameters) -> bool:
        if self._position is None:
            return False
        moved = dist(position, self._position)
        if moved <= parameters.pose_jump:
            return False
        speed = max(self._top_speed, norm(state.velocity)) + _UNFORESEEN_SPEED
        # A growing allowance must not let in, a moment later, the jump it has just kept out.
        since = time - self.heard_at["position"]
        if self.jump_at > self.heard_at["position"]:
            jumped = dist(position, state.position) > parameters.pose_jump
        else:
            jumped = moved > parameters.pose_jump + speed * since
        if jumped:
            self.jump_at, self.jump = time, moved
        return jumped
