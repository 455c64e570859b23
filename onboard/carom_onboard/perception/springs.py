"""The force across each hinged arm, from its spring. Body frame. XPLORER, Eqs. 1 to 3.

A hinge feels only the part of a force that is across its arm. The rotor's own drag bends the arm
too; that is taken out, and what deflection is left in free flight is learnt as the sensor's zero.
"""

from math import cos, hypot, sin

from ..model.airframes.airframe import Airframe, HingedArms
from ..model.vectors import Vec2

_LONGEST_GAP = 0.2  # s between readings, beyond which their differences mean nothing


class ArmSprings:
    def __init__(self, airframe: Airframe, arms: HingedArms) -> None:
        self._arms = arms
        self._locked_stiffness = airframe.lock.stiffness if airframe.lock else arms.stiffness
        self._drags = airframe.rotors.yaw_levers
        self._outward = [
            (x / hypot(x, y), y / hypot(x, y)) for x, y, _ in airframe.rotors.positions
        ]
        self._angles, self._rates, self._zeros = [0.0] * 4, [0.0] * 4, [0.0] * 4
        self.forces = [0.0] * 4  # N, anticlockwise
        self.total: Vec2 = (0.0, 0.0)
        self.deflection = 0.0  # rad, summed over the arms
        self.stiffness = arms.stiffness

    def update(
        self,
        angles: tuple[float, ...],
        thrusts: list[float],
        lock: float,
        gap: float,
        gain: float,
        learning: float,
    ) -> None:
        """Takes a fresh reading, `gap` seconds after the last."""
        arms = self._arms
        self.stiffness = stiffness = self._locked_stiffness if lock > 0.5 else arms.stiffness
        share = gain * gap / (1.0 + gain * gap)
        x = y = self.deflection = 0.0
        for index, (ux, uy) in enumerate(self._outward):
            angle = angles[index]
            if angle != angle:
                continue
            rate = (angle - self._angles[index]) / gap if gap < _LONGEST_GAP else 0.0
            turning = (rate - self._rates[index]) / gap
            self._angles[index], self._rates[index] = angle, rate
            bent = angle - self._drags[index] * thrusts[index] / stiffness - self._zeros[index]
            self._zeros[index] += bent * learning
            torque = arms.inertia * turning + arms.damping * rate + stiffness * bent
            self.forces[index] += (torque / arms.length - self.forces[index]) * share
            force, c, s = self.forces[index], cos(angle), sin(angle)
            x, y = x - force * (uy * c + ux * s), y + force * (ux * c - uy * s)
            self.deflection += abs(bent)
        self.total = (x, y)
