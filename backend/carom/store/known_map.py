"""Resolves `map_from`, so that an agent never needs the store."""

from typing import TypeVar

from carom_onboard.mapping.carrying import pack, unpack
from carom_onboard.mapping.mapper import Mapper
from carom_onboard.mapping.obstacles import map_obstacles
from carom_onboard.model.arena import MOST_OBSTACLES, Arena
from carom_onboard.model.errors import InputError

from .errors import NotFoundError
from .flights import Flights

AnyArena = TypeVar("AnyArena", bound=Arena)
_LARGEST_MAP = 700_000  # characters, packed: it must fit in one order beside its mission


def with_known_map(arena: AnyArena, flights: Flights) -> AnyArena:
    """The mission or arena with those flights' maps packed in, and their outlines as obstacles."""
    if not arena.map_sources:
        return arena.model_copy(update={"map_from": None}) if arena.map_from == () else arena
    mapper = Mapper(None)
    for name in arena.map_sources:
        try:
            mapper.carry(unpack(pack(flights.map(flights.find(name)))))
        except NotFoundError:
            raise InputError(f"map_from: no flight '{name}' is stored").at("map_from") from None
    document = mapper.document()
    obstacles = arena.within(Arena.model_construct(obstacles=map_obstacles(document))).obstacles
    if len(obstacles) > MOST_OBSTACLES:
        raise InputError(f"map_from: with that map there are over {MOST_OBSTACLES} obstacles")
    if len(packed := pack(document)) > _LARGEST_MAP:
        # Its surfaces matter most; the space that it swept would be swept again.
        packed = pack(document.model_copy(update={"free": [], "swaths": [], "points": []}))
    return arena.model_copy(update={"obstacles": obstacles, "carried": (packed,), "map_from": None})
