"""Shares thrust and torque among four rotors with limits.

Roll and pitch come first. They may lower the collective thrust and, in air mode, raise it, as in
PX4. Yaw gets the room that is left.
"""

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import Vec3

Thrusts = tuple[float, float, float, float]


class Mixer:
    def __init__(self, airframe: Airframe, air_mode: bool = True) -> None:
        rotors, self._air_mode = airframe.rotors, air_mode
        x, y, _ = np.array(rotors.positions).T
        effect = np.array([np.ones(4), y, -x, rotors.yaw_levers])
        self._lift, self._roll, self._pitch, self._yaw = np.linalg.pinv(effect).T.tolist()
        self._low, self._high = rotors.min_thrust, rotors.max_thrust
        self.saturated = False

    def mix(self, thrust: float, torque: Vec3) -> Thrusts:
        (x, y, z), low, high = torque, self._low, self._high
        lift, roll, pitch, yaw = self._lift, self._roll, self._pitch, self._yaw
        wanted = (
            thrust * lift[0] + x * roll[0] + y * pitch[0] + z * yaw[0],
            thrust * lift[1] + x * roll[1] + y * pitch[1] + z * yaw[1],
            thrust * lift[2] + x * roll[2] + y * pitch[2] + z * yaw[2],
            thrust * lift[3] + x * roll[3] + y * pitch[3] + z * yaw[3],
        )
        self.saturated = min(wanted) < low or max(wanted) > high
        if not self.saturated:
            return wanted
        level = [value - z * share for value, share in zip(wanted, yaw, strict=True)]
        least, most = min(level), max(level)
        if least < low and not self._air_mode:
            mean = max(sum(level) / 4, low)
            kept = (mean - low) / (mean - least)
            level = [mean + (value - mean) * kept for value in level]
            least, most = low, max(level)
        if most - least > high - low:
            level = [low + (value - least) * (high - low) / (most - least) for value in level]
        else:
            shift = max(low - least, min(high - most, 0.0))
            level = [value + shift for value in level]
        room = 1.0
        for value, share in zip(level, yaw, strict=True):
            if change := z * share:
                room = min(room, ((high if change > 0.0 else low) - value) / change)
        a, b, c, d = (
            min(max(value + room * z * share, low), high)
            for value, share in zip(level, yaw, strict=True)
        )
        return (a, b, c, d)
