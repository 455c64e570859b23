"""The likeliest surface across a stretch of the swept space's edge that nothing touched.

The solid lies on the edge's left, so a guess may move the outline only that way. Two straight
faces are carried on to their corner, and a round one along its circle. Otherwise the outline is
pulled taut between the touches.
"""

import numpy as np
from numpy.typing import NDArray

from .sweep import Floats

_SHORTEST_GAP = 0.04  # m; a shorter one is only pulled taut
_FACE_SKIP, _FACE_POINTS = 4, 18  # of the touched points next to a gap, about 1 cm apart
_FACE_FLATNESS = 0.002  # m rms from a straight line; a 0.3 m pipe gives 0.005
_ARC_POINTS = 25
_LEAST_TURN = 0.3  # the sine of the angle between two faces that make a corner
_INTO_SWEPT = 0.01  # m by which noise may put a corner inside the swept space

_Line = tuple[Floats, Floats]  # a point, and the unit direction of travel


def bridge(points: Floats, before: NDArray[np.int64], after: NDArray[np.int64]) -> Floats:
    """The points between two touches. `before` and `after` index the touched ones."""
    chain = points[before[-1] : after[0] + 1]
    if np.hypot(*(chain[-1] - chain[0])) > _SHORTEST_GAP:
        arriving = _face(points[before[-_FACE_POINTS - _FACE_SKIP : -_FACE_SKIP]])
        leaving = _face(points[after[_FACE_SKIP : _FACE_POINTS + _FACE_SKIP]])
        if arriving and leaving and (corner := _corner(arriving, leaving, chain)) is not None:
            return corner[None]
        beside = np.concatenate([before[-_ARC_POINTS:], after[:_ARC_POINTS]])
        if (arc := _arc(points[beside], chain[1:-1])) is not None:
            return arc
    return _taut(chain)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _face(points: Floats) -> _Line | None:
    if len(points) < _FACE_POINTS // 2:
        return None
    middle = points.mean(axis=0)
    _, spread, axes = np.linalg.svd(points - middle, full_matrices=False)
    if spread[1] > _FACE_FLATNESS * len(points) ** 0.5:
        return None
    return middle, axes[0] * np.sign(axes[0] @ (points[-1] - points[0]))


def _corner(arriving: _Line, leaving: _Line, chain: Floats) -> Floats | None:
    (p, u), (q, v) = arriving, leaving
    turn = float(_cross(u, v))
    if abs(turn) < _LEAST_TURN:
        return None
    corner: Floats = p + u * _cross(q - p, v) / turn
    legs = (corner - chain[0]) @ u, (chain[-1] - corner) @ v
    if min(legs) < -_SHORTEST_GAP or max(legs) > 2.0 * np.hypot(*(chain[-1] - chain[0])):
        return None
    # The solid is behind both faces at an outside corner, and behind either at an inside one.
    depths = np.array([_cross(u, chain - p), _cross(v, chain - q)])
    swept_behind = depths.min(axis=0) if turn > 0 else depths.max(axis=0)
    return corner if swept_behind.max() < _INTO_SWEPT else None


def _arc(beside: Floats, inside: Floats) -> Floats | None:
    if len(beside) < _ARC_POINTS:
        return None
    middle = beside.mean(axis=0)
    terms = np.column_stack([2.0 * (beside - middle), np.ones(len(beside))])
    centre = middle + np.linalg.lstsq(terms, ((beside - middle) ** 2).sum(axis=1))[0][:2]
    radii, spokes = np.hypot(*(beside - centre).T), inside - centre
    lengths = np.hypot(*spokes.T)
    solid_inside = _cross(beside[0] - centre, beside[1] - centre) > 0
    if radii.std() > _FACE_FLATNESS or not solid_inside or lengths.min() < 0.5 * radii.mean():
        return None
    arc: Floats = centre + spokes * np.minimum(radii.mean() / lengths, 1.0)[:, None]
    return arc


def _taut(chain: Floats) -> Floats:
    """The shortest way between the chain's ends that never passes to its right."""
    kept: list[list[float]] = []
    for x, y in chain.tolist():
        while len(kept) > 1:
            (ax, ay), (bx, by) = kept[-2:]
            if (bx - ax) * (y - by) < (by - ay) * (x - bx):
                break
            kept.pop()
        kept.append([x, y])
    return np.array(kept[1:-1]).reshape(-1, 2)
