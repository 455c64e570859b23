"""The first moments after a hit: attitude and height come before position. World frame.

A wall can throw a shell down and set it spinning, but its rebound carries it clear. So a shell is
held nearly level until the fall is stopped. Its switches give the contact's place, from which the
impulse model predicts that fall, and the rotors are spun up before it can be measured.
"""

from math import hypot, radians

from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import (
    GRAVITY,
    ZERO,
    Vec3,
    add_scaled,
    body_up,
    clamp,
    dot,
    rotate,
)
from carom_onboard.perception.impulse import ImpulseModel
from carom_onboard.perception.shell_rebound import pressed_vertices

from ..flight import Flight
from ..target import Target

_TUMBLING = 6.0  # rad/s of roll and pitch
_SPINNING = 4.0  # rad/s of yaw
_STEEP = 0.6  # the cosine of the tilt
_SINKING = 0.2  # m/s
_LEVEL_TILT = radians(15.0)
_SPINNING_TILT = radians(5.0)
_CATCHING_TIME = 0.05  # s in which a fall is to be stopped
_THRUST_LAG = 0.04  # s
_PREDICTION_TIME = 0.02  # s after the hit, for which the predicted fall stands in for the estimate
_LONGEST_RIGHTING = 1.5  # s


class Righting:
    """Make it on the tick of the hit, and ask it for a target on each tick until it is `done`."""

    def __init__(self, flight: Flight, hit: Hit) -> None:
        self._flight, self._hit, state = flight, hit, flight.state
        slip = add_scaled(state.velocity, hit.normal, -dot(state.velocity, hit.normal))
        self._approach, self._attitude = add_scaled(slip, hit.normal, -hit.speed), state.attitude
        self._catches = flight.airframe.shell is not None and not hit.normal[2]
        self._predicted_climb: float | None = None

    @property
    def done(self) -> bool:
        state = self._flight.state
        roll, pitch, spin = state.rate
        if body_up(state.attitude)[2] < _STEEP or hypot(roll, pitch) > _TUMBLING:
            return False
        falling = self._catches and self._climb() < -_SINKING
        late = state.time - self._hit.time > _LONGEST_RIGHTING
        return late or not (falling or abs(spin) > _SPINNING)

    def target(self, goal: Vec3, yaw: float, tilt: float) -> Target:
        state, lift = self._flight.state, 0.0
        if self._catches:
            tilt, lift = min(tilt, _LEVEL_TILT), max(-self._climb(), 0.0) / _CATCHING_TIME
        # Tilting a body that spins makes it wobble, and takes the torque that would stop the spin.
        if abs(state.rate[2]) > _SPINNING:
            tilt, yaw = min(tilt, _SPINNING_TILT), state.yaw
        return Target(goal, yaw, ZERO, (0.0, 0.0, lift), max_tilt=tilt, trimming=False)

    def _climb(self) -> float:
        """The upward speed that it will have when a new thrust takes effect."""
        state = self._flight.state
        if state.time - self._hit.time > _PREDICTION_TIME:
            rising = rotate(state.attitude, state.accel)[2] - GRAVITY
            return state.velocity[2] + _THRUST_LAG * clamp(rising, 0.0, 2.0 * GRAVITY)
        if self._predicted_climb is None:
            self._predicted_climb = self._predict_climb()
        return min(state.velocity[2], self._predicted_climb or 0.0)

    def _predict_climb(self) -> float | None:
        """From the vertices that touch first. None until a switch names one."""
        flight = self._flight
        airframe, shell = flight.airframe, flight.airframe.shell
        if not (shell and flight.state.switches and flight.parameters.hit_sensing == "tactile"):
            return None
        model = ImpulseModel.of_shell(airframe, shell)
        vertices = pressed_vertices(shell, flight.state.switches)
        jump = model.jump(vertices, self._hit.normal, self._attitude, self._approach, ZERO)
        return self._approach[2] + jump.velocity[2] if jump else None
