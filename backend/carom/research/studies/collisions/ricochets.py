"""XPLORER's ricochets: the paper's flight near a wall, and `auto` against `never` at random."""

from dataclasses import dataclass
from math import cos, radians, sin

import numpy as np

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.events import EventKind
from carom_onboard.model.shapes import MATERIAL_FRICTION, Box, Obstacle, Wall
from carom_onboard.model.vectors import ZERO, Vec3
from carom_onboard.planning.ricochets.planning import Policy
from carom_onboard.planning.ricochets.route import limits_of
from carom_onboard.planning.ricochets.surfaces import Silhouette
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.builtin.ricochet import Ricochet

from .px4_position import Px4PositionStep
from .trials import Flown, cruise_to, fly_step, watch

_START, _GOAL, _TOUCH_AT = (-1.0, 0.0, 0.75), (0.3, 0.0, 0.75), 0.5
_BEYOND, _EDGE_ASIDE = (0.5, 0.0, 0.75), 0.15  # the paper does not say where its wall ends
_SETTLED = 0.02  # of the step
BASELINE_SECONDS = 15.0
ARRIVED = 0.05  # m


@dataclass(frozen=True)
class StepResponse:
    rise: float  # s, from 10% to 90% of the way
    settling: float  # s
    error: float  # m, at the end
    hits: int
    edge_hits: int


@dataclass(frozen=True)
class Race:
    """Seconds until it stays within `ARRIVED` of the goal."""

    auto: float
    never: float
    never_with_wall: float
    never_touched: bool
    ricocheted: bool
    overshoots: bool  # it can't brake before the goal
    too_fast: bool  # nor before the wall
    fastest_touch: float


def near_wall(seed: int, policy: Policy | None) -> StepResponse:
    """With no policy, PX4's controller flies it, in a world with no wall to run into."""
    airframe = load_airframe("xplorer")
    if policy is None:
        simulation = cruise_to(airframe, (), seed, _START)
        simulation.agent.run_unchecked(Px4PositionStep(simulation.agent.flight, _GOAL))
        return _response(watch(simulation, BASELINE_SECONDS, 0))
    wall = _wall(_TOUCH_AT + Silhouette.of(airframe).half_width, "acrylic")
    step = Ricochet.model_validate({"goal": _GOAL, "policy": policy})
    return _response(fly_step(cruise_to(airframe, wall, seed, _START), step))


def past_edge(seed: int, policy: Policy) -> StepResponse:
    """Fig. 8ii: the goal lies beyond a wall, whose end stands in the way of one guard."""
    end = {"from": [0, _EDGE_ASIDE], "to": [0, 2], "material": "acrylic", "name": "wall"}
    simulation = cruise_to(load_airframe("xplorer"), (Wall.model_validate(end),), seed, _START)
    step = Ricochet.model_validate({"goal": _BEYOND, "policy": policy})
    return _response(fly_step(simulation, step), _BEYOND)


def race(seed: int) -> Race:
    """The vehicle's centre touches the wall at x = 0. Every other seed starts close and fast.

    Where no flight within the limits can stop short of the wall, `never` flies with the wall
    taken away and overshoots freely, as in the paper's worked example. With the wall there it
    breaks its limits to brake, and that flight is kept as well.
    """
    airframe, random = load_airframe("xplorer"), np.random.default_rng(seed)
    parameters = airframe.parameters
    limits = limits_of(Situation(airframe, parameters, Arena(), ZERO))
    reaction = parameters.dash_planning_time + parameters.dash_lag
    speed = random.uniform(0.7 if seed % 2 else 0.0, 1.0) * limits.speed
    course, yaw = radians(random.uniform(-15, 15)), radians(random.uniform(-5, 5))
    stopping = (speed * reaction + speed**2 / (2 * limits.acceleration)) * cos(course)
    distance = random.uniform(0.7, 1.1) * stopping if seed % 2 else random.uniform(0.9, 2.5)
    gap = min(random.uniform(0.06, 0.5), 0.7 * distance)
    start: Vec3 = (-distance, -distance * sin(course), 1.0)
    goal: Vec3 = (-gap, random.uniform(-0.15, 0.15), 1.0)
    velocity = (speed * cos(course), speed * sin(course), 0.0)
    wall = _wall(Silhouette.of(airframe).half_width, str(random.choice(list(MATERIAL_FRICTION))))

    def fly(policy: Policy, obstacles: tuple[Obstacle, ...]) -> Flown:
        simulation = cruise_to(airframe, obstacles, seed, start, velocity, yaw)
        return fly_step(simulation, Ricochet.model_validate({"goal": goal, "policy": policy}))

    auto, walled = fly("auto", wall), fly("never", wall)
    too_fast = walled.fastest_touch > 0 or len(walled.of_kind(EventKind.DECISION)) > 1
    never = fly("never", ()) if too_fast else walled
    return Race(
        auto.settling_time(goal, ARRIVED),
        never.settling_time(goal, ARRIVED),
        walled.settling_time(goal, ARRIVED),
        walled.fastest_touch > 0,
        bool(auto.of_kind(EventKind.IMPACT_RESULT)),
        stopping > distance - gap,
        too_fast,
        auto.fastest_touch,
    )


def _wall(face: float, material: str) -> tuple[Obstacle, ...]:
    shape = {"center": [face + 0.1, 0], "size": [0.2, 4], "material": material, "name": "wall"}
    return (Box.model_validate(shape),)


def _response(flown: Flown, goal: Vec3 = _GOAL) -> StepResponse:
    length = goal[0] - _START[0]
    share = (flown.positions[:, 0] - _START[0]) / length
    hits = flown.of_kind(EventKind.IMPACT_RESULT)
    return StepResponse(
        float(flown.t[(share >= 0.9).argmax()] - flown.t[(share >= 0.1).argmax()]),
        flown.settling_time(goal, _SETTLED * length),
        flown.error(goal),
        len(hits),
        sum(hit.data["actual"]["edge"] for hit in hits),
    )
