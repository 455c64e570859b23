"""Brings the vehicle to a hover after a hit."""

from .._estimation.state import Hit
from .._flight.flight import Flight, Moves
from .._flight.moves import settle_at
from .._vocabulary.vectors import add_scaled


def recover(flight: Flight, hit: Hit) -> Moves:
    """Starts on the tick of the hit. Another hit starts it anew."""
    flight.enter("collision_recovery")
    state = flight.state
    goal = add_scaled(state.position, hit.normal, flight.parameters.retreat_distance)
    if flight.arena.fence:
        goal = flight.arena.fence.nearest_inside(goal)
    return (yield from settle_at(flight, goal, state.yaw))
