"""Between Carom's ENU and FLU and MAVLink's NED and FRD. Each conversion is its own inverse."""

from math import asin, atan2, sqrt

from carom_onboard.model.vectors import Quat, Vec3, clamp, yaw_of

_HALF_ROOT = sqrt(0.5)


def swap_world(v: Vec3) -> Vec3:
    return (v[1], v[0], -v[2])


def swap_body(v: Vec3) -> Vec3:
    return (v[0], -v[1], -v[2])


def swap_attitude(q: Quat) -> Quat:
    w, x, y, z = q
    return ((w + z) * _HALF_ROOT, (x + y) * _HALF_ROOT, (x - y) * _HALF_ROOT, (w - z) * _HALF_ROOT)


def euler_angles(q: Quat) -> Vec3:
    """Roll, pitch and yaw."""
    w, x, y, z = q
    roll = atan2(2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y))
    return (roll, asin(clamp(2.0 * (w * y - z * x), -1.0, 1.0)), yaw_of(q))
