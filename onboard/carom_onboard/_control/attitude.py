"""The attitude loop, for a vehicle whose autopilot is left only the body rates."""

from math import atan2, hypot

from .._vocabulary.vectors import Quat, Vec3, conjugate, multiply, rotate_back, wrap_angle

_YAW_SLOWNESS = 3.0  # times the time constant of roll and pitch
_FASTEST_TILT = 20.0  # rad/s
_FASTEST_YAW = 3.0  # rad/s


def body_rates(attitude: Quat, wanted: Quat, up: Vec3, time_constant: float) -> Vec3:
    """Turns body z the short way on to `up`. Yaw costs much thrust, so it waits for that."""
    x, y, z = rotate_back(attitude, up)
    sine = hypot(x, y)
    speed = min(atan2(sine, z) / time_constant, _FASTEST_TILT)
    roll, pitch = (-y * speed / sine, x * speed / sine) if sine > 1e-9 else (speed, 0.0)
    w, _, _, twist = multiply(conjugate(attitude), wanted)
    yaw = wrap_angle(2.0 * atan2(twist, w)) * max(z, 0.0) ** 4 / (_YAW_SLOWNESS * time_constant)
    return (roll, pitch, max(min(yaw, _FASTEST_YAW), -_FASTEST_YAW))
