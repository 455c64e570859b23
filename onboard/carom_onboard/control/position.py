"""The position loop: a target in the world frame becomes an attitude and a thrust.

It is the geometric tracking law of Liu et al., section IV, with height served first. The agent
closes this loop itself, because autopilots wind up on a setpoint inside a wall.
"""

from math import hypot, radians, sqrt, tan

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.port import Mode, Setpoint
from ..model.vectors import GRAVITY, ZERO, add, body_up, clamp, cross, from_up_and_yaw, rotate_back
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
_BLOCKED_HEIGHT = 0.1  # m


class PositionController:
    def __init__(self, airframe: Airframe) -> None:
        self._mass, self._drag = airframe.mass, airframe.drag
        self._most_lift = (1.0 - _THRUST_RESERVE) * airframe.max_thrust / airframe.mass
        self.trim = Trim(airframe.drag)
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
        trim, mass, drag = self.trim, self._mass, self._drag
        (fx, fy, fz), (ax, ay, az), (sx, sy) = target.force, target.acceleration, trim.sideways
        ax += level * (level * ex + damping * (ux - vx)) - sx + drag * vx + fx / mass
        ay += level * (level * ey + damping * (uy - vy)) - sy + drag * vy + fy / mass
        az += height * (height * ez + damping * (uz - vz)) + drag * vz + fz / mass

        tilt = target.max_tilt or radians(parameters.max_tilt_deg)
        least, most = _LEAST_LIFT, self._most_lift * trim.thrust_gain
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
        attitude = from_up_and_yaw(up, target.yaw)

        # Scaled for the tilt it has now, so that height holds while the attitude catches up.
        # Far from upright, thrust would only throw the vehicle sideways or down.
        upright = body_up(state.attitude)[2]
        steepest = min(up[2], 0.7)
        lift = az / upright if upright >= steepest else az * upright / (steepest * steepest)
        if self.coast_time:  # held for long, it must carry the vehicle at the tilt that is asked
            lift = max(lift, least / up[2] * clamp(2.0 * upright, 0.0, 1.0))
        lift = clamp(lift, _LEAST_LIFT, most) / trim.thrust_gain

        meant = not target.trimming or target.force != ZERO
        trim.update(state, up, lift, parameters.trim_rate, not (meant or state.contact))
        nx, ny, _ = state.contact_normal
        self.blocked = not meant and (
            (state.contact and -(ex * nx + ey * ny) > parameters.blocked_distance)
            or -ez * state.vertical_contact > _BLOCKED_HEIGHT
        )

        rates = (0.0, 0.0, target.yaw_rate)
        if jerk != ZERO:
            x, y, z = rotate_back(attitude, cross(up, jerk))
            rates = (x / total, y / total, z / total + target.yaw_rate)
        if parameters.attitude_loop == "autopilot" or self.coast_time:
            return Setpoint(Mode.ATTITUDE, mass * lift, attitude, rates)
        quickness = parameters.attitude_time_constant
        rates = add(rates, body_rates(state.attitude, state.rate, attitude, up, quickness))
        if upright < steepest:
            lift = max(lift, self._most_lift * thrust_for_torque(state.rate, rates))
        return Setpoint(Mode.RATES, mass * lift, attitude, rates)
