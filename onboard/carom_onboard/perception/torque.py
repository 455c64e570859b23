"""External torque in the body frame, by a momentum observer.

It follows Tomić, Ott and Haddadin's observer, as XPLORER does (section III-A). Rotors that differ
in strength leave a steady error, which is learnt in free flight.
"""

from ..model.airframes.airframe import Airframe
from ..model.vectors import ZERO, Vec3, blend, norm, subtract

ROTOR_LAG = 0.03  # s from the mixer's command to a rotor's thrust
_TIME_CONSTANT = 0.08  # s
_FIRST_LEARNING_TIME = 1.0  # s in which any torque is taken for the rotors' own
_CALM = 0.015  # of the weight times the arm; after that, only less than this is


class TorqueObserver:
    def __init__(self, airframe: Airframe) -> None:
        self._inertia = airframe.inertia
        self._levers = [
            (y, -x, yaw)
            for (x, y, _), yaw in zip(
                airframe.rotors.positions, airframe.rotors.yaw_levers, strict=True
            )
        ]
        self.thrusts = [airframe.weight / 4] * 4
        self._calm, self._learnt = _CALM * airframe.weight * airframe.rotor_distance, 0.0
        self._rate = self._seen = self._bias = ZERO

    def update(self, rate: Vec3, motors: tuple[float, ...], dt: float, learning: float) -> Vec3:
        """`learning` is the share of the present torque to take as bias."""
        (p, q, r), (p0, q0, r0), (jx, jy, jz) = rate, self._rate, self._inertia
        x = jx * (p - p0) / dt + (jz - jy) * q * r
        y = jy * (q - q0) / dt + (jx - jz) * r * p
        z = jz * (r - r0) / dt + (jy - jx) * p * q
        share, thrusts = dt / (ROTOR_LAG + dt), self.thrusts
        for index, (roll, pitch, yaw) in enumerate(self._levers):
            thrusts[index] = thrust = thrusts[index] + (motors[index] - thrusts[index]) * share
            x, y, z = x - roll * thrust, y - pitch * thrust, z - yaw * thrust
        self._rate, self._seen = rate, blend(self._seen, (x, y, z), dt / (_TIME_CONSTANT + dt))
        torque = subtract(self._seen, self._bias)
        if learning and (self._learnt < _FIRST_LEARNING_TIME or norm(torque) < self._calm):
            self._bias, self._learnt = blend(self._bias, self._seen, learning), self._learnt + dt
        return torque
