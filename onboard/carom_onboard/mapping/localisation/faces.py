"""Finds the stretches of a track that slid along one flat face.

Odometry wanders as a random walk, so a straight face shows as a track that stays within a few
deviations of its chord, at every scale. No angle between two faces is assumed.
"""

from dataclasses import dataclass

import numpy as np

from .track import NORMAL, Floats, Indices, T, Track, bearing, inner, left_of, lengths

_SHORTEST = 0.3  # m, once trimmed
_TRIM = 0.1  # m at each end, where the vehicle may be rounding a corner already
_SMALLEST_SCALE = 0.25  # m
_ROUGHNESS = 0.006  # m, from bounces and bending arms
_DEVIATIONS = 1.3  # a Brownian bridge of unit length strays further 7 times in 100
_LONGEST_SKIP = 0.8  # s off the surface
_FACING = 0.7  # the least cosine between the force and the face's normal
_STRIDE = 2  # rows between two tests


@dataclass(frozen=True)
class Face:
    rows: Indices
    heading: float  # rad, of the normal, in odometry's frame


def find_faces(track: Track, start: int, wander: Floats) -> tuple[list[Face], Face | None, int]:
    """The faces from row `start` on that have ended, one that has not, and the next `start`.

    `wander` is odometry's variance, summed to each row.
    """
    rows, ended, first = track.touching[track.touching >= start], [], 0
    last = first + _STRIDE
    skips = np.cumsum(np.diff(track.rows[rows, T], prepend=0.0) > _LONGEST_SKIP)
    while last < len(rows):
        if skips[last] == skips[first] and _is_straight(track, rows[first : last + 1], wander):
            last += _STRIDE
            continue
        face = _face(track, rows[first : last - _STRIDE + 1])
        ended += [face] if face else []
        first = last - _STRIDE if face else first + 1
        last = first + _STRIDE if face or last - first <= _STRIDE else last
    return ended, _face(track, rows[first:]), int(rows[first]) if len(rows) else start


def _normal(track: Track, rows: Indices) -> Floats:
    across = left_of(track.places[rows[-1]] - track.places[rows[0]])
    sensed = track.rows[rows, NORMAL].sum(axis=0)
    normal: Floats = across / max(float(lengths(across)), 1e-9) * np.sign(across @ sensed)
    return normal


def _is_straight(track: Track, rows: Indices, wander: Floats) -> bool:
    places = track.places[rows]
    behind, scale = lengths(places - places[-1]), _SMALLEST_SCALE
    if behind[0] < _SMALLEST_SCALE / 2:
        return True
    normal = _normal(track, rows)
    if np.mean(track.rows[rows[-3:], NORMAL] @ normal) < _FACING:
        return False
    depth = inner(places + track.foremost(rows, normal), normal)
    along = places @ left_of(normal)
    while True:
        first = int(np.argmax(behind <= scale))
        if abs(span := along[-1] - along[first]) > 1e-3:
            share = (along[first:] - along[first]) / span
            chord = depth[first] + share * (depth[-1] - depth[first])
            allowed = _ROUGHNESS + _DEVIATIONS * np.sqrt(wander[rows[-1]] - wander[rows[first]])
            if np.abs(depth[first:] - chord).max() > allowed:
                return False
        if scale > behind.max():
            return True
        scale *= 2.0


def _face(track: Track, rows: Indices) -> Face | None:
    if len(rows) < 4:
        return None
    places = track.places[rows]
    rows = rows[np.minimum(lengths(places - places[0]), lengths(places - places[-1])) > _TRIM]
    if len(rows) < 4 or lengths(track.places[rows[-1]] - track.places[rows[0]]) < _SHORTEST:
        return None
    return Face(rows, float(bearing(_normal(track, rows))))
