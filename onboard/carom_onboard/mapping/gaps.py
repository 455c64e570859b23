"""The surface across a stretch of the swept space's edge that nothing touched, where it is implied.

The solid lies on the edge's left. Two straight faces are carried on to their corner, a round one
along its circle, and a straight one across a gap that the vehicle skimmed. Other gaps are unknown.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

from .sweep import Floats

_SHORTEST_GAP = 0.04  # m; a shorter one is only pulled taut
_NEAR_A_TOUCH = 0.045  # m within which no guess can be far wrong
_ANY_SHAPE = 0.2  # m across which a surface that was passed closely is drawn as passed
_LONGEST_SKIP = 0.3  # m of a face that the vehicle may have bounced over
_LONGEST_SKIM = 0.8  # m of a face that it flew along with too light a touch
_SKIPPED, _SKIMMED = 0.05, 0.03  # m by which it stood off the face in each
_LONGEST_LEG = 0.45  # m that a face is carried on to a corner
_FACE_SKIPS, _FACE_POINTS = (2, 7, 12), 18  # of the touched points next to a gap, about 1 cm apart
_NEARBY = _FACE_SKIPS[-1] + _FACE_POINTS
_FACE_FLATNESS = 0.0025  # m rms from a straight line; a 0.3 m pipe gives 0.005
_ARC_POINTS = 25
_LEAST_TURN = 0.3  # the sine of the angle between two faces that make a corner
INTO_SWEPT = 0.012  # m by which noise may put a surface inside the swept space
_SLACK_SPAN = 10.0  # m more that may be pulled taut, for each metre by which the poses may be out

Line = tuple[Floats, Floats]  # a point, and the unit direction of travel


def bridge(
    points: Floats, before: NDArray[np.int64], after: NDArray[np.int64], slack: float = 0.0
) -> Floats | None:
    """The points between two touches, if any are implied. The indices are of touched points."""
    chain = points[before[-1] : after[0] + 1]
    chord = chain[-1] - chain[0]
    width = float(np.hypot(*chord))
    if width > 2.0 * _LONGEST_LEG:
        return None
    if width > _SHORTEST_GAP:
        arriving = _face(points[before[-_NEARBY:][::-1]], -1.0)
        leaving = _face(points[after[:_NEARBY]], 1.0)
        if arriving and leaving and (corner := corner_of(arriving, leaving, chain)) is not None:
            return corner[None]
        beside = np.concatenate([before[-_ARC_POINTS:], after[:_ARC_POINTS]])
        if (arc := _arc(points[beside], chain[1:-1])) is not None:
            return arc
        left = cross(chord / width, chain - chain[0])
        faces = [face for face in (arriving, leaving) if face and face[1] @ chord > 0.98 * width]
        in_line = any(cross(way, chain - point).max() < INTO_SWEPT for point, way in faces)
        skipped = width < _LONGEST_SKIP and left.min() > -_SKIPPED
        skimmed = width < _LONGEST_SKIM and left.min() > -_SKIMMED and left.max() < INTO_SWEPT / 2
        if left.max() < INTO_SWEPT and in_line and (skipped or skimmed):
            return chain[:0]
        if left.max() < INTO_SWEPT and width < _ANY_SHAPE and left.min() > -_SKIPPED - INTO_SWEPT:
            return chain[[left.argmin()]]
    taut = _taut(chain)
    length = shapely.length(shapely.linestrings(np.vstack([chain[:1], taut, chain[-1:]])))
    return taut if length < 2.0 * _NEAR_A_TOUCH + _SHORTEST_GAP + _SLACK_SPAN * slack else None


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _face(away: Floats, sense: float) -> Line | None:
    """The points lead away from the gap. The nearest may be dented by an impact's sweep."""
    for skip in _FACE_SKIPS:
        points = away[skip : skip + _FACE_POINTS]
        if len(points) < _FACE_POINTS // 2:
            break
        middle = points.mean(axis=0)
        _, spread, axes = np.linalg.svd(points - middle, full_matrices=False)
        way = axes[0] * np.sign(axes[0] @ (points[-1] - points[0]))
        dent = np.abs(cross(way, away[:skip] - middle)).max()
        if spread[1] < _FACE_FLATNESS * len(points) ** 0.5 and dent < 2.0 * INTO_SWEPT:
            return middle, sense * way
    return None


def corner_of(arriving: Line, leaving: Line, chain: Floats) -> Floats | None:
    (p, u), (q, v) = arriving, leaving
    turn = float(cross(u, v))
    if abs(turn) < _LEAST_TURN:
        return None
    corner: Floats = p + u * cross(q - p, v) / turn
    legs = (corner - chain[0]) @ u, (chain[-1] - corner) @ v
    if min(legs) < -2.0 * _SHORTEST_GAP or max(legs) > _LONGEST_LEG:
        return None
    # The solid is behind both faces at an outside corner, and behind either at an inside one.
    depths = np.array([cross(u, chain - p), cross(v, chain - q)])
    swept_behind = depths.min(axis=0) if turn > 0 else depths.max(axis=0)
    return corner if swept_behind.max() < 2.0 * INTO_SWEPT else None


def circle_through(points: Floats) -> tuple[Floats, float]:
    """The centre and radius that fit best."""
    middle = points.mean(axis=0)
    terms = np.column_stack([2.0 * (points - middle), np.ones(len(points))])
    centre = middle + np.linalg.lstsq(terms, ((points - middle) ** 2).sum(axis=1))[0][:2]
    return centre, float(np.hypot(*(points - centre).T).mean())


def _arc(beside: Floats, inside: Floats) -> Floats | None:
    if len(beside) < _ARC_POINTS:
        return None
    centre, _ = circle_through(beside)
    radii, spokes = np.hypot(*(beside - centre).T), inside - centre
    lengths = np.hypot(*spokes.T)
    solid_inside = cross(beside[0] - centre, beside[-1] - beside[0]) > 0
    off = lengths - radii.mean()
    hugged = off.min() > -INTO_SWEPT and off.max() < _SKIPPED
    if radii.std() > _FACE_FLATNESS or not solid_inside or not hugged:
        return None
    arc: Floats = centre + spokes * np.minimum(radii.mean() / lengths, 1.0)[:, None]
    return arc if shapely.length(shapely.linestrings([arc[0], *arc])) < _LONGEST_SKIP else None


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
