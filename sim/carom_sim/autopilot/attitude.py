"""The attitude and rate loops, in the body frame. Tilt is corrected before heading, as in PX4."""

from math import atan2, hypot, sqrt

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import ZERO, Quat, Vec3, clamp, multiply

_TILT_GAIN, _HEADING_GAIN = 11.0, 4.0  # 1/s
_FASTEST_TILT, _FASTEST_TURN = 14.0, 3.5  # rad/s that the attitude loop asks for
_RATE_GAIN, _YAW_RATE_GAIN = 30.0, 9.0  # 1/s
_LEAD = 0.35  # on angular acceleration, which offsets the motors' lag
_USUAL_LAG = 0.02  # s, for which that is enough
_LEAD_FILTER = 0.006  # s
_TRIM_GAIN, _YAW_TRIM_GAIN = 60.0, 10.0  # 1/s²
_TRIMMED_ERROR = 0.5  # rad/s; more than this is a manoeuvre and not a bias
_LARGEST_TRIM = 0.1  # of the torque that hover thrust could give


def rates_toward(attitude: Quat, wanted: Quat, forward: Vec3) -> Vec3:
    w, x, y, z = multiply((attitude[0], -attitude[1], -attitude[2], -attitude[3]), wanted)
    if w < 0.0:
        w, x, y, z = -w, -x, -y, -z
    # The error is a tilt followed by a turn about the new z.
    upright, tilted = sqrt(w * w + z * z), hypot(x, y)
    roll, pitch = (
        ((w * x - y * z) / upright, (w * y + x * z) / upright) if upright > 1e-6 else (x, y)
    )
    speed = min(_TILT_GAIN * 2.0 * atan2(tilted, upright), _FASTEST_TILT) / (tilted + 1e-12)
    turn = clamp(_HEADING_GAIN * 2.0 * atan2(z, w), -_FASTEST_TURN, _FASTEST_TURN) * upright**4
    return (forward[0] + speed * roll, forward[1] + speed * pitch, forward[2] + turn)


class RateLoop:
    def __init__(self, airframe: Airframe, motor_lag: float) -> None:
        self._lead = _LEAD + _RATE_GAIN * max(motor_lag - _USUAL_LAG, 0.0)
        self._inertia = ix, iy, iz = airframe.inertia
        authority = _LARGEST_TRIM * airframe.weight
        self._most_trim = authority * airframe.rotor_distance / max(ix, iy)
        self._most_yaw_trim = 2.0 * authority * airframe.rotors.torque_per_thrust / iz
        self._trim = ZERO
        self._smooth: tuple[float, float] | None = None

    def reset(self) -> None:
        self._trim, self._smooth = ZERO, None

    def torque(self, rates: Vec3, wanted: Vec3, dt: float, trimming: bool) -> Vec3:
        p, q, r = rates
        ex, ey, ez = wanted[0] - p, wanted[1] - q, wanted[2] - r
        old_p, old_q = self._smooth or (p, q)
        dp, dq = (p - old_p) / (_LEAD_FILTER + dt), (q - old_q) / (_LEAD_FILTER + dt)
        self._smooth = (old_p + dp * dt, old_q + dq * dt)
        tx, ty, tz = self._trim
        if trimming and hypot(ex, ey) < _TRIMMED_ERROR:
            most, most_yaw = self._most_trim, self._most_yaw_trim
            self._trim = (
                clamp(tx + _TRIM_GAIN * ex * dt, -most, most),
                clamp(ty + _TRIM_GAIN * ey * dt, -most, most),
                clamp(tz + _YAW_TRIM_GAIN * ez * dt, -most_yaw, most_yaw),
            )
        ix, iy, iz = self._inertia
        return (
            ix * (_RATE_GAIN * ex - self._lead * dp + tx) + (iz - iy) * q * r,
            iy * (_RATE_GAIN * ey - self._lead * dq + ty) + (ix - iz) * r * p,
            iz * (_YAW_RATE_GAIN * ez + tz) + (iy - ix) * p * q,
        )
