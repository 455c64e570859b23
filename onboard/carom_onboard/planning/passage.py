"""Plans the whole way to a goal: a cruising height, waypoints in the plane, and trajectories."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import dist
from typing import Literal

import numpy as np
import shapely

from ..model.errors import RefusalError
from ..model.shapes import Obstacle
from ..model.vectors import Vec2, Vec3
from .astar import astar
from .contact_planner import ImpactPolicy, Sprint, contact_plan
from .ground import Ground
from .limits import Limits
from .rrt_star import rrt_star
from .situation import Situation, describe_point
from .space import Space
from .spline import Floats, arc_lengths
from .timing import straight, timed
from .trajectory import Motion, Trajectory

Planner = Literal["auto", "contact", "astar", "rrtstar"]

_CAREFUL_SPEED = 0.5  # m/s, close to a surface
_MARGIN_KEPT = 0.5  # of `planning_margin`; a trajectory may cut a corner by the rest
_RETREAT_PER_SPEED = 0.3  # s, beyond `retreat_distance`
_COASTING = 0.5  # s that a moving start keeps its direction, at least
_SAME_PLACE = 0.005  # m
_HEIGHTS_OVER = 3  # how many obstacles' tops are tried as cruising heights


@dataclass(frozen=True, slots=True)
class Journey:
    goal: Vec3
    planner: Planner
    speed: float
    sensing_range: float | None = None


@dataclass(frozen=True, slots=True)
class IntendedImpact:
    normal: Vec3
    surface: Vec2
    obstacle: str | None


@dataclass(frozen=True, slots=True)
class Leg:
    """It ends at rest or in a hit."""

    trajectory: Trajectory
    impact: IntendedImpact | None = None
    outdated_at: float | None = None  # when an obstacle that is in its way comes within range


class CannotContinueError(RefusalError):
    """There may be a way, but not without stopping first."""


def plan_passage(
    journey: Journey,
    obstacles: Sequence[Obstacle],
    struck: Sequence[Vec2],
    situation: Situation,
    moving: Motion | None = None,
) -> list[Leg]:
    start, goal = np.array(moving[0] if moving else situation.position), np.array(journey.goal)
    for heights in _cruising_heights(start, goal, obstacles, situation):
        crossing = _Crossing(journey, obstacles, situation, heights)
        legs = crossing.legs(start, goal, struck, moving)
        if legs is not None:
            return legs
        if moving is not None:
            raise CannotContinueError("no way leads on at this height")
    fence = " inside the fence" if situation.arena.fence else ""
    raise RefusalError(
        f"no way to {describe_point(journey.goal)}{fence} keeps {clearance_of(situation):.2f} m"
        " (the body's reach and planning_margin) from the known obstacles"
    )


def find_waypoints(journey: Journey, situation: Situation) -> list[Sprint] | None:
    """The planner's search alone, at the start's height and among all the known obstacles."""
    start, goal = np.array(situation.position), np.array(journey.goal)
    crossing = _Crossing(journey, situation.arena.upright, situation, (start[2], start[2]))
    return crossing.search(crossing.ground(start[:2], goal[:2]), start[:2], goal[:2], ())


def clearance_of(situation: Situation) -> float:
    return situation.airframe.reach + situation.parameters.planning_margin


def headroom_of(situation: Situation) -> float:
    """Above and below: a tilted body reaches further than a level one."""
    airframe = situation.airframe
    tilted = max(airframe.standing_height, 0.6 * airframe.reach)
    return tilted + situation.parameters.planning_margin


def _cruising_heights(
    start: Floats, goal: Floats, obstacles: Sequence[Obstacle], situation: Situation
) -> Iterator[tuple[float, float]]:
    """Pairs of heights to cross between: a steady climb, then level at either end's, then over."""
    first, last = float(start[2]), float(goal[2])
    level = abs(first - last) < _SAME_PLACE
    yield (last, last) if level else (first, last)
    headroom, fence = headroom_of(situation), situation.arena.fence
    ceiling = fence.max[2] - headroom if fence else -np.inf  # with no fence it is not known
    tops = sorted({o.top + headroom + 0.01 for o in obstacles})
    over = [z for z in tops if max(first, last) < z <= ceiling]
    levels = [] if level else [first, last]
    space, reach = Space.of(obstacles), situation.airframe.reach
    for z in levels + sorted({*over[: _HEIGHTS_OVER - 1], *over[-1:]}):
        shafts = np.vstack([np.linspace(end, (*end[:2], z), 50) for end in (start, goal)])
        if (space.blocking(shafts, 0.8 * reach, situation.airframe.standing_height) < 0).all():
            yield z, z


class _Crossing:
    """From one height to another, round everything that stands between the two."""

    def __init__(
        self,
        journey: Journey,
        obstacles: Sequence[Obstacle],
        situation: Situation,
        heights: tuple[float, float],
    ) -> None:
        self._journey, self._situation, self._heights = journey, situation, heights
        headroom = headroom_of(situation)
        low, high = min(heights) - headroom, max(heights) + headroom
        self._space = Space.of([obstacle for obstacle in obstacles if obstacle.spans(low, high)])
        self._hittable = (self._space.bases <= max(low, 0.0)) & (self._space.tops >= high)
        self._hittable &= np.array([o.strikable for o in self._space.obstacles], dtype=bool)
        self._limits = Limits.of(situation.airframe, situation.parameters, journey.speed)

    def legs(
        self, start: Floats, goal: Floats, struck: Sequence[Vec2], moving: Motion | None
    ) -> list[Leg] | None:
        ground = self.ground(start[:2], goal[:2])
        origin, end = self._departure(ground, start[:2], moving), ground.way_out(goal[:2])
        if origin is None or end is None:
            return None
        # One end is above or below an obstacle, which only a level crossing can get past.
        ends = [goal[:2], start[:2]] if self._heights[0] != self._heights[1] else [goal[:2]]
        if self._space.gaps(shapely.points(ends), ground.clearance).min() <= 0.0:
            return None
        dashes = self.search(ground, origin, end, struck)
        if dashes is None:
            return None
        if moving is not None:
            dashes[0] = replace(dashes[0], waypoints=np.vstack([start[:2], dashes[0].waypoints]))
        first, last = self._heights
        arc = arc_lengths(np.vstack([dash.waypoints for dash in dashes]))
        heights = first + (last - first) * arc / arc[-1] if arc[-1] else np.array([first, last])
        legs = []
        if moving is None:
            legs += self._link(start, (*start[:2], first), (*origin, first))
        for dash in dashes:
            count = len(dash.waypoints)
            waypoints, heights = np.column_stack([dash.waypoints, heights[:count]]), heights[count:]
            legs += self._dash(ground, waypoints, dash.obstacle, moving)
            moving = None
        return legs + self._link((*end, last), (*goal[:2], last), goal)

    def search(
        self, ground: Ground, start: Floats, goal: Floats, struck: Sequence[Vec2]
    ) -> list[Sprint] | None:
        if self._journey.planner == "contact":
            retreat = self._situation.parameters.retreat_distance
            retreat += _RETREAT_PER_SPEED * self._hit_speed()
            policy = ImpactPolicy(self._situation.airframe.reach, retreat, self._hittable)
            return contact_plan(ground, start, goal, policy, [np.array(p) for p in struck])
        if ground.clear(start, goal)[0]:
            return [Sprint(np.array([start, goal]))]
        path = (astar if self._journey.planner == "astar" else rrt_star)(ground, start, goal)
        return None if path is None else [Sprint(path)]

    def _hit_speed(self) -> float:
        return min(self._journey.speed, self._situation.airframe.impact_rating)

    def ground(self, start: Floats, goal: Floats) -> Ground:
        low, high = np.full(2, -np.inf), np.full(2, np.inf)
        clearance = clearance_of(self._situation)
        if fence := self._situation.arena.fence:
            margin = 2 * self._situation.parameters.planning_margin
            low = np.min([np.add(fence.min[:2], margin), start, goal], axis=0)
            high = np.max([np.subtract(fence.max[:2], margin), start, goal], axis=0)
        return Ground(self._space, clearance, low, high)

    @staticmethod
    def _departure(ground: Ground, start: Floats, moving: Motion | None) -> Floats | None:
        if moving is None:
            return ground.way_out(start)
        velocity = np.array(moving[1][:2])
        ahead = start + velocity * (_COASTING + 0.1 * float(np.linalg.norm(velocity)))
        return ahead if ground.free(ahead[None])[0] else None

    def _link(self, *points: Floats | Sequence[float]) -> list[Leg]:
        """Straight up or down, and out from beside a surface."""
        legs = []
        for line in np.array([points[:2], points[1:]], dtype=float):
            if dist(*line) > _SAME_PLACE:
                upright = dist(line[0, :2], line[1, :2]) < _SAME_PLACE
                fastest = self._situation.parameters.climb_speed if upright else _CAREFUL_SPEED
                limits = replace(self._limits, speed=min(self._limits.speed, fastest))
                legs.append(Leg(straight(line, limits)))
        return legs

    def _dash(
        self, ground: Ground, waypoints: Floats, obstacle: int | None, moving: Motion | None
    ) -> list[Leg]:
        apart = np.linalg.norm(np.diff(waypoints, axis=0), axis=1) > _SAME_PLACE
        if len(waypoints := waypoints[np.append(True, apart)]) < 2:
            return []
        situation = self._situation
        slack = (1.0 - _MARGIN_KEPT) * situation.parameters.planning_margin
        fence = situation.arena.fence

        def safe(trajectory: Trajectory) -> bool:
            line = trajectory.samples()
            if fence and ((line < fence.min) | (line > fence.max)).any():
                return False
            # What is to be hit may be approached, but only along the last line.
            split = int(np.argmin(np.linalg.norm(line - waypoints[-2], axis=1))) + 1
            parts = [shapely.linestrings(line[: split + 1, :2]), shapely.linestrings(line[:, :2])]
            part, met, _ = self._space.near(np.array(parts), ground.clearance - slack)
            return not ((part == 0) | (met != obstacle)).any()

        hit_speed = 0.0 if obstacle is None else self._hit_speed()
        trajectory = timed(waypoints, self._limits, safe, moving, hit_speed)
        if trajectory is None:
            raise CannotContinueError("the turn is too sharp at this speed")
        if obstacle is None:
            return [Leg(trajectory)]
        (x, y), (nx, ny) = (v.tolist() for v in self._space.surface_toward(obstacle, waypoints[-1]))
        name = self._space.obstacles[obstacle].name
        return [Leg(trajectory, IntendedImpact((nx, ny, 0.0), (x, y), name))]
