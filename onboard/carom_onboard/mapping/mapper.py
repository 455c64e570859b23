"""Grows a flight's tactile map from its samples and events.

The map is the same however the samples are cut into blocks, and whenever the events come. An
update costs what the vehicle has just flown, however long the flight has been.
"""

import math

import numpy as np
import shapely
from pydantic import ValidationError

from ..model.airframes.airframe import Airframe
from ..model.events import Event, EventKind
from ..model.recording import Block, FlightHeader, Recording
from .document import MapChanges, MapDocument, MapPoint, Outline, Stamp
from .free import FreeSpace
from .hull import Hull
from .poses import ARMS, ATTITUDE, NO_POSES, POSITION, PoseThinner, T
from .surfaces import SLOT, Surfaces
from .sweep import Floats

_STEEPEST_NORMAL = 0.9  # an upward normal beyond this is a floor
_SPECK, _LONG_SLIDE, _BESIDE = 0.15, 0.6, 0.55  # m
_GATHERING = 0.3  # s
_POSES_AT_ONCE = 4096  # bounds the memory of one update


class Mapper:
    """Call `add` and `add_event` as things come, `changes` at any time, and `finish` last."""

    def __init__(self, airframe: Airframe | None) -> None:
        self._hull = Hull(airframe)
        self._thinner = PoseThinner()
        self._queued: list[Floats] = []
        self._taken_at = -math.inf
        self._free = FreeSpace()
        self._surfaces = Surfaces(self._hull)
        self._impacts: list[MapPoint] = []
        self._new_impacts: list[MapPoint] = []
        self._stamps: list[Stamp] = []
        self._told: list[Outline] = []
        self._counts = (0, 0, 0, 0)

    @classmethod
    def for_flight(cls, header: FlightHeader) -> "Mapper":
        return cls(Airframe.model_validate(header.airframe) if header.airframe else None)

    def add(self, block: Block) -> None:
        self._queued.append(self._thinner.poses(block))
        # NumPy's cost is nearly all for each call, so short blocks are gathered first.
        if len(block) and block.t[-1] - self._taken_at >= _GATHERING:
            self._taken_at = float(block.t[-1])
            self._take_queued()

    def add_poses(self, poses: Floats) -> None:
        for start in range(0, len(poses), _POSES_AT_ONCE):
            part = poses[start : start + _POSES_AT_ONCE]
            if not self._free.full:
                discs = self._hull.discs(part[:, POSITION], part[:, ATTITUDE], part[:, ARMS])
                self._free.add(part[:, T], discs)
            self._surfaces.add(part)

    def add_event(self, event: Event) -> None:
        """An impact gives a point, even one too brief to show in the samples."""
        data = event.data
        try:
            if event.kind == EventKind.DECISION:
                self._stamps += [Stamp.model_validate(stamp) for stamp in data.get("stamps", ())]
            elif event.kind == EventKind.CONTACT and data.get("kind") == "impact":
                point = MapPoint.model_validate(
                    {**data, "t": event.t, "force": data.get("peak_force")}
                )
                if point.normal[2] < _STEEPEST_NORMAL and math.hypot(*point.normal) > 0.5:
                    self._new_impacts.append(point)
        except (ValidationError, TypeError):
            return  # a log without positions has contacts that can't be placed

    def finish(self) -> None:
        """Takes in the last moments, which `add` holds back to see what follows them."""
        self._take_queued()
        self._surfaces.add(NO_POSES, last=True)

    def changes(self) -> MapChanges | None:
        """What is new since the last call, or None when nothing is."""
        self._sift_impacts()
        lists = (self._surfaces.points, self._impacts, self._free.cells, self._stamps)
        points, impacts, free, stamps = self._counts
        self._counts = (len(lists[0]), len(lists[1]), len(lists[2]), len(lists[3]))
        outlines = self.outlines()
        changes = MapChanges.model_construct(
            outlines=None if outlines == self._told else outlines,
            points=self._surfaces.points[points:] + self._impacts[impacts:],
            free=self._free.cells[free:],
            stamps=self._stamps[stamps:],
        )
        self._told = outlines
        news = changes.points or changes.free or changes.stamps or changes.outlines is not None
        return changes if news else None

    def document(self) -> MapDocument:
        """The whole map so far. It does not disturb `changes`."""
        self._sift_impacts()
        return MapDocument(
            outlines=self.outlines(),
            points=sorted(self._surfaces.points + self._impacts, key=lambda point: point.t),
            free=self._free.cells,
            stamps=self._stamps,
        )

    def outlines(self) -> list[Outline]:
        found = sorted(self._surfaces.outlines(), key=lambda o: (o.start, o.points[0]))
        found = [outline for outline in found if not _is_speck(outline, found)]
        return [o.model_copy(update={"name": f"touched-{n}"}) for n, o in enumerate(found, 1)]

    def _take_queued(self) -> None:
        poses, self._queued = np.vstack([NO_POSES, *self._queued]), []
        self.add_poses(poses)

    def _sift_impacts(self) -> None:
        """An event's point is rough, so it is kept only where the samples gave none."""
        impacts, settled = self._new_impacts, self._surfaces.settled_until - SLOT
        self._new_impacts = [impact for impact in impacts if impact.t >= settled]
        self._impacts += [
            b for b in impacts if b.t < settled and not self._surfaces.touched_at(b.t)
        ]


def _is_speck(outline: Outline, others: list[Outline]) -> bool:
    """A force that outlasts its contact leaves specks beside a long slide. They stay as points."""
    return outline.length < _SPECK and any(
        other.length > _LONG_SLIDE
        and other.start <= outline.start <= other.end
        and shapely.LineString(other.points).distance(shapely.Point(outline.points[0])) < _BESIDE
        for other in others
    )


def build_map(recording: Recording) -> MapDocument:
    mapper = Mapper.for_flight(recording.header)
    for block in recording.blocks:
        mapper.add(block)
    for event in recording.events:
        mapper.add_event(event)
    mapper.finish()
    return mapper.document()
