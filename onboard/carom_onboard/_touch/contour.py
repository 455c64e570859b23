"""Slides along a surface of any shape, in the world's horizontal plane.

The vehicle flies a heading that points a little into the surface, and steers by the size of the
force alone: away when it is more than wanted, toward when it is less. So friction, which turns the
force, can't mislead it. The same rule curls round an outside corner, turns out of an inside one,
and backs out when a corner catches between two guards.
"""

from collections.abc import Callable, Generator
from enum import Enum, auto
from math import atan2, cos, hypot, sin, tau

from .._control.target import Target
from .._flight.flight import Flight
from .._vocabulary.vectors import Vec3, clamp, wrap_angle
from .approach import room_ahead
from .loop import Loop

_FREQUENCY = 3.0  # rad/s of the position loop, of which only the damping acts
_CURL = 2.0  # rad/s of steering when nothing is felt
_HARDEST_STEER = 1.5  # times `_CURL`
_POWER = 1.0
_LEAD = 0.4
_INTO_SURFACE = 0.5  # rad, of the first heading
_YAW_SLACK = 0.1  # rad by which the body may be turned before its setpoint gives way
_FENCE_LEAD = 0.1  # m needed to stop
_TURNS_TO_LOSE = 4.0  # of an ever wider spiral with no touch


class Ending(Enum):
    CLOSED = auto()
    FENCE = auto()
    LOST = auto()
    ARRIVED = auto()


class Contour:
    """One way round one surface at height `z`. `sense` is 1 to keep it on the left, else -1."""

    def __init__(self, flight: Flight, z: float, sense: int) -> None:
        self._flight, self._z, self.sense = flight, z, sense
        self._loop = Loop(flight.airframe.reach)
        self._heading = 0.0

    def follow(
        self, arrived: Callable[[Vec3], bool] | None = None
    ) -> Generator[Target, None, Ending]:
        """Starts from the surface last touched. It can be called again after a pause."""
        flight, state, sense = self._flight, self._flight.state, self.sense
        normal = atan2(state.contact_normal[1], state.contact_normal[0])
        self._heading += wrap_angle(normal + sense * (tau / 4 + _INTO_SURFACE) - self._heading)
        yaw, adrift, mass = state.yaw, 0.0, flight.airframe.mass
        while not self._loop.closed:
            parameters, dt, (x, y, _) = flight.parameters, state.dt, state.position
            speed = parameters.slide_speed
            press = hypot(state.force[0], state.force[1]) / (mass * parameters.slide_press)
            want = max(1.0 - press**_POWER, -_HARDEST_STEER)
            steer = _CURL * want
            if state.contact:
                adrift = 0.0
            else:
                steer /= 1.0 + max(adrift / tau - 0.75, 0.0)
                adrift += steer * dt
                if adrift > _TURNS_TO_LOSE * tau:
                    return Ending.LOST
            self._heading += sense * steer * dt
            flight.enter("regaining_contact" if adrift > tau / 3 else "contour")
            aim = self._heading + sense * _LEAD * max(want, -1.0)
            way = (cos(aim), sin(aim), 0.0)
            if self._at_fence():
                return Ending.FENCE
            if arrived is not None and state.contact and arrived(state.position):
                return Ending.ARRIVED
            self._loop.update(x, y, self._heading, state.contact)
            yaw = state.yaw + clamp(wrap_angle(yaw - state.yaw), -_YAW_SLACK, _YAW_SLACK)
            yield Target(
                (x, y, self._z),
                yaw,
                (way[0] * speed, way[1] * speed, 0.0),
                frequency=_FREQUENCY,
                trimming=False,
            )
        return Ending.CLOSED

    def _at_fence(self) -> bool:
        fence, state = self._flight.arena.fence, self._flight.state
        vx, vy, _ = state.velocity
        speed = hypot(vx, vy)
        if fence is None or speed < 0.08:
            return False
        return room_ahead(fence, state.position, (vx / speed, vy / speed, 0.0)) < _FENCE_LEAD
