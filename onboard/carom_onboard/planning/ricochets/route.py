"""A planned dash. World frame.

The vehicle needs a moment to tilt, so after its start and after each hit it coasts for that lag
before a leg begins. It also coasts into each hit, which it then meets level.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import ceil, sqrt

import numpy as np

from carom_onboard.model.prediction import PredictedImpact, Prediction, Stiffness
from carom_onboard.model.vectors import Vec3, dot, scale, subtract

from ..impacts.rebound import ASSUMED_CONTACT_TIME
from ..limits import Limits
from ..situation import Situation
from ..trajectory import Trajectory
from .bang_bang import steady_leg
from .clearance import Clearance

_PATH_INTERVAL = 0.05  # s
_MOST_PATH_POINTS = 2000  # for each leg


@dataclass(frozen=True)
class PlannedHit:
    t: float  # s from the route's start
    obstacle: str
    edge: bool
    position: Vec3  # of the vehicle's centre
    normal: Vec3
    velocity: Vec3
    mode: Stiffness | None
    wall_friction: float
    speed: float  # m/s into the surface
    slip: float  # m/s along it, to the left of the normal
    rebound: float
    slip_after: float
    peak_force: float | None
    contact_time: float | None

    @property
    def pause(self) -> float:
        return self.contact_time or ASSUMED_CONTACT_TIME


@dataclass(frozen=True)
class Stage:
    """Legs flown without a break, up to a hit or to the goal."""

    legs: tuple[Trajectory, ...]
    yaw: float  # to turn to on the way
    hit: PlannedHit | None = None

    @property
    def duration(self) -> float:
        return sum(leg.duration for leg in self.legs)

    @cached_property
    def trajectory(self) -> Trajectory:
        return reduce(Trajectory.then, self.legs)

    def path(self) -> list[Vec3]:
        count = min(ceil(self.duration / _PATH_INTERVAL) + 1, _MOST_PATH_POINTS)
        return [self.trajectory.at(self.duration * index / count)[0] for index in range(count + 1)]

    def shortfall(self, start: Vec3, clearance: Clearance) -> float:
        """Metres by which it lacks the room it needs, when flown from `start`; 0 if it is clear."""
        path = [start, *self.path(), *([self.hit.position] if self.hit else [])]
        return float(clearance.intrusion(np.array([path]))[0])


@dataclass(frozen=True)
class Route:
    start: Vec3
    stages: tuple[Stage, ...]
    duration: float
    clearance: Clearance  # prepared off the control loop, for checking legs inside it
    caution: str = ""  # what the collision model does not vouch for

    @property
    def hits(self) -> list[PlannedHit]:
        return [stage.hit for stage in self.stages if stage.hit]

    def prediction(self, reason: str, delay: float = 0.0) -> Prediction:
        """`delay` is the time from the step's start to the route's."""
        path = [self.start]
        for stage in self.stages:
            path += stage.path() + ([stage.hit.position] if stage.hit else [])
        return Prediction(
            path=[(round(x, 3), round(y, 3), round(z, 3)) for x, y, z in path],
            duration=self.duration + delay,
            impacts=[predicted_impact(hit, hit.t + delay) for hit in self.hits],
            reason=reason,
        )


def leg_to_plane(
    start: Vec3, velocity: Vec3, place: Vec3, hit: PlannedHit, limits: Limits
) -> Trajectory | None:
    """Gains the hit's speed by the plane through `place`, and keeps its velocity along the wall."""
    gap, closing = dot(subtract(start, place), hit.normal), -dot(velocity, hit.normal)
    if gap <= 0.0 or closing <= 0.0:
        return None
    push = min((hit.speed**2 - closing**2) / (2.0 * gap), limits.acceleration)
    if push < -limits.acceleration:
        return None
    duration = 2.0 * gap / (closing + sqrt(closing**2 + 2.0 * push * gap))
    return steady_leg(start, velocity, scale(hit.normal, -push), duration)


def predicted_impact(hit: PlannedHit, t: float) -> PredictedImpact:
    return PredictedImpact(
        t=t,
        position=hit.position,
        normal=hit.normal,
        speed=hit.speed,
        obstacle=hit.obstacle,
        edge=hit.edge,
        mode=hit.mode,
        slip=hit.slip,
        rebound=hit.rebound,
        slip_after=hit.slip_after,
        peak_force=hit.peak_force,
        contact_time=hit.contact_time,
    )


def limits_of(situation: Situation) -> Limits:
    return Limits.of_dash(situation.airframe, situation.parameters)
