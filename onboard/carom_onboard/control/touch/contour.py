"""Slides along a surface of any shape, in the world's horizontal plane.

The vehicle flies a heading that points a little into the surface, and steers by the size of the
force alone: away when it is more than wanted, toward when it is less. So friction, which turns the
force, can't mislead it. The same rule curls round an outside corner, turns out of an inside one,
and backs out when a corner catches between two guards.
"""

from collections.abc import Generator
from math import atan2, cos, hypot, sin, tau

from carom_onboard.model.vectors import clamp, wrap_angle

from ..flight import Flight
from ..target import Target
from .follower import Ending, Follower

_DAMPING = 5.4  # 1/s from a lack of speed to a push; more would bounce off hard surfaces
_LEAST_RESERVE = 1.7  # the push when blocked, over the push wanted: this turns it out of corners
_CURL_RADIUS = 0.12  # m, when nothing is sensed
_LEAD = 0.5  # rad that the aim turns at once, which makes up for the estimate's delay
_HARDEST_STEER = 1.5  # away from the surface, over the curl toward it
_INTO_SURFACE = 0.5  # rad, of the first heading
_YAW_SLACK = 0.1  # rad; rotors have little yaw torque, so beyond this the body may turn
_TURNS_TO_LOSE = 4.0  # of an ever wider spiral with no touch


class Contour(Follower):
    def __init__(self, flight: Flight, z: float, sense: int) -> None:
        super().__init__(flight, z, sense)
        self._heading = 0.0

    def follow(self) -> Generator[Target, None, Ending]:
        flight, state, sense = self.flight, self.flight.state, self.sense
        normal = atan2(state.contact_normal[1], state.contact_normal[0])
        self._heading += wrap_angle(normal + sense * (tau / 4 + _INTO_SURFACE) - self._heading)
        yaw, adrift, mass = state.yaw, 0.0, flight.airframe.mass
        while (ending := self.ending(self._heading)) is None:
            parameters, (x, y, _), (fx, fy, _) = flight.parameters, state.position, state.force
            speed = parameters.slide_speed
            wanted = mass * min(parameters.slide_press, _DAMPING * speed / _LEAST_RESERVE)
            lack = max(1.0 - hypot(fx, fy) / wanted, -_HARDEST_STEER)
            turn = lack * speed / _CURL_RADIUS * state.dt
            if state.wall_contact:
                adrift = 0.0
            else:
                turn /= 1.0 + 2.0 * max(adrift / tau - 0.75, 0.0)
                adrift += turn
                if adrift > _TURNS_TO_LOSE * tau:
                    return Ending.LOST
            self._heading += sense * turn
            flight.enter("regaining_contact" if adrift > tau / 2 else "contour")
            aim = self._heading + sense * _LEAD * max(lack, -1.0)
            yaw = state.yaw + clamp(wrap_angle(yaw - state.yaw), -_YAW_SLACK, _YAW_SLACK)
            yield Target(
                (x, y, self.z),
                yaw,
                (speed * cos(aim), speed * sin(aim), 0.0),
                frequency=_DAMPING / (2.0 * parameters.position_damping),
                trimming=False,
            )
        return ending
