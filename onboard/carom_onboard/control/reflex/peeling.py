"""Rights a vehicle with ring guards that a wall has turned nose down. World frame.

The wall meets a ring below the centre of mass. Past a tilt of about 50°, the thrust that would turn
the vehicle back also presses that ring to the wall, and the wall's lever is the longer one. So a
slow turn that can't be stopped before then is hurried on: the vehicle meets the wall flat, which
ends the turn and throws it clear. It idles until then, and rights itself as it leaves.
"""

from math import atan2, radians

from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import (
    UP,
    add_scaled,
    body_up,
    cross,
    dot,
    from_yaw,
    rotate_back,
    subtract,
)

from ..attitude import body_rates, thrust_for_torque
from ..flight import Flight

_PINNED, _FLAT = radians(52.0), radians(80.0)  # toward the wall
_STOPPING_TIME = 0.05  # s for which a turn goes on against all the torque there is
_ROTOR_LAG = 0.03  # s
_TURNING_BACK = 1.0  # rad/s
_FAST_TURN = 10.0  # rad/s, which ends flat by itself; this much more takes all the torque there is
_RIGHTING_TIME = 0.2  # s; room that the rebound opens within it counts
_LEAVING = 0.2  # m/s
_LONGEST_WAIT = 0.5  # s; there may be no wall to meet, as after a pole
_IDLE = 0.02  # of full thrust
_RIGHTING_THRUST = 0.7  # of what gives the most torque; more would close the gap again
_STEEP = 0.5  # the cosine of the tilt


class Peeling:
    """Make it on the tick of the hit, and ask it for a setpoint on each tick of the recovery."""

    def __init__(self, flight: Flight, hit: Hit) -> None:
        # Meeting the wall flat is a hit too, but the first one placed the wall better.
        recent = (each for each in flight.hits[-4:] if hit.time - each.time < _LONGEST_WAIT)
        self._hit = next((each for each in recent if dot(each.normal, hit.normal) > 0.0), hit)
        self._flight, self._was_flat = flight, False
        airframe = flight.airframe
        rings = airframe.guarded and not (airframe.caged or airframe.shell)
        # An autopilot that would fly a last setpoint for long must never be sent body rates.
        self._applies = rings and not hit.normal[2] and not flight.controller.coast_time

    def setpoint(self) -> Setpoint | None:
        """None while the position loop can right the vehicle."""
        if not self._applies:
            return None
        state, normal, most = self._flight.state, self._hit.normal, self._flight.airframe.max_thrust
        up, level = body_up(state.attitude), from_yaw(state.yaw)
        axis = rotate_back(state.attitude, cross(normal, UP))  # of a turn toward the wall
        lean, turning = atan2(-dot(up, normal), up[2]), dot(state.rate, axis)
        self._was_flat = self._was_flat or lean > _FLAT
        if lean + _STOPPING_TIME * turning > _PINNED and self._is_cramped():
            if turning > _FAST_TURN and not self._was_flat:
                return None
            if turning > -_TURNING_BACK and lean + _ROTOR_LAG * turning < _FLAT:
                faster = add_scaled(state.rate, axis, _FAST_TURN)
                return Setpoint(Mode.RATES, most / 2, level, faster)
            return Setpoint(Mode.RATES, _IDLE * most, level, state.rate)
        if up[2] > _STEEP:
            return None
        quickness = self._flight.parameters.attitude_time_constant
        wanted = body_rates(state.attitude, state.rate, level, UP, quickness)
        share = _RIGHTING_THRUST * thrust_for_torque(state.rate, wanted)
        return Setpoint(Mode.ATTITUDE, max(share, _IDLE) * most, level)

    def _is_cramped(self) -> bool:
        """Whether a ring would meet the wall if the vehicle turned back now."""
        state, hit = self._flight.state, self._hit
        leaving = dot(state.velocity, hit.normal)
        if state.time - hit.time > _LONGEST_WAIT or (self._was_flat and leaving > _LEAVING):
            return False
        gap = dot(subtract(state.position, hit.position), hit.normal)
        return gap + _RIGHTING_TIME * leaving < 0.9 * self._flight.airframe.reach
