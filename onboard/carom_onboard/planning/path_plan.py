"""Lays out a `follow_path` step from where the vehicle is, and says what is expected of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import dist

import numpy as np

from ..model.prediction import PredictedImpact, Prediction
from ..model.readings import Hit
from ..model.vectors import Vec3
from .course import Course
from .detours import Detour, first_route
from .limits import Limits
from .situation import Situation
from .space import Space
from .spline import Floats, resampled, smooth_path, thinned

_ON_THE_PATH = 0.5  # m; from nearer than this the field itself leads on to it
_ERROR_PER_SPEED = 0.02  # s
_CLEAR_OF_HITS = 1.2  # m, for the place at which a closed path is joined
_LAPS_SHOWN = 3


@dataclass(frozen=True, slots=True)
class PathRequest:
    points: tuple[Vec3, ...]
    closed: bool
    laps: int
    speed: float
    rerouting: bool


@dataclass(frozen=True, slots=True)
class Stretch:
    """The way to a path, or the path itself."""

    detour: Detour
    laps: int


def lay_out(request: PathRequest, hits: Sequence[Hit], situation: Situation) -> list[Stretch]:
    """An open path is flown from its first point, and a closed one from its nearest."""
    path = _inside_fence(smooth_path(request.points, request.closed), request.speed, situation)
    if request.closed:
        path = np.roll(path, -_nearest_free(path, hits, situation), axis=0)
    limits = Limits.of(situation.airframe, situation.parameters, request.speed)

    def stretch(line: Floats, closed: bool, laps: int) -> Stretch:
        course = Course.along(line, closed, limits)
        if request.rerouting:
            return Stretch(first_route(course, hits, situation), laps)
        return Stretch(Detour(course, course.route(situation), 0, None), laps)

    main = stretch(path, request.closed, request.laps)
    entry = main.detour.route.points[0]
    if not situation.position_known or dist(situation.position, entry) < _ON_THE_PATH:
        return [main]
    return [stretch(resampled(np.array([situation.position, entry])), False, 1), main]


def _inside_fence(path: Floats, speed: float, situation: Situation) -> Floats:
    """Flattens the path wherever an error in following it could cross the fence."""
    if (fence := situation.arena.fence) is None:
        return path
    margin = situation.parameters.planning_margin + _ERROR_PER_SPEED * speed
    margins = np.minimum(margin, np.subtract(fence.max, fence.min) / 2)
    return np.clip(path, np.add(fence.min, margins * (1, 1, 0)), fence.max - margins)


def _nearest_free(path: Floats, hits: Sequence[Hit], situation: Situation) -> int:
    airframe, space = situation.airframe, Space.of(situation.arena.upright)
    taken = space.blocking(path, 2 * airframe.reach, 2 * airframe.standing_height) >= 0
    for hit in hits:
        taken |= np.linalg.norm(path - hit.position, axis=1) < _CLEAR_OF_HITS
    # Rounded, so that at a crossing the earlier branch wins.
    gaps = np.linalg.norm(path - situation.position, axis=1).round(1)
    return int(np.lexsort((gaps, taken))[0])


def predict(request: PathRequest, stretches: Sequence[Stretch], situation: Situation) -> Prediction:
    routes = [(part.detour.route, part.laps) for part in stretches]
    if not request.rerouting and (stopped := _stopped_by_obstacle(stretches, situation)):
        return stopped
    line = np.vstack(
        [route.points for route, laps in routes for _ in range(min(laps, _LAPS_SHOWN))]
    )
    bent = any(part.detour.course.offsets.any() for part in stretches)
    return Prediction(
        path=thinned(line),
        duration=sum(route.duration(laps) for route, laps in routes),
        reason="bent round known obstacles" if bent else "nothing known is in the way",
    )


def _stopped_by_obstacle(stretches: Sequence[Stretch], situation: Situation) -> Prediction | None:
    routes, airframe = [part.detour.route for part in stretches], situation.airframe
    line = np.vstack([route.points[:-1] for route in routes])
    space = Space.of(situation.arena.upright)
    blocking = space.blocking(line, airframe.reach, airframe.standing_height)
    # A vehicle that starts beside a surface is not hitting it.
    entering = np.flatnonzero((blocking[1:] >= 0) & (blocking[:-1] < 0))
    if not len(entering):
        return None
    index = int(entering[0]) + 1
    speeds = np.concatenate(
        [p.detour.route.flown_speeds(min(p.laps, 2))[: len(p.detour.route)] for p in stretches]
    )
    t = float((np.concatenate([route.lengths for route in routes]) / speeds)[:index].sum())
    heading = np.vstack([route.directions for route in routes])[index]
    normal = np.append(space.surface_toward(blocking[index], line[index])[1], 0.0)
    normal = normal if normal.any() else np.array([0.0, 0.0, -np.sign(heading[2])])
    impact = PredictedImpact(
        t=t,
        position=line[index].tolist(),
        normal=normal.tolist(),
        speed=float(speeds[index] * abs(heading @ normal)),
        obstacle=space.obstacles[blocking[index]].name,
    )
    reason = "the path meets a known obstacle, and the vehicle holds there"
    return Prediction(path=thinned(line[: index + 1]), duration=t, impacts=[impact], reason=reason)


def plan_path(
    request: PathRequest, hits: Sequence[Hit], situation: Situation
) -> tuple[list[Stretch], Prediction]:
    stretches = lay_out(request, hits, situation)
    return stretches, predict(request, stretches, situation)
