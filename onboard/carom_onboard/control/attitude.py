"""The attitude loop, for a vehicle whose autopilot is left only the body rates."""

from math import atan2, cos, hypot, sin

from ..model.vectors import Quat, Vec3, clamp, conjugate, multiply, rotate_back, wrap_angle

_YAW_SLOWNESS = 3.0  # times the time constant of roll and pitch
_FASTEST_TILT = 12.0  # rad/s
_FASTEST_YAW = 3.0  # rad/s
_RATE_LOOP_LAG = 0.06  # s
_FURTHEST_AHEAD = 1.6  # rad


def body_rates(attitude: Quat, spin: float, wanted: Quat, up: Vec3, time_constant: float) -> Vec3:
    """Turns body z the short way on to `up`. Yaw costs much thrust, so it waits for that.

    A body that spins about z (rad/s) has turned on before the rotors answer, so the demand is
    aimed ahead.
    """
    x, y, z = rotate_back(attitude, up)
    ahead = clamp(spin * _RATE_LOOP_LAG, -_FURTHEST_AHEAD, _FURTHEST_AHEAD)
    x, y = x * cos(ahead) + y * sin(ahead), y * cos(ahead) - x * sin(ahead)
    sine = hypot(x, y)
    speed = min(atan2(sine, z) / time_constant, _FASTEST_TILT)
    roll, pitch = (-y * speed / sine, x * speed / sine) if sine > 1e-9 else (speed, 0.0)
    w, _, _, twist = multiply(conjugate(attitude), wanted)
    yaw = wrap_angle(2.0 * atan2(twist, w)) * max(z, 0.0) ** 4 / (_YAW_SLOWNESS * time_constant)
    return (roll, pitch, clamp(yaw, -_FASTEST_YAW, _FASTEST_YAW))
