"""One flight of path recovery or navigation, scored by the simulator's truth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import dist, tau
from statistics import median
from time import process_time

import numpy as np
import shapely

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.events import EventKind
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.vectors import Vec3
from carom_onboard.model.world import World
from carom_onboard.planning.navigation import Experience, plan_ahead
from carom_onboard.planning.passage import Journey, find_waypoints
from carom_onboard.planning.situation import Situation
from carom_onboard.planning.space import Space
from carom_onboard.planning.spline import Floats, arc_lengths
from carom_onboard.steps.builtin.follow_path import FollowPath
from carom_onboard.steps.builtin.navigate import Navigate
from carom_onboard.steps.builtin.takeoff import Takeoff
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.step import StepFields
from carom_sim.lockstep import Ending, Simulation

from . import worlds

Parameters = Mapping[str, object]

_DEFAULTS: Parameters = {}
_ARRIVED = 0.15  # m
_TRACK_TICKS = 10
_ONE_HIT = 0.5  # s; touches closer together than this are one hit


@dataclass(frozen=True, slots=True)
class Flown:
    completed: bool  # the step did, with no rotor lost and the floor never touched
    duration: float
    track: Floats
    hits: list[int]  # the row of `track` at which each began
    job_times: list[tuple[str, float]]


@dataclass(frozen=True, slots=True)
class Recovery:
    finished: bool
    duration: float
    hits: tuple[int, ...]  # in each lap


@dataclass(frozen=True, slots=True)
class Navigation:
    arrived: bool
    hits: int
    search_time: float  # s of CPU for the first waypoints, with the whole map known
    planning_time: float  # s of CPU for all plans of the flight, with their trajectories
    plans: int
    flight_time: float
    length: float
    clearance: float  # from the body's circle to the obstacles that were not hit


def fly_step(
    airframe: Airframe,
    world: World,
    seed: int,
    height: float,
    step: StepFields,
    known: Sequence[Obstacle] = (),
) -> Flown:
    simulation = Simulation(airframe, world, seed, record=False)
    agent, truth = simulation.agent, simulation.truth
    simulation.submit(Mission(obstacles=tuple(known), steps=(Takeoff(height=height), step)))
    simulation.run(until=lambda: agent.step == step.type or not agent.busy)
    begun, track, hits = simulation.time, [truth.position], []
    ticks, touched, grounded = 0, -np.inf, False

    def over() -> bool:
        nonlocal ticks, touched, grounded
        ticks += 1
        if ticks % _TRACK_TICKS == 0:
            track.append(truth.position)
        if truth.touching:
            if simulation.time - touched > _ONE_HIT:
                hits.append(len(track) - 1)
            touched, grounded = simulation.time, grounded or truth.on_floor
        return not agent.busy

    ending = simulation.run(until=over)
    ends = [e.data["outcome"] for e in simulation.events if e.kind is EventKind.STEP_ENDED]
    completed = ending is Ending.CONDITION and ends == ["completed"] * 2 and not grounded
    completed = completed and truth.damage is None
    return Flown(completed, simulation.time - begun, np.array(track), hits, simulation.job_times)


def ellipse_trial(seed: int, parameters: Parameters = _DEFAULTS) -> Recovery:
    step = FollowPath(points=tuple(worlds.ellipse()), speed=4.0, closed=True, laps=2)
    world = worlds.cluttered_ellipse(seed)
    airframe = load_airframe("tensegrity").with_parameters(parameters)
    flown = fly_step(airframe, world, seed, worlds.takeoff_height(seed), step)
    x, y = (flown.track[:, :2] / worlds.SEMI_AXES).T
    angle = np.unwrap(np.arctan2(y, x))
    laps = (angle - angle[0]) / tau
    first = int((laps[flown.hits] < 1.0).sum())
    finished = flown.completed and bool(laps[-1] > 1.98)
    return Recovery(finished, flown.duration, (first, len(flown.hits) - first))


def trap_trial(seed: int, parameters: Parameters = _DEFAULTS) -> Recovery:
    start, end = (0.0, 0.0, worlds.PATH_HEIGHT), (0.0, 10.0, worlds.PATH_HEIGHT)
    step = FollowPath(points=(start, end), speed=4.0)
    world = worlds.concave_trap(seed)
    airframe = load_airframe("tensegrity").with_parameters(parameters)
    flown = fly_step(airframe, world, seed, worlds.takeoff_height(seed), step)
    finished = flown.completed and dist(flown.track[-1], end) < _ARRIVED
    return Recovery(finished, flown.duration, (len(flown.hits),))


def navigation_trial(
    world: World, step: Navigate, seed: int, name: str = "s-arq", parameters: Parameters = _DEFAULTS
) -> Navigation:
    airframe = load_airframe(name).with_parameters(parameters)
    flown = fly_step(airframe, world, seed, worlds.POLE_HEIGHT, step, world.obstacles)
    situation, space = hovering_at_start(world), Space(world.obstacles)
    points = shapely.points(flown.track[:, :2])[:, None]
    gaps = shapely.distance(points, space.cores) - space.radii - situation.airframe.reach
    passed = gaps.min(axis=0)
    if step.planner == "contact":
        passed = np.delete(passed, gaps[flown.hits].argmin(axis=1))
    plans = [seconds for name, seconds in flown.job_times if name == plan_ahead.__name__]
    journey = step.journey(situation.parameters.cruise_speed)
    return Navigation(
        arrived=flown.completed and dist(flown.track[-1], step.goal) < _ARRIVED,
        hits=len(flown.hits),
        search_time=cpu_time(lambda: find_waypoints(journey, situation), 3),
        planning_time=sum(plans),
        plans=len(plans),
        flight_time=flown.duration,
        length=float(arc_lengths(flown.track)[-1]),
        clearance=float(passed.min()),
    )


def contact_plan_time(seed: int) -> float:
    """CPU seconds for the whole contact plan through a forest, with every trajectory."""
    situation, goal = hovering_at_start(worlds.forest(seed)), worlds.FOREST_GOAL
    return cpu_time(lambda: plan_ahead(Journey(goal, "contact", 3.0), Experience(), situation), 7)


def hovering_at_start(world: World) -> Situation:
    airframe = load_airframe("s-arq")
    position: Vec3 = (world.start[0], world.start[1], worlds.POLE_HEIGHT)
    arena = Arena(obstacles=world.obstacles)
    return Situation(airframe, airframe.parameters, arena, position, airborne=True)


def cpu_time(work: Callable[[], object], repeats: int) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        begun = process_time()
        work()
        times.append(process_time() - begun)
    return median(times)
