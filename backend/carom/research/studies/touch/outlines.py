"""Trials of `explore` and `survey`, scored against the simulator's world."""

from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np
import shapely

from carom.analysis.scoring import best_overlap, overlap
from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.hull import Hull
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

from .worlds import SURVEY_FENCE, draw_world, true_outline

HEIGHT = 0.7  # m, the paper's
_EXPLORE_TIMEOUT = 120.0  # s
_FOUND = 0.9  # the overlap at which a survey's outline counts as its obstacle's
_TOUCHING, _CLEAR = 0.005, 0.02  # m from a guard to the surface


@dataclass(frozen=True, slots=True)
class Traced:
    """One flight round one shape. The figures are NaN unless its outline closed."""

    closed: bool
    time: float = nan  # s from arming to the end of the step
    overlap: float = 0.0
    area_accuracy: float = nan
    diameter_accuracy: float = nan
    stamped_accuracy: float = nan  # of the area inside the paper's blocks
    right_arm: float = nan  # the share of one-guard contact in which that guard is named


@dataclass(frozen=True, slots=True)
class Surveyed:
    overlaps: tuple[float, ...]
    time: float

    @property
    def found_all(self) -> bool:
        return min(self.overlaps) >= _FOUND


def fly_step(airframe: Airframe, world: World, seed: int, step: Any, **mission: Any) -> Recording:
    simulation = Simulation(airframe, world, seed)
    steps = [{"type": "takeoff", "height": HEIGHT}, step]
    simulation.submit(parse(Mission, {"steps": steps, **mission}, "mission"))
    simulation.run()
    return simulation.finish()


def trace(airframe_name: str, strategy: str, world: World, seed: int) -> Traced:
    airframe, truth = load_airframe(airframe_name), true_outline(world)
    step = {"type": "explore", "strategy": strategy, "timeout": _EXPLORE_TIMEOUT}
    recording = fly_step(airframe, world, seed, step)
    document, samples = build_map(recording), Block.joined(recording.blocks)
    ended = [event for event in recording.events if event.kind is EventKind.STEP_ENDED][-1]
    best = max(document.outlines, key=lambda outline: overlap(outline, truth), default=None)
    if best is None or best.area is None or ended.data["outcome"] != "completed":
        return Traced(closed=False)
    true_diameter = 2.0 * (truth.area / np.pi) ** 0.5
    return Traced(
        closed=True,
        time=ended.t,
        overlap=overlap(best, truth),
        area_accuracy=1.0 - abs(best.area / truth.area - 1.0),
        diameter_accuracy=1.0 - abs((best.dimensions.diameter or 0.0) / true_diameter - 1.0),
        stamped_accuracy=1.0 - abs(_stamped_area(document) / truth.area - 1.0),
        right_arm=_right_arm(airframe, samples, truth.exterior),
    )


def survey(seed: int) -> Surveyed:
    world = draw_world("three obstacles", seed)
    fence = SURVEY_FENCE.model_dump()
    recording = fly_step(load_airframe("xplorer"), world, seed, {"type": "survey"}, fence=fence)
    outlines = build_map(recording).outlines
    overlaps = tuple(best_overlap(outlines, obstacle.footprint()) for obstacle in world.obstacles)
    return Surveyed(overlaps, recording.events[-1].t)


def _stamped_area(document: MapDocument) -> float:
    """The paper measures its box between the blocks' faces: here, the median face of each side."""
    if len(document.stamps) < 4:
        return nan
    yaws = np.radians([stamp.yaw_deg for stamp in document.stamps])
    square = np.angle(np.exp(4j * yaws).mean()) / 4
    sides = np.round((yaws - square) / (np.pi / 2)).astype(int) % 4
    if len(set(sides.tolist())) < 4:
        return nan
    x, y, depth = np.array([(*stamp.center[:2], stamp.size[0]) for stamp in document.stamps]).T
    facing = square + sides * np.pi / 2
    faces = x * np.cos(facing) + y * np.sin(facing) - depth / 2
    a, b, c, d = (float(np.median(faces[sides == side])) for side in range(4))
    return abs((a + c) * (b + d))


def _right_arm(airframe: Airframe, samples: Block, surface: shapely.LinearRing) -> float:
    pressed = np.linalg.norm(samples.vectors("truth.force"), axis=1) > 0.5
    rows = np.flatnonzero(pressed & (samples.column("touch.arm") > 0))[::10]
    position, attitude = samples.vectors("truth.position"), samples.vectors("attitude", "wxyz")
    guards = Hull(airframe).discs(
        position[rows], attitude[rows], samples.vectors("arm", "1234")[rows]
    )
    gaps = shapely.distance(shapely.points(guards[:, :4, :2]), surface) - guards[:, :4, 3]
    nearest, second = np.sort(gaps, axis=1).T[:2]
    alone = (nearest < _TOUCHING) & (second > _CLEAR)
    right = gaps.argmin(axis=1) + 1 == samples.column("touch.arm")[rows]
    return float(right[alone].mean()) if alone.any() else nan
