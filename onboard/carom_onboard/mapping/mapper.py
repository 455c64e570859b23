"""Grows a flight's tactile map from its samples and events.

The map is the same however the samples are cut into blocks, and whenever the events come. An
update costs what the vehicle has just flown, however long the flight has been.
"""

import math
from contextlib import suppress

import numpy as np
import shapely
from pydantic import ValidationError

from ..model.airframes.airframe import Airframe
from ..model.errors import InputError
from ..model.events import Event, EventKind
from ..model.recording import Block, FlightHeader, Recording
from .bearing import ROUGH
from .carrying import unpack
from .document import MapChanges, MapDocument, MapPoint, Outline, Stamp
from .free import FreeSpace
from .hull import Hull
from .localisation.warp import SLACK, Warp
from .poses import NO_POSES, PoseThinner
from .surfaces import SLOT, Surfaces
from .sweep import Floats
from .tops import with_tops

_STEEPEST_NORMAL = 0.9  # an upward normal beyond this is a floor
_FOOT_DEPTH = 0.15  # m under the guards at which a foot may be what slid
_SAME_FACE = 0.03  # m
_SAME_LAP = 0.08  # m in height
_FAINTEST_IMPACT = 3.0  # m/s²; a sharp manoeuvre can pass for less
_GATHERING = 0.3  # s
_POSES_AT_ONCE = 4096  # bounds the memory of one update


class Mapper:
    """Call `add` and `add_event` as things come, `changes` at any time, and `finish` last."""

    def __init__(self, airframe: Airframe | None, slack: float = 0.0) -> None:
        self._hull, self._slack = Hull(airframe), slack
        self._thinner = PoseThinner()
        self._queued: list[Floats] = []
        self._taken_at = -math.inf
        self._free = FreeSpace(self._hull)
        self._surfaces = Surfaces(self._hull, self._slack)
        self._impacts: list[MapPoint] = []
        self._new_impacts: list[MapPoint] = []
        self._stamps: list[Stamp] = []
        self._told: list[Outline] = []
        self._counts = (0, 0)

    @classmethod
    def for_flight(cls, header: FlightHeader) -> "Mapper":
        kind = CorrectedMapper if "odometry.x" in header.channels else cls
        return kind(Airframe.model_validate(header.airframe) if header.airframe else None)

    def add(self, block: Block) -> None:
        self._queued.append(self._thinner.poses(block))
        # NumPy's cost is nearly all for each call, so short blocks are gathered first.
        if len(block) and block.t[-1] - self._taken_at >= _GATHERING:
            self._taken_at = float(block.t[-1])
            self._take_queued()

    def add_poses(self, poses: Floats) -> None:
        for start in range(0, len(poses), _POSES_AT_ONCE):
            part = poses[start : start + _POSES_AT_ONCE]
            self._free.add(part)
            self._surfaces.add(part)

    def carry(self, document: MapDocument) -> None:
        """Takes in an earlier map. This flight joins or corrects the outlines that it meets."""
        self._free.carry(document.free, document.swaths)
        self._surfaces.carry(document.outlines)
        for point in document.points:
            self._surfaces.add_point(point)

    def add_event(self, event: Event) -> None:
        """An impact gives a point, even one too brief to show in the samples."""
        data = event.data
        try:
            if event.kind == EventKind.DECISION:
                self._stamps += [Stamp.model_validate(stamp) for stamp in data.get("stamps", ())]
                for packed in data.get("carried", ()):
                    self.carry(unpack(packed))
            elif event.kind == EventKind.CONTACT and data.get("kind") == "impact":
                if (data.get("peak_accel") or math.inf) < _FAINTEST_IMPACT:
                    return
                point = MapPoint.model_validate(
                    {**data, "t": event.t, "force": data.get("peak_force"), "sigma": ROUGH}
                )
                if point.normal[2] < _STEEPEST_NORMAL and math.hypot(*point.normal) > 0.5:
                    self._impacts.append(point)
                    self._new_impacts.append(point)
        except (ValidationError, TypeError, InputError):
            return  # a log without positions has contacts that can't be placed

    def finish(self) -> None:
        """Takes in the last moments, which `add` holds back to see what follows them."""
        self._take_queued()
        self._surfaces.add(NO_POSES, last=True)
        self._settle()
        self._surfaces.withdraw_unsupported(outlines := self.outlines())
        for impact in sorted(self._impacts, key=lambda impact: impact.t):
            self._surfaces.mark_lone_impact(impact, outlines)

    def changes(self) -> MapChanges | None:
        """What is new since the last call, or None when nothing is."""
        self._settle()
        surfaces, (free, stamps), outlines = self._surfaces, self._counts, self.outlines()
        self._counts = (len(self._free.cells), len(self._stamps))
        changes = MapChanges.model_construct(
            outlines=None if outlines == self._told else outlines,
            withdrawn=surfaces.withdrawn,
            points=[
                point for point in surfaces.added if surfaces.points.get(point.position) is point
            ],
            free=self._free.cells[free:],
            stamps=self._stamps[stamps:],
        )
        self._told, surfaces.added, surfaces.withdrawn = outlines, [], []
        grown = changes.points or changes.withdrawn or changes.free or changes.stamps
        return changes if grown or changes.outlines is not None else None

    def document(self) -> MapDocument:
        """The whole map so far. It does not disturb `changes`."""
        self._settle()
        return MapDocument(
            outlines=self.outlines(),
            points=sorted(self._surfaces.points.values(), key=lambda point: point.t),
            free=self._free.cells,
            swaths=self._free.swaths(),
            stamps=self._stamps,
        )

    def outlines(self) -> list[Outline]:
        found = sorted(
            _without_scraps(self._surfaces.outlines()), key=lambda o: (o.start, o.points[0])
        )
        named = [o.model_copy(update={"name": f"touched-{n}"}) for n, o in enumerate(found, 1)]
        return with_tops(named, self._surfaces.supports)

    def _take_queued(self) -> None:
        poses, self._queued = np.vstack([NO_POSES, *self._queued]), []
        self.add_poses(poses)

    def _settle(self) -> None:
        """An event's point is rough, so it is kept only where the samples gave none."""
        impacts, settled = self._new_impacts, self._surfaces.settled_until - SLOT
        self._new_impacts = [impact for impact in impacts if impact.t >= settled]
        for impact in impacts:
            if impact.t < settled and not self._surfaces.touched_at(impact.t):
                self._surfaces.add_point(impact)
        self._surfaces.withdraw_disproved()


def _without_scraps(outlines: list[Outline]) -> list[Outline]:
    closed = [outline for outline in outlines if outline.closed]
    return [o for o in outlines if not any(_explains(whole, o) for whole in closed)]


def _explains(whole: Outline, scrap: Outline) -> bool:
    """A scrap along it is the same face. One just over it is from a foot sliding along its rim.

    A lap that strayed between two layers closes in both, and the one touched for longer counts.
    """
    if abs(rise := scrap.z - whole.z) > (_SAME_LAP if scrap.closed else _FOOT_DEPTH):
        return False
    if scrap.closed and (scrap.end - scrap.start, scrap.z) >= (whole.end - whole.start, whole.z):
        return False
    if scrap.closed:
        return math.dist(scrap.dimensions.center, whole.dimensions.center) < 2.0 * _SAME_FACE and (
            abs(scrap.length - whole.length) < 0.1 * whole.length
        )
    shape = shapely.Polygon(whole.points) if rise > 0.0 and not whole.room else whole.line()
    return bool(shape.buffer(_SAME_FACE, 2).contains(scrap.line()))


class CorrectedMapper(Mapper):
    """For a position that drifts. It keeps its inputs, and starts again after each correction."""

    def __init__(self, airframe: Airframe | None) -> None:
        super().__init__(airframe, SLACK)
        self._poses: list[Floats] = []
        self._events: list[Event] = []
        self._warp, self._taken, self._replaces = Warp(), (0, 0), False

    def add_poses(self, poses: Floats) -> None:
        self._poses.append(poses)

    def add_event(self, event: Event) -> None:
        if event.kind in (EventKind.DECISION, EventKind.CONTACT):
            self._events.append(event)
        elif event.kind == EventKind.CORRECTION:
            with suppress(ValueError, TypeError):
                self._warp, self._taken = Warp.of(event.data.get("knots", ())), (0, 0)
                self._free, self._surfaces = (
                    FreeSpace(self._hull),
                    Surfaces(self._hull, self._slack),
                )
                self._new_impacts, self._stamps, self._told, self._counts = [], [], [], (0, 0)
                self._impacts, self._replaces = [], True

    def finish(self) -> None:
        self._take_queued()
        self._catch_up()
        super().finish()

    def changes(self) -> MapChanges | None:
        changes, replaces, self._replaces = super().changes(), self._replaces, False
        return changes and changes.model_copy(update={"replaces": replaces})

    def outlines(self) -> list[Outline]:
        self._catch_up()
        return super().outlines()

    def _settle(self) -> None:
        self._catch_up()
        super()._settle()

    def _catch_up(self) -> None:
        (poses, events), self._taken = self._taken, (len(self._poses), len(self._events))
        for event in self._events[events:]:
            super().add_event(self._warp.event(event))
        super().add_poses(self._warp.poses(np.vstack([NO_POSES, *self._poses[poses:]])))


def build_map(recording: Recording) -> MapDocument:
    mapper = Mapper.for_flight(recording.header)
    for block in recording.blocks:
        mapper.add(block)
    for event in recording.events:
        mapper.add_event(event)
    mapper.finish()
    return mapper.document()
