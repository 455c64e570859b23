"""The odometry track that localisation works on, and where it touched. Odometry's frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Columns of a row. ELAPSED is the time flown since the row before, and JOLTS the impacts in it.
# APPLIED is the correction that the recorded position held: x, y and turn.
T, TOUCHING, ELAPSED, JOLTS, APPLIED = 0, 12, 15, 16, slice(17, 20)
PLACE, POSITION, Z = slice(1, 3), slice(1, 4), 3
ATTITUDE, ARMS, NORMAL = slice(4, 8), slice(8, 12), slice(13, 15)
WIDTH = 20

NEAR_PERIOD, FAR_PERIOD = 0.1, 0.5  # s between rows, in contact and out of it
PARTING = 2.0  # s without contact that end a visit to a surface
LAG = 2  # rows by which a force estimate can outlast its contact
_TANGENT_ROWS = 2  # to each side
_SLIDING = 0.06  # m over those rows
_FRICTION_CONE = 0.75  # the cosine of the most by which a force leans from the normal


def turned(vectors: Floats, angle: Floats | float) -> Floats:
    x, y, c, s = vectors[..., 0], vectors[..., 1], np.cos(angle), np.sin(angle)
    return np.stack([c * x - s * y, s * x + c * y], axis=-1)


def left_of(vectors: Floats) -> Floats:
    return vectors[..., ::-1] * (-1.0, 1.0)


def inner(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def facing(angle: Floats | float) -> Floats:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def bearing(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


@dataclass(frozen=True)
class Track:
    rows: Floats
    discs: Floats  # [row, disc]: x and y from the vehicle's centre, and radius

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def places(self) -> Floats:
        return self.rows[:, PLACE]

    @cached_property
    def flown(self) -> Floats:
        return np.cumsum(lengths(np.diff(self.places, axis=0, prepend=self.places[:1])))

    @cached_property
    def touching(self) -> Indices:
        """The rows whose contact was still sensed a moment later."""
        sensed = self.rows[:, TOUCHING] > 0
        return np.flatnonzero(sensed[:-LAG] & sensed[LAG:])

    @cached_property
    def visits(self) -> Indices:
        """For each row, the number of the last visit to a surface that had begun."""
        begins, touching = np.zeros(len(self), np.intp), self.touching
        begins[touching[np.diff(self.rows[touching, T], prepend=-np.inf) > PARTING]] = 1
        return np.cumsum(begins)

    @cached_property
    def normals(self) -> Floats:
        """Friction turns the force, but a sliding vehicle has no speed along the true normal."""
        rows, sensed = np.arange(len(self)), self.rows[:, NORMAL]
        before, after = (np.clip(rows + k * _TANGENT_ROWS, 0, len(self) - 1) for k in (-1, 1))
        across = left_of(self.places[after] - self.places[before])
        slid = lengths(across)
        across /= np.maximum(slid, 1e-9)[:, None]
        lean = inner(across, sensed)
        sliding = (slid > _SLIDING) & (np.abs(lean) > _FRICTION_CONE)
        sliding &= self.rows[before, TOUCHING] > 0
        return np.where(sliding[:, None], across * np.sign(lean)[:, None], sensed)

    def foremost(self, rows: Indices, normals: Floats) -> Floats:
        """From the centre to the point of the body that a flat surface would touch."""
        discs, normals = self.discs[rows], np.broadcast_to(normals, (len(rows), 2))[:, None]
        rims = discs[:, :, :2] - discs[:, :, 2:] * normals
        touching: Floats = rims[np.arange(len(rows)), inner(rims, normals).argmin(axis=1)]
        return touching
