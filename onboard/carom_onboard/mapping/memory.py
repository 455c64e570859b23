"""The agent's own map. It outlasts a flight, and takes in the maps that missions bring.

A tick only notes a pose. A job folds the poses since the last one into the outlines, once the
vehicle has left a surface, and packs all else that they show into one more part.
"""

from array import array
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import dist, inf

import numpy as np

from ..model.airframes.airframe import Airframe
from ..model.errors import RefusalError
from ..model.jobs import Job
from ..model.shapes import Obstacle
from ..model.vectors import Vec3
from ..perception.estimate import LEVEL_NORMAL, Estimate
from .carrying import pack, unpack
from .document import MapDocument, Outline
from .mapper import Mapper
from .obstacles import map_obstacles
from .poses import NO_POSES, period_of, pose_row
from .presses import press_at, stands_alone

_LEAST_MOVE = 0.002  # m; a vehicle that hovers, or leans for long, adds nothing
_PARTING = 3.0  # s without contact that end a visit to a surface
_SHORTEST_VISIT = 0.5  # s of contact; less is an impact, which `Flight.hits` keeps
_FULL = 3000 * NO_POSES.shape[1]  # numbers in a minute of poses, after which they are folded in
_CRUMB_SPACING, _CRUMBS = 0.03, 1500


@dataclass(frozen=True, slots=True)
class Folded:
    outlines: list[Outline]  # those that these poses did not touch end at about 0 s
    obstacles: tuple[Obstacle, ...]
    packed_outlines: str
    part: str  # the points and the swept space of these poses


def fold(airframe: Airframe, known: list[str], poses: bytes, slack: float = 0.0) -> Folded:
    mapper = Mapper(airframe, slack)
    for packed in known:
        mapper.carry(unpack(packed))
    mapper.add_poses(np.frombuffer(poses).reshape(-1, NO_POSES.shape[1]))
    mapper.finish()
    document = mapper.document()
    outlines, rest = document.outlines, document.model_copy(update={"outlines": []})
    bare = MapDocument(outlines=outlines)
    # A top is fitted to all the places stood on, so these go along with the outlines.
    supports = [point for point in document.points if point.normal[2] >= LEVEL_NORMAL]
    kept = MapDocument(outlines=outlines, points=supports)
    return Folded(outlines, map_obstacles(bare), pack(kept), pack(rest))


class TouchMemory:
    def __init__(self, airframe: Airframe) -> None:
        self.outlines: list[Outline] = []
        self.obstacles: tuple[Obstacle, ...] = ()
        self.parts: list[str] = []  # packed maps without outlines
        self.crumbs: deque[Vec3] = deque(maxlen=_CRUMBS)  # the last 45 m flown
        self._airframe = airframe
        self._poses = array("d")  # in the columns of `poses.py`
        self._period, self._last_contact = -1, -inf
        self._place: Vec3 = (inf, inf, inf)
        self._leant, self._concluding = 0.0, False
        self._job: Job[Folded] | None = None
        self._packed_outlines = ""
        self._brought: list[str] = []
        self._taken: set[str] = set()
        self._news: list[str] = []
        self._kept_is_news = False

    @property
    def busy(self) -> bool:
        """Whether something that has been concluded is not yet in the map."""
        return self._concluding or self._job is not None

    def conclude(self) -> None:
        """Folds in all up to now, where a step knows that it has left the surface."""
        self._concluding = bool(self._poses or self._brought)

    def begin_flight(self) -> None:
        self._kept_is_news = self.busy or bool(self.parts)
        self.crumbs.clear()

    def bring(self, maps: Iterable[str]) -> None:
        if new := [packed for packed in maps if packed not in self._taken]:
            self._taken.update(new)
            self._brought += new
            self._news += new
            self.conclude()

    def mark(self, place: Vec3, normal: Vec3) -> None:
        """Notes a wall that a step is sure of, if the contact was too fitful to have mapped it."""
        if stands_alone(press := press_at(place, normal, 0.0, 0.0), self.outlines):
            self._brought.append(pack(MapDocument(outlines=[press])))
            self.conclude()

    def take_news(self) -> list[str]:
        """The packed maps that this flight has carried in, each once, for its record."""
        if self._kept_is_news and not self.busy:
            self._news += [*self.parts, self._packed_outlines] if self.parts else []
            self._kept_is_news = False
        news, self._news = self._news, []
        return news

    def update(self, state: Estimate, t: float, request: Callable[..., Job[Folded]]) -> None:
        """`t` is the flight's time, so that it notes the poses that a map of its samples takes."""
        if state.contact:
            self._last_contact = state.time
            self._leant += state.dt
        if state.airborne and state.located and (period := period_of(t)) != self._period:
            self._period = period
            self._note(state, t)
        if self._job is not None:
            if self._job.done:
                self._collect(self._job)
            return
        parted = state.time - self._last_contact > _PARTING
        long = len(self._poses) > _FULL
        if self._concluding or (parted and (long or self._leant > _SHORTEST_VISIT)):
            self._begin_fold(state, request)
        elif parted:
            self._leant = 0.0

    def _begin_fold(self, state: Estimate, request: Callable[..., Job[Folded]]) -> None:
        known = [packed for packed in (self._packed_outlines, *self._brought) if packed]
        self._job = self._request_fold(known, self._poses.tobytes(), request)
        self._poses, self._brought = array("d"), []
        self._leant, self._concluding = 0.0, False

    def _request_fold(
        self, known: list[str], poses: bytes, request: Callable[..., Job[Folded]]
    ) -> Job[Folded]:
        return request(fold, self._airframe, known, poses)

    def _note(self, state: Estimate, t: float) -> None:
        place, sensing = state.position, state.time - self._last_contact < _PARTING
        if dist(place, self._place) > _LEAST_MOVE or (sensing and len(self._poses) < _FULL):
            self._place = place
            self._poses.extend(pose_row(state, t))
            if not self.crumbs or dist(place, self.crumbs[-1]) > _CRUMB_SPACING:
                self.crumbs.append(place)

    def _collect(self, job: Job[Folded]) -> None:
        self._job = None
        try:
            folded = job.result()
        except RefusalError:
            return  # what was known before still holds
        self.outlines, self.obstacles = folded.outlines, folded.obstacles
        self._packed_outlines = folded.packed_outlines
        self.parts.append(folded.part)
