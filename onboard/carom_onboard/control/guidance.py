"""What following a route and tracking a trajectory share: facing ahead."""

from math import atan2, hypot, radians

from ..model.vectors import Vec3, clamp, wrap_angle
from .flight import Flight, Moves
from .moves import resting_target
from .target import Target

ATTITUDE_LAG = 0.12  # s by which acceleration is fed forward early
_FACING_GAIN = 8.0  # 1/s
_FACING_ENOUGH = 0.5  # rad


class Facing:
    """Turns toward the direction of travel (Bredenbeck et al., Eq. 18), at a limited rate."""

    def __init__(self, flight: Flight) -> None:
        self.yaw, self.rate = resting_target(flight).yaw, 0.0
        self._fastest = radians(flight.parameters.path_turn_rate_deg)

    def error(self, direction: Vec3) -> float:
        x, y, z = direction
        return wrap_angle(atan2(y, x) - self.yaw) if hypot(x, y) > 0.3 * abs(z) + 1e-3 else 0.0

    def turn(self, direction: Vec3, dt: float) -> None:
        self.rate = clamp(_FACING_GAIN * self.error(direction), -self._fastest, self._fastest)
        self.yaw = wrap_angle(self.yaw + self.rate * dt)


def turn_toward(flight: Flight, direction: Vec3) -> Moves:
    """Turns on the spot until the rest of the turn can be made on the way."""
    facing, place = Facing(flight), resting_target(flight).position
    while abs(facing.error(direction)) > _FACING_ENOUGH:
        facing.turn(direction, flight.state.dt)
        yield Target(place, facing.yaw, yaw_rate=facing.rate)
    return None
