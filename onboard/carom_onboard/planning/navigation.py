"""Planning with what has been sensed and hit so far, and the forecast of a whole journey."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import atan2, degrees, dist, sqrt

import numpy as np
import shapely

from ..model.errors import RefusalError
from ..model.prediction import PredictedImpact, Prediction
from ..model.readings import Hit
from ..model.shapes import Box, Obstacle
from ..model.vectors import Vec2, Vec3, add_scaled, norm
from .limits import Limits
from .passage import CannotContinueError, Journey, Leg, clearance_of, headroom_of, plan_passage
from .situation import Situation
from .space import Space
from .spline import Floats, resampled, thinned
from .trajectory import Motion

HANDOVER = 0.3  # s from asking for a new plan in flight to its first moment
TRAIL_GAP = 0.1  # m
_RECOVERY_TIME = 1.2  # s, for forecasts
_BRAKING = 3.0  # m/s², at most what `stop` gives
_LEAST_SIGHT = 0.2  # m beyond the clearance
_GUESSED_DEPTH, _GUESSED_WIDTH = 0.3, 0.6  # m, of an undeclared obstacle at its first hit
_LEAST_GUESS = 0.05  # m
_SAME_OBSTACLE = 3.0  # m between hits
_MOST_REPLANS = 300


@dataclass(frozen=True, slots=True)
class Experience:
    trail: tuple[Vec2, ...] = ()  # where the vehicle has been, for a limited sensing range
    struck: tuple[Vec2, ...] = ()  # surfaces hit on purpose
    surprises: tuple[Hit, ...] = ()
    earlier: tuple[Hit, ...] = ()  # of the flight's other steps


def plan_ahead(
    journey: Journey, experience: Experience, situation: Situation, moving: Motion | None = None
) -> tuple[list[Leg], Prediction]:
    """The plan for what is known now, and its picture."""
    if journey.planner == "auto":
        return _quicker_plan(journey, experience, situation, moving)
    journey = replace(journey, speed=speed_within_sight(journey, situation))
    known, hidden = _sensed(journey, experience, situation)
    surprises = _unexplained(experience.earlier, situation) + experience.surprises
    struck = experience.struck + tuple(hit.position[:2] for hit in surprises)
    try:
        guesses = _guesses(journey, surprises, situation, generous=True)
        legs = plan_passage(journey, known + guesses, struck, situation, moving)
    except RefusalError:
        if not surprises:
            raise
        # The guesses may have shut a door that is really open.
        guesses = _guesses(journey, surprises, situation, generous=False)
        legs = plan_passage(journey, known + guesses, struck, situation, moving)
    if hidden and journey.sensing_range is not None:
        space = Space(hidden)
        legs = [_with_expiry(leg, space, journey.sensing_range, situation) for leg in legs]
    return legs, _picture(journey, [(leg, leg.trajectory.duration) for leg in legs], situation)


def _quicker_plan(
    journey: Journey, experience: Experience, situation: Situation, moving: Motion | None
) -> tuple[list[Leg], Prediction]:
    clear = plan_ahead(replace(journey, planner="astar"), experience, situation, moving)
    airframe, straight = situation.airframe, dist(situation.position, journey.goal) / journey.speed
    # A hit costs its recovery at least, so a short detour can't be beaten.
    if (airframe.guarded or airframe.probe) and (
        clear[1].duration or 0
    ) > straight + _RECOVERY_TIME:
        with suppress(RefusalError):
            hitting = plan_ahead(replace(journey, planner="contact"), experience, situation, moving)
            return min(clear, hitting, key=lambda plan: plan[1].duration or 0.0)
    return clear


def speed_within_sight(journey: Journey, situation: Situation) -> float:
    """No faster than it can stop short of what it has just sensed."""
    if journey.sensing_range is None:
        return journey.speed
    sight = journey.sensing_range - clearance_of(situation)
    if sight < _LEAST_SIGHT:
        least = clearance_of(situation) + _LEAST_SIGHT
        raise RefusalError(f"sensing_range must be at least {least:.2f} m for this vehicle")
    limits = Limits.of(situation.airframe, situation.parameters, journey.speed)
    braking = min(_BRAKING, limits.acceleration)
    stoppable = braking * (sqrt(HANDOVER**2 + 2 * sight / braking) - HANDOVER)
    return min(journey.speed, stoppable)


def forecast(journey: Journey, situation: Situation) -> Prediction:
    """Replans on paper wherever the flight would, as obstacles come within range."""
    flown: list[tuple[Leg, float]] = []
    experience, moving, now = Experience(earlier=situation.hits), None, situation
    for _ in range(_MOST_REPLANS):
        try:
            legs = plan_ahead(journey, experience, now, moving)[0]
        except CannotContinueError:
            moving = None
            continue
        for index, leg in enumerate(legs):
            trajectory, outdated = leg.trajectory, leg.outdated_at
            until = trajectory.duration if outdated is None else outdated
            end = (
                trajectory.duration
                if outdated is None
                else min(until + HANDOVER, trajectory.duration)
            )
            flown.append((leg if outdated is None else replace(leg, impact=None), end))
            if journey.sensing_range is None or (outdated is None and leg.impact is None):
                continue
            trail = [trajectory.at(t)[0][:2] for t in np.linspace(0.0, until, int(until * 10) + 2)]
            experience = replace(experience, trail=(*experience.trail, *trail))
            if outdated is not None:
                moving = trajectory.at(end)
                now = now.resting_at(moving[0])
            elif leg.impact is not None:
                experience = replace(experience, struck=(*experience.struck, leg.impact.surface))
                following = (
                    legs[index + 1].trajectory.at(0.0)[0] if legs[index + 1 :] else journey.goal
                )
                moving, now = None, now.resting_at(following)
            break
        else:
            break
    return _picture(journey, flown, situation)


def _sensed(
    journey: Journey, experience: Experience, situation: Situation
) -> tuple[list[Obstacle], list[Obstacle]]:
    """The obstacles that have been within range, and those that have not."""
    obstacles = situation.arena.upright
    if journey.sensing_range is None:
        return list(obstacles), []
    trail = shapely.points([*experience.trail, situation.position[:2]])
    seen = set(Space(obstacles).near(trail, journey.sensing_range)[1].tolist())
    return (
        [obstacle for index, obstacle in enumerate(obstacles) if index in seen],
        [obstacle for index, obstacle in enumerate(obstacles) if index not in seen],
    )


def _with_expiry(leg: Leg, hidden: Space, sensing_range: float, situation: Situation) -> Leg:
    times, line = leg.trajectory.sample_times(), leg.trajectory.samples()
    clearance = clearance_of(situation)
    in_the_way = np.unique(hidden.blocking(line, clearance, headroom_of(situation)))
    if not len(in_the_way := in_the_way[in_the_way >= 0]):
        return leg
    points = shapely.points(line[:, :2])[:, None]
    gaps = shapely.distance(points, hidden.cores[in_the_way]) - hidden.radii[in_the_way]
    return replace(leg, outdated_at=float(times[np.argmax(gaps.min(axis=1) < sensing_range)]))


def _unexplained(hits: tuple[Hit, ...], situation: Situation) -> tuple[Hit, ...]:
    """Those that no known obstacle accounts for."""
    if not hits:
        return ()
    reach, places = situation.airframe.reach, np.array([hit.position for hit in hits])
    causes = Space.of(situation.arena.upright).blocking(places, reach, reach)
    return tuple(hit for hit, cause in zip(hits, causes, strict=True) if cause < 0)


def _guesses(
    journey: Journey, surprises: Sequence[Hit], situation: Situation, *, generous: bool
) -> list[Obstacle]:
    """A slab behind each unplanned hit, wider for each earlier one near by."""
    guesses: list[Obstacle] = []
    goal = shapely.Point(journey.goal[:2])
    for count, hit in enumerate(surprises):
        nx, ny, nz = hit.normal
        if abs(nz) > 0.9:
            continue
        earlier = sum(dist(hit.position, o.position) < _SAME_OBSTACLE for o in surprises[:count])
        widths = (_GUESSED_WIDTH * min(1 + earlier, 3), _GUESSED_WIDTH) if generous else ()
        for width in (*widths, _LEAST_GUESS):
            depth = min(_GUESSED_DEPTH, width)
            slab = Box(
                center=add_scaled(hit.position, hit.normal, -depth / 2)[:2],
                size=(depth, width),
                yaw_deg=degrees(atan2(ny, nx)),
                height=hit.position[2] + 2 * headroom_of(situation),
            )
            if slab.footprint().distance(goal) > clearance_of(situation):
                break
        guesses.append(slab)
    return guesses


def _picture(
    journey: Journey, flown: Sequence[tuple[Leg, float]], situation: Situation
) -> Prediction:
    lines: list[Floats] = []
    impacts, t = [], 0.0
    for leg, until in flown:
        trajectory = leg.trajectory
        lines.append(trajectory.samples()[trajectory.sample_times() <= until + 1e-9])
        t += until
        if leg.impact is not None:
            position, velocity, _, _ = trajectory.at(until)
            impacts.append(
                PredictedImpact(
                    t=t,
                    position=position,
                    normal=leg.impact.normal,
                    speed=norm(velocity),
                    obstacle=leg.impact.obstacle,
                )
            )
            t += _RECOVERY_TIME
    path: list[Vec3] = thinned(resampled(np.vstack(lines))) if lines else [journey.goal]
    return Prediction(path=path, duration=t, impacts=impacts, reason=_reason(journey, len(impacts)))


def _reason(journey: Journey, hits: int) -> str:
    if journey.planner == "auto":
        return "hits, as that is quicker" if hits else "no hit would be quicker"
    if journey.planner != "contact":
        return f"{'A*' if journey.planner == 'astar' else 'RRT*'} keeps clear of known obstacles"
    if not hits:
        return "contact planner: nothing to hit on the way"
    return f"contact planner: hits {hits} obstacle{'s' * (hits > 1)} head-on, and goes round"
