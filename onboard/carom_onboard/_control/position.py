"""The position loop: a target in the world frame becomes an attitude and a thrust.

The agent closes this loop itself, because autopilots wind up on a setpoint inside a wall.
"""

from math import hypot, radians, tan

from .._airframes.airframe import Airframe
from .._estimation.state import State
from .._parameters.table import Parameters
from .._vocabulary.port import Mode, Setpoint
from .._vocabulary.vectors import GRAVITY, ZERO, body_up, clamp, from_up_and_yaw
from .target import Target

_LEAST_LIFT = 0.25 * GRAVITY  # keeps some authority over attitude on the way down
_LARGEST_TRIM = 2.5  # m/s²
_LARGEST_TRIMMED_ERROR = 0.15  # m; more than this is a manoeuvre and not a bias


class PositionController:
    def __init__(self, airframe: Airframe) -> None:
        self._mass, self._drag = airframe.mass, airframe.drag
        self._most_acceleration = 0.95 * airframe.max_thrust / airframe.mass
        self.trim = ZERO  # m/s², learnt in free flight

    def update(self, state: State, target: Target, parameters: Parameters) -> Setpoint:
        (px, py, pz), (vx, vy, vz) = state.position, state.velocity
        (gx, gy, gz), (ux, uy, uz) = target.position, target.velocity
        level, height = (
            target.frequency or parameters.position_frequency,
            parameters.height_frequency,
        )
        damping = 2.0 * parameters.position_damping
        ex, ey, ez = gx - px, gy - py, gz - pz
        tx, ty, tz = self.trim
        if state.airborne:
            step = parameters.trim_rate * state.dt
            if target.trimming and not state.contact:
                tx, ty = _trimmed(tx, ex, step * level**2), _trimmed(ty, ey, step * level**2)
            tz = _trimmed(tz, ez, step * height**2)
            self.trim = (tx, ty, tz)
        (fx, fy, fz), (ax, ay, az), mass = target.force, target.acceleration, self._mass
        ax += level * (level * ex + damping * (ux - vx)) + tx + self._drag * vx + fx / mass
        ay += level * (level * ey + damping * (uy - vy)) + ty + self._drag * vy + fy / mass
        az += height * (height * ez + damping * (uz - vz)) + tz + self._drag * vz + fz / mass

        # Height comes first; what thrust and tilt remain go sideways.
        most = self._most_acceleration
        az = clamp(az + GRAVITY, _LEAST_LIFT, most)
        tilt = target.max_tilt or radians(parameters.max_tilt_deg)
        allowed = min(az * tan(tilt), max((most * most - az * az) ** 0.5, 0.2 * az))
        sideways = hypot(ax, ay)
        if sideways > allowed:
            ax, ay = ax * allowed / sideways, ay * allowed / sideways
        total = hypot(ax, ay, az)
        attitude = from_up_and_yaw((ax / total, ay / total, az / total), target.yaw)
        # Scaled for the tilt it has now, so that height holds while the attitude catches up.
        upright = body_up(state.attitude)[2]
        lift = az / max(upright, min(az / total, 0.7)) if upright > 0.0 else _LEAST_LIFT
        return Setpoint(
            Mode.ATTITUDE, mass * min(lift, most), attitude, (0.0, 0.0, target.yaw_rate)
        )


def _trimmed(trim: float, error: float, gain: float) -> float:
    error = clamp(error, -_LARGEST_TRIMMED_ERROR, _LARGEST_TRIMMED_ERROR)
    return clamp(trim + gain * error, -_LARGEST_TRIM, _LARGEST_TRIM)
