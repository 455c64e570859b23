"""What the autopilot does with no setpoint: it holds its place, or lands."""

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.vectors import (
    GRAVITY,
    add_scaled,
    body_up,
    clamp,
    from_up_and_yaw,
    limited,
    unit,
    yaw_of,
)

from .navigator import Navigator

_SINK = 0.5  # m/s
_PLACE_GAIN, _SPEED_GAIN, _CLIMB_GAIN = 1.0, 3.0, 4.0  # 1/s
_TRIM_GAIN = 5.0  # 1/s²
_HARDEST_BRAKING = 5.0  # m/s²
_LANDED_TRIM = -0.3 * GRAVITY  # the ground carries what the rotors no longer do


class OwnFlight:
    def __init__(self, airframe: Airframe, navigator: Navigator) -> None:
        self._mass, self._navigator = airframe.mass, navigator
        self._place = add_scaled(navigator.position, navigator.velocity, 1.0 / _SPEED_GAIN)
        self._yaw, self._trim = yaw_of(navigator.attitude), 0.0

    @property
    def landed(self) -> bool:
        return self._trim < _LANDED_TRIM and abs(self._navigator.velocity[2]) < _SINK / 2

    def setpoint(self, dt: float, landing: bool, holds_place: bool) -> Setpoint:
        (x, y, z), (vx, vy, vz) = self._navigator.position, self._navigator.velocity
        to_x, to_y, to_z = self._place
        ax = _SPEED_GAIN * (_PLACE_GAIN * (to_x - x) - vx)
        ay = _SPEED_GAIN * (_PLACE_GAIN * (to_y - y) - vy)
        ax, ay, _ = limited((ax, ay, 0.0), _HARDEST_BRAKING if holds_place else 0.0)
        if not holds_place:
            self._place = (x, y, to_z)
        error = (-_SINK if landing else _PLACE_GAIN * (to_z - z)) - vz
        self._trim += _TRIM_GAIN * clamp(error, -_SINK, _SINK) * dt
        self._trim = clamp(self._trim, -0.5 * GRAVITY, 0.3 * GRAVITY)
        lift = max(GRAVITY + _CLIMB_GAIN * error + self._trim, 0.2 * GRAVITY)
        thrust = self._mass * lift / max(body_up(self._navigator.attitude)[2], 0.7)
        return Setpoint(Mode.ATTITUDE, thrust, from_up_and_yaw(unit((ax, ay, GRAVITY)), self._yaw))
