"""The attitude loop, for a vehicle whose autopilot is left only the body rates."""

from math import atan2, cos, hypot, sin, sqrt

from ..model.vectors import (
    Quat,
    Vec3,
    add_scaled,
    clamp,
    conjugate,
    cross,
    multiply,
    rotate_back,
    wrap_angle,
)

_YAW_SLOWNESS = 3.0  # times the time constant of roll and pitch
_FASTEST_TILT = 16.0  # rad/s
_BRAKING = 40.0  # rad/s², which the rotors can give after their lag
_FASTEST_YAW = 3.0  # rad/s
_RATE_LOOP_LAG = 0.08  # s
_FURTHEST_AHEAD = 1.6  # rad
_TILT_LEAD = 0.04  # s
_SATURATING_ERROR = 9.0  # rad/s of roll and pitch rate, which takes all the torque there is


def body_rates(attitude: Quat, rates: Vec3, wanted: Quat, up: Vec3, time_constant: float) -> Vec3:
    """Turns body z the short way on to `up`. Yaw costs much thrust, so it waits for that.

    A body that turns at `rates` has turned on before the rotors answer, so the demand is aimed
    ahead.
    """
    aim = rotate_back(attitude, up)
    x, y, z = add_scaled(aim, cross(aim, (rates[0], rates[1], 0.0)), _TILT_LEAD)
    ahead = clamp(rates[2] * _RATE_LOOP_LAG, -_FURTHEST_AHEAD, _FURTHEST_AHEAD)
    x, y = x * cos(ahead) + y * sin(ahead), y * cos(ahead) - x * sin(ahead)
    sine = hypot(x, y)
    angle = atan2(sine, z)
    speed = min(angle / time_constant, sqrt(2.0 * _BRAKING * angle), _FASTEST_TILT)
    roll, pitch = (-y * speed / sine, x * speed / sine) if sine > 1e-9 else (speed, 0.0)
    w, _, _, twist = multiply(conjugate(attitude), wanted)
    upright = max(aim[2], 0.0) ** 4
    yaw = wrap_angle(2.0 * atan2(twist, w)) * upright / (_YAW_SLOWNESS * time_constant)
    return (roll, pitch, clamp(yaw, -_FASTEST_YAW, _FASTEST_YAW))


def thrust_for_torque(rates: Vec3, wanted: Vec3) -> float:
    """The least share of full thrust that leaves the rotors room to reach the wanted rates.

    Without air mode, a mixer gives no more torque than the collective thrust allows.
    """
    return 0.5 * min(hypot(wanted[0] - rates[0], wanted[1] - rates[1]) / _SATURATING_ERROR, 1.0)
