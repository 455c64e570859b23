"""Notices when sliding goes wrong in height, or gets stuck, and backs out."""

from collections.abc import Generator
from enum import Enum, auto
from math import cos, dist, sin, tau

from carom_onboard.model.vectors import Vec2, Vec3, add_scaled, subtract, unit

from ..flight import Flight
from ..target import Target

_STEEP = 0.5  # the vertical part of a normal that is no wall's
_STEEP_TIME = 0.1  # s
_OFF_HEIGHT, _OFF_TIME = 0.09, 0.8  # m, s
_STUCK_WITHIN, _STUCK_TIME = 0.08, 2.5  # m, s
_BACK_OUT = 0.3  # m
_PULL = 0.22  # m by which the target leads a vehicle that is held
_PULL_TIME = 1.2  # s
_TRIES = 9
_SAME_PLACE, _RETRACING_LEAD = 0.12, 0.15  # m


class Snag(Enum):
    BELOW = auto()  # it rides on top of something
    ABOVE = auto()  # it is under an overhang
    WEDGED = auto()


class SnagWatch:
    def __init__(self, flight: Flight, z: float) -> None:
        self._flight, self._z = flight, z
        self._steep = self._off = 0.0
        self._anchor = (flight.state.time, flight.state.position)

    def update(self) -> Snag | None:
        state = self._flight.state
        dt, up, rise = state.dt, state.contact_normal[2], state.position[2] - self._z
        steep = state.contact and abs(up) > _STEEP
        self._steep = max(self._steep + (dt if steep else -0.25 * dt), 0.0)
        self._off = self._off + dt if abs(rise) > _OFF_HEIGHT else 0.0
        if self._steep > _STEEP_TIME or self._off > _OFF_TIME:
            return Snag.BELOW if (up if steep else rise) > 0.0 else Snag.ABOVE
        if dist(state.position, self._anchor[1]) > _STUCK_WITHIN:
            self._anchor = (state.time, state.position)
        return Snag.WEDGED if state.time - self._anchor[0] > _STUCK_TIME else None


def back_out(flight: Flight) -> Generator[Target, None, Vec3]:
    """Goes back the way that it came, or else pulls each way in turn. Gives the way in."""
    state, origin = flight.state, flight.state.position
    flight.enter("backing_out")
    crumbs = list(flight.touched.crumbs)
    came = next((c for c in reversed(crumbs) if dist(c[:2], origin[:2]) > _BACK_OUT / 2), origin)
    (bx, by, _), (nx, ny, nz) = unit(subtract(came, origin)), state.contact_normal
    ways = [(bx + nx, by + ny, 0.3 * nz), (bx, by, 0.0), (nx, ny, nz)]
    ways += [(cos(k * tau / 6), sin(k * tau / 6), 0.4 * (-1) ** k) for k in range(_TRIES - 3)]
    for number, way in enumerate(map(unit, ways)):
        start, until, yaw = state.position, state.time + _PULL_TIME, state.yaw
        goal = flight.arena.nearest_allowed(add_scaled(start, way, _BACK_OUT), 0.1)
        twist = 0.25 * (-1) ** number * (number > 0)
        while state.time < until:
            lead = min(dist(goal, state.position), _PULL)
            pull = add_scaled(state.position, unit(subtract(goal, state.position)), lead)
            yield Target(pull, yaw + twist, trimming=False)
        if dist(state.position, start) > _BACK_OUT / 2 and not state.contact:
            break
    flight.target = Target(state.position, state.yaw)
    x, y, _ = subtract(origin, state.position)
    return unit((x, y, 0.0))


def retrace(flight: Flight, goal: Vec2) -> Generator[Target, None, bool]:
    """Back along its own track, less the loops, past what it brushes. True if at `goal`."""
    state, crumbs = flight.state, list(flight.touched.crumbs)
    flight.enter("backing_out")
    cells = [(x // _SAME_PLACE, y // _SAME_PLACE, z // _SAME_PLACE) for x, y, z in crumbs]
    earliest = {cell: index for index, cell in reversed(list(enumerate(cells)))}
    index, held = len(crumbs) - 1, 0.0
    while index >= 0 and held < 2.0 * _STUCK_TIME:
        if dist(state.position[:2], goal) < _BACK_OUT:
            return True
        held += state.dt
        if dist(state.position, crumbs[index]) < _RETRACING_LEAD:
            index, held = earliest[cells[index]] - 1, 0.0
        else:
            way, twist = unit(subtract(crumbs[index], state.position)), 0.3 * (held > 1.0)
            lead = add_scaled(state.position, way, _PULL if twist else _RETRACING_LEAD)
            yield Target(lead, state.yaw + twist * sin(held * tau / 4), trimming=False)
    return False
