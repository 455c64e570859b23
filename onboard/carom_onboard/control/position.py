"""The position loop: a target in the world frame becomes an attitude and a thrust.

It is the geometric tracking law of Liu et al., section IV, with height served first. The agent
closes this loop itself, because autopilots wind up on a setpoint inside a wall.
"""

from math import hypot, radians, sqrt, tan

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.port import Mode, Setpoint
from ..model.vectors import (
    GRAVITY,
    ZERO,
    add,
    body_up,
    clamp,
    cross,
    from_up,
    from_up_and_yaw,
    multiply,
    rotate,
    rotate_back,
    unit,
)
from ..perception.estimate import Estimate
from .attitude import body_rates, thrust_for_torque
from .fence import FenceBrake
from .last_setpoint import lift_range, steepest_tilt
from .target import Target
from .trim import Trim

_LEAST_LIFT = 0.25 * GRAVITY  # keeps some authority over attitude on the way down
_THRUST_RESERVE = 0.05  # left to the attitude loop
_SINKING = (0.5, 2.5)  # m/s of unwanted descent, over which the tilt is eased
_LEAST_TILT_SHARE = 0.3
_UNSTEERABLE_SPIN = 13.0  # rad/s of yaw, at which the tilt is halved
_BLOCKED_ABOVE, _BLOCKED_BELOW = 0.02, 0.1  # m; a ceiling's pull adds to the force on it
_THRUST_DELAY = 0.06  # s from a setpoint to the thrust


class PositionController:
    def __init__(self, airframe: Airframe) -> None:
        self._mass = airframe.mass
        self._most_lift = (1.0 - _THRUST_RESERVE) * airframe.max_thrust / airframe.mass
        self.trim = Trim(airframe.mass)
        self.fence = FenceBrake()
        self.blocked = False  # something holds the vehicle back from a target in free flight
        self.coast_time = 0.0  # s for which the autopilot would fly a last setpoint
        self.floor = 0.0  # m, the centre's height on the ground

    def update(self, state: Estimate, target: Target, parameters: Parameters) -> Setpoint:
        (px, py, pz), (vx, vy, vz) = state.position, state.velocity
        (gx, gy, gz), (ux, uy, uz) = target.position, target.velocity
        level = target.frequency or parameters.position_frequency
        height, damping = parameters.height_frequency, 2.0 * parameters.position_damping
        ex, ey, ez = gx - px, gy - py, gz - pz
        model, mass, drag = state.model, self._mass, state.model.drag
        (fx, fy, fz), (ax, ay, az) = target.force, target.acceleration
        (sx, sy, sz), (wx, wy) = self.trim.acceleration, model.air(state.position)
        ax += level * (level * ex + damping * (ux - vx)) - sx - wx + drag * vx + fx / mass
        ay += level * (level * ey + damping * (uy - vy)) - sy - wy + drag * vy + fy / mass
        az += height * (height * ez + damping * (uz - vz)) - sz + drag * vz + fz / mass

        tilt = target.max_tilt or radians(parameters.max_tilt_deg)
        least, most = _LEAST_LIFT, max(model.lift(self._most_lift), 2.0 * _LEAST_LIFT)
        highest = most
        if self.coast_time:
            tilt = min(tilt, steepest_tilt(self.coast_time))
            low, high = lift_range(self.coast_time, pz - self.floor, vz)
            least, highest = clamp(low, least, most), clamp(high, least, most)
        if state.airborne and not target.to_impact:
            ax, ay, az = self.fence.brake(state, (ax, ay, az), GRAVITY * tan(tilt))

        # Height comes first; what thrust and tilt remain go sideways.
        az = clamp(az + GRAVITY, least, highest)
        if ez > 0.0 and uz - vz > _SINKING[0]:
            lost = (uz - vz - _SINKING[0]) / (_SINKING[1] - _SINKING[0])
            tilt *= max(1.0 - lost, _LEAST_TILT_SHARE)
        spin = state.rate[2]
        tilt /= 1.0 + (spin / _UNSTEERABLE_SPIN) ** 4
        allowed = min(az * tan(tilt), max(sqrt(most * most - az * az), 0.2 * az))
        sideways, jerk = hypot(ax, ay), target.jerk
        if sideways > allowed:
            ax, ay, jerk = ax * allowed / sideways, ay * allowed / sideways, ZERO
        total = hypot(ax, ay, az)
        up = (ax / total, ay / total, az / total)
        (tx, ty, tz), (ox, oy, _) = model.axis, self.trim.tilt
        level_axis = from_up(unit((-tx - ox, -ty - oy, tz)))
        attitude = multiply(from_up_and_yaw(up, target.yaw), level_axis)

        # Scaled for the tilt it has now, so that height holds while the attitude catches up.
        # Far from upright, thrust would only throw the vehicle sideways or down.
        axis = rotate(state.attitude, model.axis)
        upright, steepest = axis[2], clamp(up[2], 0.0, 0.7)
        lift = az / upright if upright >= steepest else az * upright / (steepest * steepest)
        if self.coast_time:  # held for long, it must carry the vehicle at the tilt that is asked
            lift = max(lift, least / up[2] * clamp(2.0 * upright, 0.0, 1.0))
        surfaces = model.surface_gain((px, py, pz + vz * _THRUST_DELAY))
        lift = model.command(clamp(lift / surfaces, _LEAST_LIFT, most))

        meant = not target.trimming or target.force != ZERO
        self.trim.update(state, axis, rotate(attitude, model.axis), parameters.trim_rate, not meant)
        nx, ny, nz = state.contact_normal
        # A lag in speed tilts it into the surface as a lag in place does, and sooner.
        behind = -(ex * nx + ey * ny) - damping / level * ((ux - vx) * nx + (uy - vy) * ny)
        self.blocked = bool(state.contact_part and not meant) and (
            behind > parameters.blocked_distance
            or -ez * nz > (_BLOCKED_ABOVE if nz < 0.0 else _BLOCKED_BELOW)
        )

        rates = (0.0, 0.0, target.yaw_rate)
        if jerk != ZERO:
            x, y, z = rotate_back(attitude, cross(up, jerk))
            rates = (x / total, y / total, z / total + target.yaw_rate)
        if parameters.attitude_loop == "autopilot" or self.coast_time:
            return Setpoint(Mode.ATTITUDE, mass * lift, attitude, rates)
        quickness = parameters.attitude_time_constant
        rates = add(
            rates, body_rates(state.attitude, state.rate, attitude, body_up(attitude), quickness)
        )
        if upright < steepest:
            lift = max(lift, self._most_lift * thrust_for_torque(state.rate, rates))
        return Setpoint(Mode.RATES, mass * lift, attitude, rates)
