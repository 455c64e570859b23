"""Simultaneous localisation and mapping by touch: one update of the graph, as a job."""

from dataclasses import dataclass, field, replace

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.events import Corrected
from carom_onboard.model.positioning import Correction, Drift
from carom_onboard.model.vectors import Vec3

from ..hull import Hull
from .contour import Contour, touched_contour
from .faces import Face, find_faces
from .graph import FIXED, Anchor, Graph, Match
from .recognition import SAME_HEIGHT, last_stretch, recognise
from .track import APPLIED, ARMS, ATTITUDE, POSITION, WIDTH, Floats, T, Track, Z, turned
from .warp import Warp

_NARROWEST_GAP = 2.0  # of the vehicle's reach
_UNKNOWN_REACH = 0.2  # m


@dataclass(frozen=True)
class Closure:
    """A surface was recognised."""

    time: float
    position: Vec3  # of the touch
    shift: float  # m by which the vehicle's position moved


@dataclass(frozen=True)
class Slam:
    """All that is carried from one update to the next. `places` and `turns` are the solution."""

    airframe: Airframe | None
    drift: Drift
    anchor: Anchor
    rows: Floats = field(default_factory=lambda: np.empty((0, WIDTH)))
    discs: Floats | None = None
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    turns: Floats = field(default_factory=lambda: np.empty(0))
    covariance: Floats = field(default_factory=lambda: np.zeros((3, 3)))  # of the last row
    faces: tuple[Face, ...] = ()  # those that have ended
    unfaced: int = 0  # the row from which faces are still sought
    judged: int = -1  # the last row that recognition has seen
    matches: dict[int, Match] = field(default_factory=dict)
    closures: tuple[Closure, ...] = ()
    known: Contour | None = None  # the surfaces of a map that the vehicle has been placed on
    known_height: float = 0.0
    touched: Contour | None = None

    @property
    def correction(self) -> Correction:
        """At the last row."""
        (x, y), (u, v, _) = self.places[-1].tolist(), self.rows[-1, POSITION].tolist()
        sigma = float(np.sqrt(np.linalg.eigvalsh(self.covariance[:2, :2])[1]))
        return Correction.taking((u, v, 0.0), (x, y, 0.0), float(self.turns[-1]), sigma)

    @property
    def track(self) -> Track:
        assert self.discs is not None
        return Track(self.rows, self.discs)

    @property
    def warp(self) -> Warp:
        applied, odometry = self.rows[:, APPLIED], self.rows[:, POSITION]
        recorded, turns = (
            turned(odometry, applied[:, 2]) + applied[:, :2],
            self.turns - applied[:, 2],
        )
        return Warp(
            np.column_stack([self.rows[:, T], self.places - turned(recorded, turns), turns])
        )

    @property
    def facts(self) -> Corrected:
        closures = [
            {"t": round(c.time, 3), "position": c.position, "shift": round(c.shift, 3)}
            for c in self.closures
        ]
        knots = self.warp.knots.round(4).tolist()
        return Corrected(knots, closures, round(self.correction.sigma, 4))

    def restarted(self, place: Vec3, turn: float) -> "Slam":
        """For the next flight, to which what this one touched is a known map."""
        sigma, _, turn_sigma = np.sqrt(np.maximum(np.diag(self.covariance), 1e-6)).tolist()
        known, height = self.known, self.known_height
        if known is None and self.touched is not None:
            heights = self.rows[self.touched.rows, Z]
            height = float(np.median(heights))
            known = self.touched[np.abs(heights - height) < SAME_HEIGHT]
            known = replace(known, rows=np.full(len(known), FIXED))
        anchor = Anchor(place[:2], turn, sigma, turn_sigma)
        return Slam(self.airframe, self.drift, anchor, known=known, known_height=height)


def solved(slam: Slam, rows: Floats) -> tuple[Slam, Graph]:
    """Takes in new rows of the track, and closes what loops it can."""
    slam = _extended(slam, rows)
    track = slam.track
    graph = Graph(track, slam.drift, slam.anchor, slam.places, slam.turns)
    ended, unended, unfaced = find_faces(track, slam.unfaced, np.cumsum(graph.variances))
    slam = replace(slam, faces=(*slam.faces, *ended), unfaced=unfaced)
    graph.faces, graph.matches = [*slam.faces, *filter(None, [unended])], dict(slam.matches)
    graph.solve()
    if len(track.touching) and track.touching[-1] > slam.judged:
        slam = replace(_close_loops(slam, graph), judged=int(track.touching[-1]))
    covariance = graph.covariance(len(track) - 1)
    return replace(slam, places=graph.places, turns=graph.turns, covariance=covariance), graph


def _extended(slam: Slam, rows: Floats) -> Slam:
    """New rows are first placed by dead reckoning."""
    if not len(rows):
        return slam
    hull = Hull(slam.airframe)
    discs = hull.discs(np.zeros((len(rows), 3)), rows[:, ATTITUDE], rows[:, ARMS])
    discs = discs[:, : hull.outer, [0, 1, 3]]
    if slam.discs is None:
        start, place, turn = rows[0], np.array(slam.anchor.place), slam.anchor.turn
    else:
        start, place, turn = slam.rows[-1], slam.places[-1], slam.turns[-1]
    return replace(
        slam,
        rows=np.vstack([slam.rows, rows]),
        discs=discs if slam.discs is None else np.vstack([slam.discs, discs]),
        places=np.vstack([slam.places, place + turned((rows - start)[:, POSITION], turn)]),
        turns=np.append(slam.turns, np.full(len(rows), turn)),
    )


def _close_loops(slam: Slam, graph: Graph) -> Slam:
    touched, track = touched_contour(graph), graph.track
    stretch, found = last_stretch(graph, touched), None
    width = _NARROWEST_GAP * (slam.airframe.reach if slam.airframe else _UNKNOWN_REACH)
    slam, last = replace(slam, touched=touched), int(stretch.rows[-1])
    if slam.known and abs(track.rows[last, Z] - slam.known_height) < SAME_HEIGHT:
        found = recognise(graph, stretch, slam.known, width)
    found = found or recognise(graph, stretch, touched, width)
    if found is None:
        return slam
    first_time = not any(row in graph.matches for row in range(stretch.rows[0], last + 1))
    before, last = graph.places[-1].copy(), max(found.matches)
    graph.matches |= found.matches
    graph.solve()
    closures = slam.closures
    if first_time:
        x, y = graph.places[last] + turned(found.matches[last].offset, graph.turns[last])
        shift = float(np.hypot(*(graph.places[-1] - before)))
        time, z = track.rows[last, [T, Z]].tolist()
        closures += (Closure(time, (float(x), float(y), z), shift),)
    return replace(slam, matches=graph.matches, closures=closures)
