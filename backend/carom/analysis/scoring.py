"""Scores a flight's map and force estimate against the true world. World frame, seen from above."""

from collections.abc import Sequence

import numpy as np
import shapely
from pydantic import BaseModel, Field

from carom_onboard.mapping.document import MapDocument, Outline
from carom_onboard.model.arena import Fence
from carom_onboard.model.recording import Block
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.world import World

from .map_errors import TOLERANCE, claims, distances, untouched

NEAR = 0.15  # m; an outline that is mostly further than this from any surface is a phantom
_SLICE = 0.05  # m above and below an outline, over which an obstacle counts as being there
_SPACING = 0.02  # m between the points of an outline that are compared
_TOUCHING = 0.1  # N of true force
_AVERAGING = 0.05  # s; or the timing of an impact's peak would outweigh all else
_SAME_BODY = 0.001  # m between footprints


class Score(BaseModel):
    """A figure is null where the flight or its world can't give it."""

    overlap: float | None = Field(
        description="Mean intersection over union of each obstacle and its best closed outline."
    )
    worst_edge_error: float | None = Field(description="From an outline to a true surface, m.")
    missed_obstacles: int = Field(description="At a height that was flown, with no outline near.")
    phantom_obstacles: int = Field(description="Outlines with no true surface near them.")
    worst_claim: float | None = Field(
        None, description="From any outline or sure point to a true surface, in 3D, m."
    )
    false_claims: int = Field(0, description="Such places, 2 cm apart, that are over 5 cm off.")
    untouched_obstacles: int = Field(0, description="At a height flown, with no point on them.")
    unknown_area: float | None = Field(description="Inside the fence: not free nor outlined, m².")
    force_error: float | None = Field(description="Rms of its 50 ms mean, while touching, N.")


def overlap(outline: Outline, truth: shapely.Polygon) -> float:
    """Intersection over union."""
    if not outline.closed:
        return 0.0
    shape = _enclosed(outline)
    return float((shape & truth).area / (shape | truth).area)


def best_overlap(outlines: Sequence[Outline], truth: shapely.Polygon) -> float:
    return max((overlap(outline, truth) for outline in outlines), default=0.0)


def force_error(samples: Block, estimate: str = "force") -> float | None:
    """`estimate` names a group of channels, such as a plug-in's `momentum.force`."""
    truth = samples.vectors("truth.force")
    error = samples.vectors(estimate) - truth
    known = np.isfinite(error).all(axis=1)
    counted = (np.linalg.norm(truth, axis=1) > _TOUCHING) & _aloft(samples) & known
    if not counted.any():
        return None
    sums = np.cumsum(np.vstack([np.zeros(3), error[known]]), axis=0)
    first, last = (
        np.searchsorted(samples.t[known], samples.t[counted] + side * _AVERAGING / 2)
        for side in (-1, 1)
    )
    averaged = (sums[last] - sums[first]) / (last - first)[:, None]
    return float(np.sqrt(np.square(averaged).sum(axis=1).mean()))


def scored_channels(estimate: str = "force") -> list[str]:
    groups = (estimate, "truth.force", "position")
    return ["airborne", *(f"{group}.{axis}" for group in groups for axis in "xyz")]


def score(
    samples: Block,
    document: MapDocument,
    world: World,
    fence: Fence | None,
    estimate: str = "force",
) -> Score:
    """Obstacles that touch each other count as one, as no vehicle could tell them apart."""
    solid = [obstacle for obstacle in world.obstacles if not obstacle.no_fly]
    gaps = [_gaps(outline, solid) for outline in document.outlines]
    real = [o for o, gap in zip(document.outlines, gaps, strict=True) if np.median(gap) <= NEAR]
    errors = [float(gap.max()) for gap in gaps if np.median(gap) <= NEAR]
    heights = samples.column("position.z")[_aloft(samples)]
    heights = np.append(heights[np.isfinite(heights)], [outline.z for outline in real])
    met = [o for o in solid if len(heights) and o.spans(heights.min(), heights.max() + _SLICE)]
    levels = {*(outline.z for outline in real), *([float(np.median(heights))] if met else [])}
    bodies = _bodies([obstacle.section(z) for obstacle in met for z in levels])
    own = [[o for o in real if body.distance(o.line()) <= NEAR] for body in bodies]
    overlaps = [_body_overlap(body, its, met) for body, its in zip(bodies, own, strict=True)]
    off = distances(claims(document), solid)
    return Score(
        overlap=float(np.mean(overlaps)) if overlaps else None,
        worst_edge_error=max(errors, default=None),
        missed_obstacles=sum(not its for its in own),
        phantom_obstacles=len(document.outlines) - len(real),
        worst_claim=float(off.max()) if len(off) and solid else None,
        false_claims=int((off > TOLERANCE).sum()),
        untouched_obstacles=len(untouched(document, met)),
        unknown_area=None if fence is None else unknown_area(document, fence),
        force_error=force_error(samples, estimate),
    )


def _aloft(samples: Block) -> np.typing.NDArray[np.bool_]:
    """Leaves out lift-off and touchdown, when the true force is the floor's."""
    height, flying = samples.column("position.z"), ~(samples.column("airborne") <= 0)
    standing = height[np.isfinite(height) & ~flying]
    return flying & (height > standing.min() + _SLICE) if len(standing) else flying


def _enclosed(outline: Outline) -> shapely.Polygon:
    return shapely.make_valid(shapely.Polygon(outline.points))


def _bodies(sections: Sequence[shapely.Geometry]) -> list[shapely.Polygon]:
    grown = [section.buffer(_SAME_BODY, join_style="mitre") for section in sections]
    joined = shapely.union_all(grown).buffer(-_SAME_BODY, join_style="mitre")
    return [part for part in shapely.get_parts(joined) if not part.is_empty]


def _bodies_at(z: float, obstacles: Sequence[Obstacle]) -> list[shapely.Polygon]:
    return _bodies([each.section(z) for each in obstacles if each.spans(z - _SLICE, z + _SLICE)])


def _gaps(outline: Outline, obstacles: Sequence[Obstacle]) -> np.typing.NDArray[np.float64]:
    """From points all along it to the nearest true surface at its height."""
    if not (bodies := _bodies_at(outline.z, obstacles)):
        return np.array([np.inf])
    line = outline.line()
    points = shapely.line_interpolate_point(line, np.arange(0, line.length + _SPACING, _SPACING))
    points = np.append(points, shapely.points(outline.points))
    return np.asarray(shapely.distance(points, shapely.MultiPolygon(bodies).boundary))


def _body_overlap(
    body: shapely.Polygon, outlines: Sequence[Outline], obstacles: Sequence[Obstacle]
) -> float:
    """Each outline is set against the body's section at its height; a room's against the hollow."""
    best = 0.0
    for outline in outlines:
        for section in _bodies_at(outline.z, obstacles):
            if section.intersects(body):
                rings = section.interiors if outline.room else [section.exterior]
                best = max([best, *(overlap(outline, shapely.Polygon(ring)) for ring in rings)])
    return best


def unknown_area(document: MapDocument, fence: Fence) -> float:
    region, half = shapely.box(*fence.min[:2], *fence.max[:2]), document.cell_size / 2
    for outline in document.outlines:
        if outline.closed:
            region = region & _enclosed(outline) if outline.room else region - _enclosed(outline)
    x, y = np.array(list({cell.position[:2] for cell in document.free})).reshape(-1, 2).T
    free = shapely.union_all(shapely.box(x - half, y - half, x + half, y + half))
    return float((region - free).area)
