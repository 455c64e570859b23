"""Contact-prioritised planning (Liu et al., section V), for any obstacle shape.

Head straight for the goal. Hit the first obstacle on that line head-on, recover, and go round it.
"Head-on" is at a face that the line meets squarely, or else at the obstacle's nearest point, which
for a pole is toward its centre. "Round it" is the shortest way round all that has been hit, so
concave shapes and clusters can't trap it. An obstacle that can't be hit cleanly is only gone round.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from .ground import Ground
from .space import Space, segments
from .spline import Floats
from .visibility import WayFinder

_SHORTEST_RUN_UP = 0.7  # m
_SQUARELY = 0.94  # the cosine of 20°
_SAME_SURFACE = 0.1  # m from an earlier hit


@dataclass(frozen=True, slots=True)
class Sprint:
    """Waypoints that end at the goal, or with the vehicle against `obstacle`."""

    waypoints: Floats
    obstacle: int | None = None


@dataclass(frozen=True, slots=True)
class ImpactPolicy:
    reach: float  # m from the centre to what hits
    retreat: float  # m that a recovery is expected to go back
    hittable: NDArray[np.bool_]  # for each obstacle


def contact_plan(
    ground: Ground, start: Floats, goal: Floats, policy: ImpactPolicy, struck: Sequence[Floats]
) -> list[Sprint] | None:
    """`struck` are places on surfaces that have been hit already."""
    space, finder, dashes = ground.space, WayFinder(ground), list[Sprint]()
    spared = ~policy.hittable

    def spare_with_neighbours(obstacle: int) -> None:
        # The vehicle can't pass between them, so they are one obstacle.
        within = space.radii[obstacle] + 2 * ground.clearance
        spared[space.near(space.cores[obstacle : obstacle + 1], within)[1]] = True

    if len(struck):
        for obstacle in set(space.near(shapely.points(struck), _SAME_SURFACE)[1].tolist()):
            spare_with_neighbours(obstacle)
    while (path := finder.shortest(start, goal)) is not None:
        line, met, _ = space.near(segments(path[:-1], path[1:]), ground.clearance)
        if not len(met):
            return [*dashes, Sprint(path)]
        corner = int(line.min())
        met = met[line == corner]
        gaps = shapely.distance(shapely.points(path[corner]), space.cores[met]) - space.radii[met]
        first = int(met[gaps.argmin()])
        if finder.avoided[first]:
            break
        finder.avoided[first] = True
        if not spared[first] and (
            impact := _impact(ground, path[corner : corner + 2], first, policy)
        ):
            contact, start = impact
            dashes.append(Sprint(np.vstack([path[: corner + 1], contact]), first))
            spare_with_neighbours(first)
    return None


def _impact(
    ground: Ground, line: Floats, obstacle: int, policy: ImpactPolicy
) -> tuple[Floats, Floats] | None:
    """Where the centre is at the hit and after recovery, if both can be reached safely."""
    space, origin = ground.space, line[0]
    surface, normal = space.surface_toward(obstacle, _facing_place(space, line, obstacle, policy))
    contact = surface + policy.reach * normal
    recovered = surface + max(policy.reach + policy.retreat, ground.clearance + 0.05) * normal
    if (origin - contact) @ normal < _SHORTEST_RUN_UP or not ground.inside(contact):
        return None
    lines = segments(np.array([origin, recovered]), contact)
    if (space.near(lines, ground.clearance)[1] != obstacle).any():
        return None
    return (contact, recovered) if ground.free(recovered[None])[0] else None


def _facing_place(space: Space, line: Floats, obstacle: int, policy: ImpactPolicy) -> Floats:
    """Just before the face that the line meets squarely; failing that, the line's start."""
    origin: Floats = line[0]
    core, heading = space.cores[obstacle], (line[1] - origin) / np.linalg.norm(line[1] - origin)
    if space.radii[obstacle]:
        return origin
    crossings = shapely.get_coordinates(core.intersection(shapely.linestrings(line)))
    if not len(crossings):
        return origin
    place: Floats = origin + (((crossings - origin) @ heading).min() - policy.reach) * heading
    square = space.surface_toward(obstacle, place)[1] @ -heading > _SQUARELY
    unscraped = core.distance(shapely.linestrings([origin, place])) > _SQUARELY * policy.reach
    return place if square and unscraped else origin
