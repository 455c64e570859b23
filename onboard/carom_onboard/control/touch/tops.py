"""Comes down on top of a solid, to feel its height."""

from collections.abc import Generator

from carom_onboard.model.port import Setpoint

from ..flight import Flight
from ..moves import resting_target
from ..target import Target
from .approach import Reached, feel_to, shift_to

_SINK = 0.2  # m/s
_PRESS = 0.1  # of the weight
_STAND = 0.45  # s


def stand_on(flight: Flight, lowest: float) -> Generator[Target | Setpoint, None, bool]:
    """Sinks until something bears it or it is at `lowest`, and climbs back. True if borne."""
    state, start = flight.state, resting_target(flight)
    flight.enter("feeling_top")
    x, y, z = start.position
    borne = (yield from feel_to(flight, (x, y, lowest), _SINK)) is Reached.SURFACE
    until, height = state.time + _STAND * borne, state.position[2]
    while state.time < until:
        force = (0.0, 0.0, -_PRESS * flight.airframe.weight)
        yield Target((x, y, height), start.yaw, force=force, trimming=False)
    yield from shift_to(flight, (x, y, z), 0.4 + 2.0 * (z - state.position[2]))
    return borne
