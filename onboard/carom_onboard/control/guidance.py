"""What following a route and tracking a trajectory share: facing ahead, and noticing a block."""

from math import atan2, hypot, radians

from ..model.readings import Hit
from ..model.vectors import Vec3, add_scaled, clamp, dot, norm, subtract, unit, wrap_angle
from .flight import Flight, Moves
from .moves import fly_to, resting_target
from .target import Target

ATTITUDE_LAG = 0.12  # s by which acceleration is fed forward early
_FACING_GAIN = 8.0  # 1/s
_FACING_ENOUGH = 0.5  # rad
_BACKING_SPEED = 0.6  # m/s
_PRESSED_FOR = 0.15  # s
_LEFT_BEHIND, _STUCK_SPEED, _STUCK_FOR = 0.25, 0.1, 1.0  # m, m/s, s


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


class BlockWatch:
    """Finds an obstacle that was met too gently to count as a hit."""

    def __init__(self, flight: Flight) -> None:
        self._state, self._reach = flight.state, flight.airframe.reach
        self._pressed = self._stuck = 0.0

    def update(self, target: Vec3) -> Hit | None:
        state = self._state
        self._pressed = self._pressed + state.dt if state.contact else 0.0
        if self._pressed > _PRESSED_FOR:
            return self._hit(state.contact_normal)
        if norm(state.velocity) > _STUCK_SPEED:
            self._stuck = 0.0
            return None
        lag = subtract(state.position, target)
        self._stuck = self._stuck + state.dt if norm(lag) > _LEFT_BEHIND else 0.0
        return self._hit(unit(lag)) if self._stuck > _STUCK_FOR else None

    def _hit(self, normal: Vec3) -> Hit:
        state = self._state
        place = add_scaled(state.position, normal, -self._reach)
        return Hit(state.time, place, normal, max(-dot(state.velocity, normal), 0.0))


def back_off(flight: Flight, block: Hit) -> Moves:
    """Comes to rest clear of what `BlockWatch` found."""
    flight.enter("backing_off")
    clear = add_scaled(flight.state.position, block.normal, flight.parameters.retreat_distance)
    if flight.arena.fence:
        clear = flight.arena.fence.nearest_inside(clear)
    return (yield from fly_to(flight, clear, _BACKING_SPEED, settle=False))
