"""What following a route and tracking a trajectory share: facing ahead."""

from math import atan2, dist, hypot, radians

from ..model.readings import Hit
from ..model.vectors import ZERO, Vec3, add, clamp, dot, scale, subtract, unit, wrap_angle
from .flight import Flight, Moves
from .moves import resting_target
from .target import Target

ATTITUDE_LAG = 0.12  # s by which acceleration is fed forward early
_FACING_GAIN = 8.0  # 1/s
_FACING_ENOUGH = 0.5  # rad
_BESIDE = 1.5  # m from the plane of the last hit
_AVERAGED = 6  # hits


def _last_wall(hits: list[Hit]) -> tuple[Vec3, Vec3] | None:
    """A place on it, and its normal. Friction turns each hit's own, so neighbours are averaged."""
    if not hits or (last := hits[-1]).normal[2]:
        return None
    total = ZERO
    for hit in hits[-_AVERAGED:]:
        if dot(hit.normal, last.normal) > 0.5 and dist(hit.position, last.position) < 2 * _BESIDE:
            total = add(total, hit.normal)
    return last.position, unit(total)


class Facing:
    """Turns toward the direction of travel (Bredenbeck et al., Eq. 18), at a limited rate.

    What was hit may go on to the side. So with bare rotors, a probe faces it until it is passed.
    """

    def __init__(self, flight: Flight) -> None:
        self.yaw, self.rate = resting_target(flight).yaw, 0.0
        self._fastest = radians(flight.parameters.path_turn_rate_deg)
        self._state, probed = flight.state, flight.airframe.probe and not flight.airframe.guarded
        self._wall = _last_wall(flight.hits) if probed else None

    def error(self, direction: Vec3) -> float:
        if self._wall is not None:
            place, normal = self._wall
            if 0.0 < dot(subtract(self._state.position, place), normal) < _BESIDE:
                direction = scale(normal, -1.0)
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
