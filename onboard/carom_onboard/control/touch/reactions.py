"""XPLORER's four ways to reshape a reference (section III-B). World frame."""

from math import cos, inf, sin

from carom_onboard.model.vectors import Vec3
from carom_onboard.perception.estimate import Estimate

from ..recovery import recovery_setpoint
from ..target import Target

_FARTHEST_RECOVERY = 0.5  # m


class Reference:
    """The position and yaw that the reactions hand on from one tick to the next."""

    def __init__(self, state: Estimate, z: float) -> None:
        self._state, self._z = state, z
        self.x, self.y, self.yaw = state.position[0], state.position[1], state.yaw
        self._yielding = self._turning = 0.0

    def target(self, yaw_rate: float = 0.0) -> Target:
        return Target((self.x, self.y, self._z), self.yaw, yaw_rate=yaw_rate, trimming=False)

    def fly_freely(self, heading: float, step: float, speed: float = inf) -> None:
        """Sets it `step` ahead of the vehicle along one axis, and leaves the other alone.

        It moves no faster than `speed`, which stands for the paper's soft PX4 position loop.
        """
        (x, y, _), c, s = self._state.position, cos(heading), sin(heading)
        change = step - (self.x - x) * c - (self.y - y) * s
        change = min(change, speed * self._state.dt)
        self.x, self.y = self.x + change * c, self.y + change * s

    def yaw_steadily(self, rate: float) -> None:
        self.yaw += rate * self._state.dt
        self._turning = 0.0

    def admit(self, toward: float, force: float, gain: float) -> None:
        """Eq. 7 with unit virtual masses: presses with `force` along `toward`, and yields in yaw.

        The virtual spring is anchored at the last reference, so only the dampers remain.
        """
        state, c, s = self._state, cos(toward), sin(toward)
        dt, lack = state.dt, force + state.force[0] * c + state.force[1] * s
        self._yielding = (self._yielding + lack * dt) / (1.0 + gain * dt)
        self.x, self.y = self.x + self._yielding * dt * c, self.y + self._yielding * dt * s
        torque = state.torque[2] if state.torque[2] == state.torque[2] else 0.0
        self._turning = (self._turning + torque * dt) / (1.0 + dt)
        self.yaw += self._turning * dt

    def recover(self, force: Vec3, gain: float) -> None:
        self.x, self.y, _ = recovery_setpoint(
            self._state.position, force, self._z, gain, _FARTHEST_RECOVERY
        )
