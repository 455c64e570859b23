"""How much room there is to back away into, by what the flight knows."""

from collections.abc import Sequence
from math import inf

from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import Vec3, add_scaled, blend, dot, norm, subtract
from carom_onboard.planning.situation import Situation

_REMEMBERED_HITS = 8
_FACING = -0.5  # the cosine between two normals
_WIDTH = 1.0  # m to each side of an earlier hit, over which its surface is taken to go on
_LEAST_ROOM = 0.03  # m
_SHARES = (1.0, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1)


def room_between_hits(hits: Sequence[Hit], hit: Hit, origin: Vec3, reach: float) -> float:
    """Half way to a surface behind that was hit before, so that a corridor is no ping-pong."""
    room = inf
    for earlier in hits[-_REMEMBERED_HITS:]:
        way = subtract(earlier.position, origin)
        behind = dot(way, hit.normal)
        aside = norm(add_scaled(way, hit.normal, -behind))
        if dot(earlier.normal, hit.normal) < _FACING and behind > 0.0 and aside < _WIDTH:
            room = min(room, max((behind - reach) / 2.0, _LEAST_ROOM))
    return room


def clear_share(situation: Situation, origin: Vec3, goal: Vec3) -> float:
    """The share of the way to `goal` that keeps off known obstacles. It runs off the loop."""
    reach = situation.airframe.reach
    for share in _SHARES:
        end = blend(origin, goal, share)
        # The line starts against the surface that was hit, so only its centre can be checked.
        if not (situation.obstacle_on(origin, end, 0.01) or situation.obstacle_on(end, end, reach)):
            return share
    return _SHARES[-2]
