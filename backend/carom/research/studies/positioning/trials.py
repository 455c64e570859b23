"""Flights with no motion capture, scored against the simulator's world."""

from dataclasses import dataclass
from math import cos, degrees, dist, inf, sin
from random import Random
from typing import Any

import numpy as np
import shapely

from carom.analysis.aligning import aligned_outlines, outline_errors, uncorrected
from carom.analysis.scoring import best_overlap
from carom_onboard.mapping.document import Outline
from carom_onboard.mapping.localisation.graph import FIXED
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.schema import parse
from carom_onboard.model.vectors import wrap_angle, yaw_of
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

from ..touch.outlines import HEIGHT
from .worlds import as_mapped, fence_round

_FOUND = 0.5  # the overlap at which a closed outline counts as its obstacle's
_WRONG = 0.3  # m between two touches that were taken for the same


@dataclass(frozen=True, slots=True)
class MapErrors:
    """After one rigid alignment of the whole map."""

    overlaps: tuple[float, ...]  # of each obstacle that is no wall
    rms: float  # m from the outlines to a true surface
    worst_twentieth: float  # m that 95% of the outline is within

    @property
    def found_all(self) -> bool:
        return min(self.overlaps, default=1.0) >= _FOUND


@dataclass(frozen=True, slots=True)
class Mapped:
    corrected: MapErrors
    odometry: MapErrors  # the same flight, mapped without the correction
    closures: int
    wrong_closures: int
    time: float
    landing: float  # m from the start
    landing_by_odometry: float  # m by which odometry alone was out, at that moment


@dataclass(frozen=True, slots=True)
class Located:
    claimed: bool  # the step completed
    remark: str
    time: float  # s that the step took
    error: float  # m
    heading_error_deg: float


def flown(world: World, positioning: str, seed: int, steps: list[Any], **arena: Any) -> Simulation:
    simulation = Simulation(load_airframe("xplorer"), world, seed, positioning=positioning)
    steps = [{"type": "takeoff", "height": HEIGHT}, *steps]
    simulation.submit(parse(Mission, {"steps": steps, **arena}, "mission"))
    simulation.run()
    return simulation


def explore(world: World, positioning: str, seed: int) -> Mapped:
    return scored(flown(world, positioning, seed, [{"type": "explore", "timeout": 150}]))


def survey(world: World, positioning: str, seed: int) -> Mapped:
    fence = fence_round([obstacle.footprint() for obstacle in world.obstacles])
    steps = [{"type": "survey"}, {"type": "land"}]
    return scored(flown(world, positioning, seed, steps, fence=fence))


def localize(world: World, positioning: str, seed: int) -> Located:
    shapes, (x, y, turn) = as_mapped(world, seed)
    obstacles = [{"type": "prism", "points": shape.exterior.coords[:-1]} for shape in shapes]
    step = {"type": "localize", "heading_deg": Random(seed).uniform(-180, 180)}
    flight = flown(world, positioning, seed, [step], obstacles=obstacles, fence=fence_round(shapes))
    *_, begun = (event for event in flight.events if event.kind is EventKind.STEP_STARTED)
    *_, ended = (event for event in flight.events if event.kind is EventKind.STEP_ENDED)
    (u, v, _), state = flight.truth.position, flight.agent.flight.state
    truly = (x + u * cos(turn) - v * sin(turn), y + u * sin(turn) + v * cos(turn))
    return Located(
        ended.data["outcome"] == "completed",
        ended.text,
        ended.t - begun.t,
        dist(truly, state.position[:2]),
        abs(degrees(wrap_angle(yaw_of(flight.truth.attitude) + turn - state.yaw))),
    )


def scored(simulation: Simulation) -> Mapped:
    recording, world = simulation.finish(), simulation.world
    samples = Block.joined(recording.blocks)
    truth = samples.vectors("truth.position", "xy")
    closures, wrong = _closures(simulation, samples.t, truth)
    return Mapped(
        _errors(build_map(recording).outlines, world),
        _errors(build_map(uncorrected(Recording(recording.header, [samples]))).outlines, world),
        closures,
        wrong,
        float(samples.t[-1]),
        dist(truth[0], truth[-1]),
        dist(samples.vectors("odometry", "xy")[-1], truth[-1]),
    )


def _errors(outlines: list[Outline], world: World) -> MapErrors:
    solid = shapely.union_all([obstacle.footprint() for obstacle in world.obstacles])
    outlines = aligned_outlines(outlines, solid)
    things = [obstacle for obstacle in world.obstacles if obstacle.type != "wall"]
    overlaps = tuple(best_overlap(outlines, thing.footprint()) for thing in things)
    if not len(errors := outline_errors(outlines, solid)):
        return MapErrors(overlaps, inf, inf)
    return MapErrors(overlaps, float(np.sqrt(np.mean(errors**2))), float(np.quantile(errors, 0.95)))


def _closures(simulation: Simulation, times: Any, truth: Any) -> tuple[int, int]:
    """How many there were, and how many matched touches were truly on different surfaces."""
    localiser = simulation.agent.flight.localiser
    assert localiser is not None
    slam, wrong = localiser.snapshot()[0], 0
    places = np.column_stack([np.interp(slam.rows[:, 0], times, axis) for axis in truth.T])
    for row, match in slam.matches.items():
        if match.other != FIXED:
            apart = places[row] + match.offset - places[match.other] - match.other_offset
            wrong += abs(apart @ match.normal) > _WRONG
    return len(slam.closures), int(wrong)
