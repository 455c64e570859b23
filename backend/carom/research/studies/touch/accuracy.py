"""Trials of the force model on flawed vehicles, scored against the simulator's truth."""

from dataclasses import dataclass
from math import atan2, degrees, nan
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import shapely

from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_sim.realism import Realism, default_realism, load_realism

from .forces import false_contacts
from .outlines import HEIGHT, fly_step
from .worlds import draw_world, true_outline

AIRFRAMES = {
    "xplorer": "xplorer",
    "rigid": "rigid",
    "duct5": str(Path(__file__).with_name("duct5.toml")),
}
PUSH_TIME = 6.0  # s, of which all but the first are steady
_HOVER_TIME = 8.0  # s
_SPACING = 0.01  # m between the points of two outlines that are compared
_SURE_TOUCH = 0.8  # of the reach
_NEUTRAL = {"thrust_exponent": 1.0, "motor_lag": 0.02}


@dataclass(frozen=True, slots=True)
class Pressed:
    """Over the steady part of a push, along the surface's normal. NaN where the push failed."""

    error: float = nan  # N, of the true mean from what was asked
    coverage: float = nan  # the share of the time in which twice `force.sigma` covers the truth
    sigma: float = nan  # N, its mean


@dataclass(frozen=True, slots=True)
class Mapped:
    closed: bool
    edge_error: float  # m, the greatest distance either way between the outline and the truth
    area_error: float  # a share
    strays: int


def changed(**effects: Any) -> Realism:
    """The default profile, with these effects."""
    return Realism.model_validate(dict(load_realism()) | effects)


def doubled() -> Realism:
    """The default profile with every effect twice as large."""
    effects = {
        name: [2.0 * end - _NEUTRAL.get(name, 0.0) for end in size]
        for name, size in load_realism()
        if isinstance(size, tuple)
    }
    return changed(**effects)


def hovers_clear(airframe: str, effects: dict[str, Any], seed: int) -> bool:
    """Whether a take-off and a hover in an empty room complete, with no contact."""
    with default_realism(changed(**effects)):
        step = {"type": "hold", "seconds": _HOVER_TIME}
        flight = fly_step(load_airframe(airframe), World(), seed, step)
    felt = any(event.kind in (EventKind.CONTACT, EventKind.HIT) for event in flight.events)
    return _completed(flight) and not (felt or Block.joined(flight.blocks).column("contact").any())


def false_contacts_with(airframe: str, effects: dict[str, Any], seconds: float, seed: int) -> int:
    with default_realism(changed(**effects)):
        return false_contacts(airframe, seconds, seed)


def press(airframe: str, surface: str, force: float, seed: int) -> Pressed:
    """On a wall up to 15° from square, or on a ceiling, with friction from 0.1 to 0.5."""
    random = Random(f"press {seed}")
    friction, turn = random.uniform(0.1, 0.5), random.uniform(-15, 15)
    step: dict[str, Any] = {"type": "push", "force": force, "seconds": PUSH_TIME}
    if surface == "wall":
        box = {"center": (1.1, 0), "size": (1, 4), "yaw_deg": turn}
        step["heading_deg"], normal = (
            0,
            -np.array([np.cos(np.radians(turn)), np.sin(np.radians(turn)), 0]),
        )
    else:
        box = {"center": (0, 0), "size": (4, 4), "base": HEIGHT + 0.5, "height": 0.1}
        step["direction"], normal = "up", np.array([0.0, 0.0, -1.0])
    world = parse(World, {"obstacles": [{"type": "box", "friction": friction, **box}]}, "world")
    flight = fly_step(load_airframe(airframe), world, seed, step)
    starts = [event.t for event in flight.events if event.data.get("name") == "pushing"]
    if len(starts) != 1 or not _completed(flight):
        return Pressed()
    samples = Block.joined(flight.blocks)
    steady = (samples.t > starts[0] + 1.0) & (samples.t < starts[0] + PUSH_TIME)
    truth, estimate = (samples.vectors(name)[steady] @ normal for name in ("truth.force", "force"))
    sigma = samples.column("force.sigma")[steady]
    covered = np.abs(estimate - truth) <= 2.0 * sigma
    return Pressed(float(truth.mean()) - force, float(covered.mean()), float(sigma.mean()))


def exploring(shape: shapely.Polygon, reach: float) -> dict[str, Any]:
    """Straight ahead, or at the shape's edge if a vehicle this small would pass beside it."""
    ahead = shapely.shortest_line(shape, shapely.LineString([(0, 0), (10, 0)]))
    x, y = ahead.coords[0]
    heading = degrees(atan2(y, x)) if ahead.length > _SURE_TOUCH * reach else 0.0
    return {"type": "explore", "heading_deg": heading, "timeout": 120}


def map_shape(airframe: str, shape: str, seed: int) -> Mapped:
    world, frame = draw_world(shape, seed), load_airframe(airframe)
    truth = true_outline(world)
    outlines = build_map(fly_step(frame, world, seed, exploring(truth, frame.reach))).outlines
    closed = [shapely.Polygon(outline.points) for outline in outlines if outline.closed]
    if not closed:
        return Mapped(False, nan, nan, max(len(outlines) - 1, 0))
    best = max(closed, key=lambda polygon: polygon.area)
    rings = (shapely.segmentize(polygon.exterior, _SPACING) for polygon in (best, truth))
    error = float(shapely.hausdorff_distance(*rings))
    return Mapped(True, error, best.area / truth.area - 1.0, len(outlines) - 1)


def _completed(flight: Recording) -> bool:
    ends = [event for event in flight.events if event.kind is EventKind.STEP_ENDED]
    return len(ends) == 2 and all(event.data["outcome"] == "completed" for event in ends)
