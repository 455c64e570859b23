"""Which guard bears a contact. Body frame.

Each guard that faces the force is tried as its point of application. The one that best explains
the yaw torque, and the bend of its own arm where arms have springs, is named.
"""

from math import hypot

from ..model.airframes.airframe import Airframe
from .springs import ArmSprings

_TORQUE_UNCERTAINTY = 0.02  # N·m, of the observer
_ANGLE_UNCERTAINTY = 0.008  # rad, of an arm's reading
_DEPTH_UNCERTAINTY = (
    0.06  # m by which friction and corners can put the touching guard behind another
)


class GuardIsolation:
    def __init__(self, airframe: Airframe) -> None:
        self._radius = airframe.guards.radius if airframe.guards else 0.0
        self._length = airframe.hinged_arms.length if airframe.hinged_arms else 0.0
        self._centres = [(x, y, hypot(x, y)) for x, y, _ in airframe.rotors.positions]

    def arm(
        self, fx: float, fy: float, nx: float, ny: float, torque: float, springs: ArmSprings | None
    ) -> int:
        """From 1 to 4. `torque` is NaN where it is not known."""
        friction = self._radius * (ny * fx - nx * fy)  # its moment about a guard's centre
        deepest = max(-x * nx - y * ny for x, y, _ in self._centres)
        best, least = 0, float("inf")
        for index, (x, y, distance) in enumerate(self._centres):
            moment = x * fy - y * fx
            misfit = ((deepest + x * nx + y * ny) / _DEPTH_UNCERTAINTY) ** 2
            if torque == torque:
                misfit += ((moment + friction - torque) / _TORQUE_UNCERTAINTY) ** 2
            if springs is not None:
                expected = moment * self._length / distance + friction
                measured = springs.forces[index] * self._length
                uncertainty = _ANGLE_UNCERTAINTY * springs.stiffness
                misfit += expected * (expected - 2.0 * measured) / uncertainty**2
            if misfit < least:
                best, least = index + 1, misfit
        return best
