"""Sets a map that was made on a drifting position against the true world. Seen from above."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from carom_onboard.mapping.document import Outline
from carom_onboard.mapping.localisation.track import Floats, inner, left_of, turned
from carom_onboard.model.events import Corrected, Event, EventKind
from carom_onboard.model.recording import Block, Recording

_SPACING = 0.02  # m between the points of an outline that are compared
_STEPS = 25
_EVERY = 10  # samples between two knots


def outline_errors(outlines: Sequence[Outline], solid: Any) -> Floats:
    """From points all along the outlines to the nearest true surface."""
    return np.asarray(shapely.distance(shapely.points(_along(outlines)), solid.boundary))


def aligned_outlines(outlines: Sequence[Outline], solid: Any) -> list[Outline]:
    """After the one turn and shift that fit them all best, by ICP. Only their points are moved."""
    if not len(points := _along(outlines)):
        return list(outlines)
    turn, shift, edge = 0.0, np.zeros(2), solid.boundary
    for _ in range(_STEPS):
        moved = turned(points, turn) + shift
        nearest = shapely.get_coordinates(shapely.shortest_line(edge, shapely.points(moved)))[::2]
        a, b = points - points.mean(axis=0), nearest - nearest.mean(axis=0)
        turn = float(np.arctan2(inner(left_of(a), b).sum(), inner(a, b).sum()))
        shift = nearest.mean(axis=0) - turned(points.mean(axis=0), turn)
    return [
        each.model_copy(update={"points": (turned(np.array(each.points), turn) + shift).tolist()})
        for each in outlines
    ]


def uncorrected(recording: Recording) -> Recording:
    """With a correction that undoes the agent's, so that its map is that of odometry alone."""
    samples = Block.joined(recording.blocks)
    turn = -samples.column("odometry.turn").astype(float)
    shift = samples.vectors("odometry", "xy") - turned(samples.vectors("position", "xy"), turn)
    knots = np.column_stack([samples.t, shift, turn])[::_EVERY].tolist()
    events = [event for event in recording.events if event.kind != EventKind.CORRECTION]
    return replace(recording, events=[*events, Event.of(0.0, Corrected(knots, [], 0.0))])


def _along(outlines: Sequence[Outline]) -> Floats:
    lines = [outline.line() for outline in outlines]
    spots = [line.interpolate(np.arange(0.0, line.length, _SPACING)) for line in lines]
    return np.vstack([np.empty((0, 2)), *map(shapely.get_coordinates, spots)])
