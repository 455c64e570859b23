"""Resolves `map_from`, so that an agent never needs the store."""

from typing import TypeVar

from carom_onboard.mapping.obstacles import map_obstacles
from carom_onboard.model.arena import MOST_OBSTACLES, Arena
from carom_onboard.model.errors import InputError

from .errors import NotFoundError
from .flights import Flights

AnyArena = TypeVar("AnyArena", bound=Arena)


def with_known_map(arena: AnyArena, flights: Flights) -> AnyArena:
    """The mission or arena with that flight's outlines among its obstacles."""
    if arena.map_from is None:
        return arena
    try:
        mapped = map_obstacles(flights.map(flights.find(arena.map_from)))
    except NotFoundError:
        missing = f"map_from: no flight '{arena.map_from}' is stored"
        raise InputError(missing).at("map_from") from None
    obstacles = arena.within(Arena.model_construct(obstacles=mapped)).obstacles
    if len(obstacles) > MOST_OBSTACLES:
        raise InputError(f"map_from: with that map there are over {MOST_OBSTACLES} obstacles")
    return arena.model_copy(update={"obstacles": obstacles, "map_from": None})
