"""Flights through furnished rooms, scored against the simulator's world."""

from dataclasses import dataclass
from math import inf
from pathlib import Path
from random import Random
from time import process_time
from typing import Any

import numpy as np

from carom.analysis.map_errors import claims, distances, untouched
from carom.analysis.scoring import best_overlap, unknown_area
from carom_onboard.mapping.carrying import pack
from carom_onboard.mapping.document import MapDocument
from carom_onboard.mapping.mapper import Mapper, build_map
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Fence
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

from .. import touch
from ..touch.outlines import fly_step
from ..touch.worlds import SURVEY_FENCE, draw_world, true_outline
from .worlds import FENCE, furnished, lab

_SURVEY = {"type": "survey"}
_FLOOR = 5.9 * 4.9  # m² between a room's walls
SLOPE = 20.0  # °


@dataclass(frozen=True, slots=True)
class Mapped:
    time: float  # s from arming
    worst_claim: float  # m from a real surface
    unknown: float = 0.0  # share of the floor
    legs_missed: int = 0
    overlap: float = 0.0


def _flown(
    airframe: Airframe, world: World, seed: int, step: Any, **mission: Any
) -> tuple[MapDocument, float, float]:
    recording = fly_step(airframe, world, seed, step, **mission)
    document = build_map(recording)
    ended = [event.t for event in recording.events if event.kind is EventKind.STEP_ENDED][-1]
    return document, ended, float(distances(claims(document), world.obstacles).max(initial=0.0))


def box(seed: int) -> Mapped:
    """Its time is that of the last new touch on a closed outline."""
    world = draw_world("box", seed)
    document, _, worst = _flown(load_airframe("xplorer"), world, seed, {"type": "explore"})
    closed = max((outline.end for outline in document.outlines if outline.closed), default=inf)
    return Mapped(closed, worst, overlap=best_overlap(document.outlines, true_outline(world)))


def room(kind: str, seed: int) -> Mapped:
    world = lab() if kind == "lab" else furnished(seed)
    duct = load_airframe(str(Path(touch.__file__).with_name("duct5.toml")))
    document, time, worst = _flown(duct, world, seed, _SURVEY, fence=FENCE)
    legs = [obstacle for obstacle in world.obstacles if "leg" in (obstacle.name or "")]
    floor = parse(Fence, {"min": (0.05, 0.05, 0), "max": (5.95, 4.95, 1)}, "floor")
    return Mapped(
        time, worst, unknown_area(document, floor) / _FLOOR, len(untouched(document, legs))
    )


def halved(seed: int) -> tuple[Mapped, Mapped]:
    """A survey of three obstacles in one flight, and in two. Both count from arming."""
    airframe, world = load_airframe("xplorer"), draw_world("three obstacles", seed)
    fence = SURVEY_FENCE.model_dump()

    def result(document: MapDocument, time: float, worst: float) -> Mapped:
        least = min(best_overlap(document.outlines, each.footprint()) for each in world.obstacles)
        return Mapped(time, worst, unknown_area(document, SURVEY_FENCE) / 30.0, overlap=least)

    whole = result(*_flown(airframe, world, seed, _SURVEY, fence=fence))
    first, cut, _ = _flown(
        airframe, world, seed, _SURVEY | {"timeout": whole.time / 2}, fence=fence
    )
    both, rest, worst = _flown(airframe, world, seed, _SURVEY, fence=fence, carried=[pack(first)])
    return whole, result(both, cut + rest, worst)


def top(sloping: bool, seed: int) -> float:
    """The error of a box's top in metres, or of its slope in degrees."""
    height = Random(f"top {seed}").uniform(0.85, 1.05)
    solid = {"type": "box", "center": (1.4, 0), "size": (1.0, 0.9), "height": height}
    world = parse(World, {"obstacles": [solid | {"pitch_deg": SLOPE * sloping}]}, "world")
    step = {"type": "explore", "heights": "auto"}
    outlines = _flown(load_airframe("xplorer"), world, seed, step)[0].outlines
    sensed = [o.slope_deg if sloping else o.top for o in outlines]
    truth = SLOPE if sloping else height
    return max((abs(value - truth) for value in sensed if value is not None), default=inf)


def update_costs(rooms: int) -> tuple[float, float]:
    """CPU seconds of live updates for a lap of a box: in an empty map, and among `rooms` others."""
    airframe = load_airframe("xplorer")
    recording = fly_step(airframe, draw_world("box", 1), 1, {"type": "explore"})
    lap, mapper, costs = Block.joined(recording.blocks), Mapper(airframe), []
    for number in range(rooms + 1):
        values = lap.values.copy()
        values[lap.channels.index("position.x")] += 6.0 * number
        begun, t = process_time(), lap.t + number * np.ceil(lap.t[-1])
        for start in range(0, len(lap), 250):
            mapper.add(Block(lap.channels, t[start : start + 250], values[:, start : start + 250]))
            mapper.changes()
        costs.append(process_time() - begun)
    return costs[0], costs[-1]
