"""Chooses the route of a `ricochet` or a `bounce`, or refuses with the reason.

Patnaik, Saravanakumaran and Zhang, section IV-B, ricochet off whatever lies within 0.5 m of the
goal. Here both routes are planned under the same limits, and their times decide.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal, get_args

from carom_onboard.model.errors import RefusalError
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.shapes import Envelope, Obstacle
from carom_onboard.model.vectors import Vec2, Vec3, norm

from ..situation import Situation, describe_point
from .clearance import Clearance
from .direct import straight_route, swinging_route
from .hit_search import MOVING, Choice, HitSearch, Prices
from .route import Route
from .surfaces import Silhouette, Surface, cannot_hit, label_of, surfaces_of

Policy = Literal["auto", "always", "never"]

_SURFACES_TRIED = 4
_USEFUL_DISTANCE = 1.5  # m from the goal; a hit farther off can't save time
_SQUEEZE = 0.01  # m
_HAIR = 0.005  # m
_HIT_SETTLING = 0.1  # s that a rebound's scatter adds, on average


@dataclass(frozen=True)
class Plan:
    route: Route | None  # None: it is too fast for any route, and must stop first
    reason: str
    direct_time: float | None = None
    ricochet_time: float | None = None


def plan_ricochet(situation: Situation, goal: Vec3, policy: Policy) -> Plan:
    clearance, moving = Clearance.of(situation), norm(situation.velocity) > MOVING
    straight = straight_route(situation, goal, clearance)
    stage, least_gain = straight.stages[0], situation.parameters.ricochet_least_gain
    direct = straight if stage.shortfall(straight.start, clearance) == 0 else None
    if moving and not direct and clearance.narrowest_gap(stage.path(), situation.yaw) > _HAIR:
        direct, least_gain = straight, 0.0  # it only just stops, so a hit need not gain anything
    off, why_not = None, "the policy is never"
    if policy != "never":
        off, why_not = _best_ricochet(situation, goal, clearance, policy == "always" or not direct)
    if policy == "always":
        if off:
            return _ricocheting(off, "the policy is always", direct)
        if not moving:
            raise RefusalError(f"the policy is always, but {why_not}")
    elif off and moving and not direct:
        return _ricocheting(off, "a direct flight could not stop clear in time", None)
    elif direct := direct or swinging_route(situation, goal, clearance):
        return _quicker(direct, off, why_not, least_gain)
    if off:
        return _ricocheting(off, "no direct flight is clear", None)
    if moving:
        return Plan(None, "stopping first: no route is clear at this speed")
    raise RefusalError(
        f"the goal {describe_point(goal)} is unreachable: known obstacles or the fence block every"
        " dash to it; navigate finds longer ways round"
    )


def plan_bounce(
    situation: Situation, goal: Vec3, via: Sequence[str], modes: Sequence[Stiffness] | None
) -> Plan:
    ends = (situation.position[:2], goal[:2])
    choices = []
    for number, name in enumerate(via):
        surfaces = hittable_surfaces(situation, name)
        facing = [ends[0]] * (number == 0) + [ends[1]] * (number == len(via) - 1)
        choices.append(Choice(_likeliest(surfaces, ends, facing), modes[number] if modes else None))
    prices = Prices(edge=1.5, force=situation.parameters.bounce_force_cost)
    clearance, attempts = Clearance.of(situation), [choices]
    # The search is random, so a free choice of modes could miss what a fixed one finds.
    if situation.airframe.lock and not modes and norm(situation.velocity) <= MOVING:
        attempts += [[replace(one, mode=mode) for one in choices] for mode in get_args(Stiffness)]
    routes = (HitSearch(situation, goal, each, clearance, prices).best() for each in attempts)
    route = min(filter(None, routes), key=prices.of, default=None)
    if route:
        hits = ", then ".join(
            f"{hit.obstacle} at {hit.speed:.2f} m/s" + (f", {hit.mode}" if hit.mode else "")
            for hit in route.hits
        )
        return Plan(route, _with_caution(f"hitting {hits}: {route.duration:.2f} s", route))
    if norm(situation.velocity) > MOVING:
        return Plan(None, "stopping first: no route is clear at this speed")
    raise RefusalError(
        f"the goal {describe_point(goal)} is unreachable by way of {', then '.join(via)}: every"
        " route tried leaves the fence, meets another obstacle or has no room for a run-up"
    )


def require_room(situation: Situation, goal: Vec3) -> None:
    """A dash turns to fit, so it can stop with its guards touching a wall."""
    situation.require_in_fence(goal)
    if situation.obstacle_on(goal, goal, Silhouette.of(situation.airframe).half_width - _SQUEEZE):
        situation.require_free(goal)


def hittable_surfaces(situation: Situation, name: str) -> list[Surface]:
    """Of the obstacle with this name; refuses one that is unknown or can't be hit."""
    known = {one.name: one for one in situation.arena.upright if one.name}
    if name not in known:
        listed = ", ".join(get_close_matches(name, known, 12, 0.0))
        hint = f"the known ones are {listed}" if known else "no known obstacle has a name"
        raise RefusalError(f"there is no known obstacle '{name}'; {hint}")
    if isinstance(known[name], Envelope):
        raise RefusalError(f"obstacle '{name}' leans or is a mesh, so no bounce can be aimed at it")
    surfaces = _surfaces(situation, known[name], name)
    if not surfaces:
        raise RefusalError(f"obstacle '{name}' is too low or too small to bounce off")
    return surfaces


def _surfaces(situation: Situation, obstacle: Obstacle, label: str) -> list[Surface]:
    return list(surfaces_of(obstacle, label, Silhouette.of(situation.airframe)))


def _likeliest(
    surfaces: Sequence[Surface], ends: tuple[Vec2, Vec2], facing: Sequence[Vec2]
) -> list[Surface]:
    """The few worth searching: open to the points in `facing`, near the way, faces first."""

    def rank(surface: Surface) -> tuple[int, float]:
        hidden = sum(not surface.gap(point)[1] for point in facing)
        return hidden, sum(surface.gap(end)[0] for end in ends) + 0.5 * surface.edge

    return [one.cropped(ends) for one in sorted(surfaces, key=rank)[:_SURFACES_TRIED]]


def _best_ricochet(
    situation: Situation, goal: Vec3, clearance: Clearance, however_far: bool
) -> tuple[Route | None, str]:
    """The route, or why there is none."""
    if reason := cannot_hit(situation.airframe):
        return None, reason
    radius = float("inf") if however_far else _USEFUL_DISTANCE
    surfaces = [
        surface
        for index, obstacle in clearance.nearest_obstacles(goal, radius + situation.airframe.reach)
        for surface in _surfaces(situation, obstacle, label_of(obstacle, index))
    ]
    if not surfaces:
        where = "" if however_far else f" within {radius:g} m of the goal"
        return None, f"no known obstacle{where} can be hit"
    ends = (situation.position[:2], goal[:2])
    mode: Stiffness = "rigid" if situation.locked else "flexible"
    choice = Choice(_likeliest(surfaces, ends, ends[:1]), mode)
    route = HitSearch(situation, goal, [choice], clearance, Prices(edge=0.1)).best()
    return route, "no hit on a known obstacle leaves a clear way to the goal"


def _quicker(direct: Route, off: Route | None, why_not: str, least_gain: float) -> Plan:
    if off is None:
        return Plan(direct, f"direct, {direct.duration:.2f} s: {why_not}", direct.duration)
    gain = 1 - (off.duration + _HIT_SETTLING) / direct.duration
    if gain >= least_gain and not off.caution:
        return _ricocheting(off, f"direct would take {direct.duration:.2f} s", direct)
    verdict = off.caution if gain >= least_gain else "no gain worth a hit"
    reason = (
        f"direct, {direct.duration:.2f} s: a ricochet off {off.hits[0].obstacle} would take"
        f" {off.duration:.2f} s; {verdict}"
    )
    return Plan(direct, reason, direct.duration, off.duration)


def _ricocheting(route: Route, why: str, direct: Route | None) -> Plan:
    hit = route.hits[0]
    reason = (
        f"ricochet off {'an edge' if hit.edge else 'a face'} of {hit.obstacle} at"
        f" {hit.speed:.2f} m/s, {route.duration:.2f} s: {why}"
    )
    direct_time = direct.duration if direct else None
    return Plan(route, _with_caution(reason, route), direct_time, route.duration)


def _with_caution(reason: str, route: Route) -> str:
    return f"{reason} ({route.caution})" if route.caution else reason
