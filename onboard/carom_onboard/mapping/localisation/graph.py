"""The pose graph, solved by Gauss-Newton with SciPy's sparse LU. Seen from above.

Unknowns: the position at each row; odometry's error of heading and its gyro's bias, for each second
flown; and each flat face's direction and offset. Factors:

    odometry  p[k+1] - p[k] - R(turn) · step[k]           a random walk
    heading   turn[s+1] - turn[s] - bias[s] · 1 s         a random walk, as is the bias
    face      n(angle) · (touched point - origin) - offset   so no speed along the normal
    match     normal · (touched point - one touched before, or a known surface's)

Faces and matches have a Cauchy loss, since a force can be sensed a little off the surface.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from carom_onboard.model.positioning import Drift

from .faces import Face
from .track import ELAPSED, JOLTS, Floats, Indices, Track, Z, facing, inner, left_of, turned

_FACE_SIGMA = 0.005  # m
_LEAST_VARIANCE = 1e-7  # m² of one step
_CAUCHY = 2.5  # deviations at which a residual's weight is halved
_SETTLED = 0.004  # m or rad
_MOST_STEPS = 6
FIXED = -1  # in place of a row: the point is a known surface's, in the map's frame


@dataclass(frozen=True)
class Anchor:
    """Where the first row is believed to be."""

    place: tuple[float, float]
    turn: float = 0.0
    sigma: float = 0.001  # m
    turn_sigma: float = 0.001  # rad


@dataclass(frozen=True)
class Match:
    """One row touched what another did. Offsets and the normal are in odometry's frame."""

    offset: Floats
    other: int
    other_offset: Floats
    normal: Floats
    sigma: float


def step_variances(track: Track, drift: Drift) -> Floats:
    """Of the step that ends at each row."""
    rows = track.rows
    height = np.clip(rows[:, Z], 0.3, 3.0)
    variances: Floats = (
        drift.by_distance**2 * np.diff(track.flown, prepend=0.0)
        + (drift.by_time * height) ** 2 * rows[:, ELAPSED]
        + drift.by_impact**2 * rows[:, JOLTS]
    )
    return variances + _LEAST_VARIANCE


@dataclass
class _System:
    """Whitened residuals, and their Jacobian as triplets."""

    residuals: list[Floats] = field(default_factory=list)
    entries: list[tuple[Indices, Indices, Floats]] = field(default_factory=list)
    count: int = 0

    def add(self, residual: Any, sigma: Any, *terms: tuple[Any, Any], robust: bool = False) -> None:
        """Each term is the unknowns' indices, and the residual's derivatives by them."""
        residual = np.atleast_1d(residual)
        weight = np.ones(len(residual)) / sigma
        if robust:
            weight /= np.hypot(1.0, residual * weight / _CAUCHY)
        numbers = self.count + np.arange(len(residual))
        for unknowns, slopes in terms:
            self.entries.append((numbers, unknowns + 0 * numbers, slopes * weight))
        self.residuals.append(residual * weight)
        self.count += len(residual)


class Graph:
    """`places` and `turns` hold the solution for each row. It starts from `places` and `turns`."""

    def __init__(
        self, track: Track, drift: Drift, anchor: Anchor, places: Floats, turns: Floats
    ) -> None:
        self.track, self._drift, self._anchor = track, drift, anchor
        self.faces: list[Face] = []
        self.matches: dict[int, Match] = {}
        self.variances = step_variances(track, drift)
        self._second = np.cumsum(np.minimum(track.rows[:, ELAPSED], 1.0)).astype(np.intp)
        self._second -= self._second[0]
        firsts = np.flatnonzero(np.diff(self._second, prepend=-1))
        self.places, self._turn, self._bias = places.copy(), turns[firsts], np.zeros(len(firsts))
        self.face_headings: Floats = np.empty(0)
        self._factors: Any = None

    @property
    def turns(self) -> Floats:
        return self._turn[self._second]

    def solve(self) -> None:
        # Imported here, since a vehicle under motion capture never needs it, and it loads slowly.
        from scipy.sparse import csr_matrix
        from scipy.sparse.linalg import splu

        rows, seconds = 2 * len(self.places), len(self._turn)
        turns = self.turns
        self.face_headings = np.array([f.heading + turns[f.rows].mean() for f in self.faces])
        for step in range(_MOST_STEPS):
            system = _System()
            self._add_odometry(system)
            # The first step is free to move far, as a new closure needs.
            self._add_faces(system, robust=step > 0)
            self._add_matches(system, robust=step > 0)
            numbers, unknowns, slopes = map(np.concatenate, zip(*system.entries, strict=True))
            shape = (system.count, rows + 2 * seconds + 2 * len(self.faces))
            jacobian = csr_matrix((slopes, (numbers, unknowns)), shape)
            self._factors = splu(
                (jacobian.T @ jacobian).tocsc(),
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            )
            change = self._factors.solve(-(jacobian.T @ np.concatenate(system.residuals)))
            self.places += change[:rows].reshape(-1, 2)
            self._turn += change[rows : rows + seconds]
            self._bias += change[rows + seconds : rows + 2 * seconds]
            self.face_headings += change[rows + 2 * seconds :: 2]
            if step and np.abs(change[: rows + seconds]).max() < _SETTLED:
                return

    def covariance(self, row: int, other: int = FIXED) -> Floats:
        """Of a row's x, y and heading: on the map, or as seen from another row."""
        wanted = np.zeros((self._factors.shape[0], 3))
        wanted[[2 * row, 2 * row + 1, self._turn_of(row)], [0, 1, 2]] = 1.0
        if other != FIXED:
            wanted[[2 * other, 2 * other + 1, self._turn_of(other)], [0, 1, 2]] -= 1.0
            wanted[self._turn_of(other), :2] -= left_of(self.places[row] - self.places[other])
        covariance: Floats = wanted.T @ self._factors.solve(wanted)
        return covariance + 1e-8 * np.eye(3)

    def _turn_of(self, rows: Any) -> Any:
        return 2 * len(self.places) + self._second[rows]

    def _add_odometry(self, system: _System) -> None:
        anchor, drift, turn, bias = self._anchor, self._drift, self._turn, self._bias
        rows = np.arange(1, len(self.places))
        steps = turned(np.diff(self.track.places, axis=0), self.turns[1:])
        errors, swing = np.diff(self.places, axis=0) - steps, left_of(steps)
        for axis in (0, 1):
            system.add(self.places[0, axis] - anchor.place[axis], anchor.sigma, (axis, 1.0))
            system.add(
                errors[:, axis],
                np.sqrt(self.variances[1:]),
                (2 * rows + axis, 1.0),
                (2 * rows - 2 + axis, -1.0),
                (self._turn_of(rows), -swing[:, axis]),
            )
        turns = self._turn_of(0) + np.arange(len(turn))
        biases = turns + len(turn)
        system.add(turn[0] - anchor.turn, anchor.turn_sigma, (turns[0], 1.0))
        system.add(bias[0], drift.gyro_bias, (biases[0], 1.0))
        terms = ((turns[1:], 1.0), (turns[:-1], -1.0), (biases[:-1], -1.0))
        system.add(np.diff(turn) - bias[:-1], drift.heading, *terms)
        system.add(np.diff(bias), drift.gyro_wander, (biases[1:], 1.0), (biases[:-1], -1.0))

    def _touch_terms(
        self, rows: Indices, offsets: Floats, normals: Floats
    ) -> list[tuple[Any, Any]]:
        """The derivatives of a touched point's distance along a normal."""
        return [
            (2 * rows, normals[:, 0]),
            (2 * rows + 1, normals[:, 1]),
            (self._turn_of(rows), inner(normals, left_of(offsets))),
        ]

    def _add_faces(self, system: _System, robust: bool) -> None:
        if not self.faces:
            return
        rows = np.concatenate([face.rows for face in self.faces])
        sizes = np.array([len(face.rows) for face in self.faces])
        which = np.repeat(np.arange(len(sizes)), sizes)
        turns, normals = self.turns[rows], facing(self.face_headings[which])
        offsets = turned(self.track.foremost(rows, turned(normals, -turns)), turns)
        points = self.places[rows] + offsets
        points -= (np.add.reduceat(points, np.cumsum(sizes) - sizes) / sizes[:, None])[which]
        angles = 2 * len(self.places) + 2 * len(self._turn) + 2 * which
        system.add(
            inner(normals, points),
            _FACE_SIGMA,
            *self._touch_terms(rows, offsets, normals),
            (angles, inner(left_of(normals), points)),
            (angles + 1, -1.0),
            robust=robust,
        )

    def _add_matches(self, system: _System, robust: bool) -> None:
        if not self.matches:
            return
        rows, found = np.array(list(self.matches)), list(self.matches.values())
        others = np.array([match.other for match in found])
        free, others = (others != FIXED)[:, None], np.maximum(others, 0)
        turns, other_turns = self.turns[rows], self.turns[others] * free[:, 0]
        offsets = turned(np.array([match.offset for match in found]), turns)
        other_offsets = turned(np.array([match.other_offset for match in found]), other_turns)
        normals = turned(np.array([match.normal for match in found]), other_turns)
        apart = self.places[rows] + offsets - self.places[others] * free - other_offsets
        system.add(
            inner(normals, apart),
            np.array([match.sigma for match in found]),
            *self._touch_terms(rows, offsets, normals),
            *self._touch_terms(others, other_offsets + apart, -normals * free),
            robust=robust,
        )
