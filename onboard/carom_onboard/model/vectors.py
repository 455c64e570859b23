"""Vectors and rotations on plain floats, which beat NumPy several times over at this size.

World is ENU, body is FLU. A quaternion is w, x, y, z and turns body vectors into world ones.
"""

from collections.abc import Sequence
from math import atan2, cos, hypot, pi, sin, sqrt, tau

Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Quat = tuple[float, float, float, float]

GRAVITY = 9.81
ZERO: Vec3 = (0.0, 0.0, 0.0)
UP: Vec3 = (0.0, 0.0, 1.0)
LEVEL: Quat = (1.0, 0.0, 0.0, 0.0)


def add(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def subtract(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec3, factor: float) -> Vec3:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def add_scaled(a: Vec3, b: Vec3, factor: float) -> Vec3:
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


def blend(a: Vec3, b: Vec3, share: float) -> Vec3:
    """The point `share` of the way from a to b: one step of a first-order filter."""
    x, y, z = a
    return (x + (b[0] - x) * share, y + (b[1] - y) * share, z + (b[2] - z) * share)


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec3, b: Vec3) -> Vec3:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def norm(a: Vec3) -> float:
    return hypot(a[0], a[1], a[2])


def unit(a: Vec3) -> Vec3:
    """The direction of a, or zero when it has none."""
    length = hypot(a[0], a[1], a[2])
    return (a[0] / length, a[1] / length, a[2] / length) if length > 1e-12 else ZERO


def limited(a: Vec3, longest: float) -> Vec3:
    length = hypot(a[0], a[1], a[2])
    return a if length <= longest else scale(a, longest / length)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def wrap_angle(angle: float) -> float:
    return (angle + pi) % tau - pi


def heading_vector(heading: float) -> Vec3:
    return (cos(heading), sin(heading), 0.0)


def multiply(a: Quat, b: Quat) -> Quat:
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def conjugate(q: Quat) -> Quat:
    return (q[0], -q[1], -q[2], -q[3])


def normalised(q: Quat) -> Quat:
    length = hypot(*q)
    return (q[0] / length, q[1] / length, q[2] / length, q[3] / length)


def rotate(q: Quat, v: Vec3) -> Vec3:
    """Body to world."""
    w, x, y, z = q
    vx, vy, vz = v
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )


def rotate_back(q: Quat, v: Vec3) -> Vec3:
    """World to body."""
    return rotate((-q[0], q[1], q[2], q[3]), v)


def body_up(q: Quat) -> Vec3:
    w, x, y, z = q
    return (2.0 * (x * z + w * y), 2.0 * (y * z - w * x), 1.0 - 2.0 * (x * x + y * y))


def yaw_of(q: Quat) -> float:
    w, x, y, z = q
    return atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))


def from_yaw(yaw: float) -> Quat:
    return (cos(yaw / 2), 0.0, 0.0, sin(yaw / 2))


def from_euler(roll: float, pitch: float, yaw: float) -> Quat:
    """Yaw about z, then pitch about the new y, then roll about the new x."""
    pitched = multiply(from_yaw(yaw), (cos(pitch / 2), 0.0, sin(pitch / 2), 0.0))
    return multiply(pitched, (cos(roll / 2), sin(roll / 2), 0.0, 0.0))


def from_rotation_vector(v: Vec3) -> Quat:
    x, y, z = v
    angle = hypot(x, y, z)
    factor = sin(angle / 2.0) / angle if angle > 1e-9 else 0.5
    return (cos(angle / 2.0), x * factor, y * factor, z * factor)


def to_rotation_vector(q: Quat) -> Vec3:
    """Axis times angle, the short way round."""
    w, x, y, z = q if q[0] >= 0.0 else (-q[0], -q[1], -q[2], -q[3])
    sine = hypot(x, y, z)
    factor = 2.0 * atan2(sine, w) / sine if sine > 1e-9 else 2.0
    return (x * factor, y * factor, z * factor)


def from_axes(x: Sequence[float], y: Sequence[float], z: Sequence[float]) -> Quat:
    """The rotation whose matrix has these columns."""
    scaled = (  # each row is the quaternion times one of its parts, and the largest is the surest
        (1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]),
        (y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]),
        (z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]),
        (x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]),
    )
    return normalised(scaled[max(range(4), key=lambda part: scaled[part][part])])


def from_up(up: Vec3) -> Quat:
    """The attitude that tilts body z the short way on to unit `up`."""
    x, y, z = up
    w = sqrt((1.0 + z) / 2.0) if z > -1.0 + 2e-12 else 1e-6
    return (w, -y / (2.0 * w), x / (2.0 * w), 0.0)


def from_up_and_yaw(up: Vec3, yaw: float) -> Quat:
    """The attitude that turns to `yaw` and then tilts on to `up`."""
    w, x, y, _ = from_up(up)
    c, s = cos(yaw / 2.0), sin(yaw / 2.0)
    return (w * c, x * c + y * s, y * c - x * s, w * s)
