"""The agent's map where the position drifts. A correction that moves the track folds it anew."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.jobs import Job
from carom_onboard.perception.estimate import Estimate

from ..memory import Folded, TouchMemory, fold
from ..poses import NO_POSES, POSITION
from .localiser import Localiser
from .track import Floats, lengths
from .warp import SLACK, Warp

_MOVED = 0.04  # m by which what is folded in already may be out of place


@dataclass(frozen=True, slots=True)
class _Refolded(Folded):
    whole: bool  # its part stands for all of this flight's
    places: Floats  # where each pose of this flight now lies in the map


def fold_corrected(
    airframe: Airframe,
    known: list[str],
    base: list[str],
    chunks: list[bytes],
    places: Floats,
    warp: Warp,
) -> Folded:
    """`base` is the map without this flight. The last of `chunks` is new, as is some of `known`."""
    poses = warp.poses(np.frombuffer(b"".join(chunks)).reshape(-1, NO_POSES.shape[1]))
    now, old = poses[:, POSITION], len(places)
    if whole := bool((lengths(now[:old] - places) > _MOVED).any()):
        known, old = base, 0
    new = fold(airframe, known, poses[old:].tobytes(), SLACK)
    parts = (new.outlines, new.obstacles, new.packed_outlines, new.part)
    return _Refolded(*parts, whole, np.vstack([places[:old], now[old:]]))


class CorrectedMemory(TouchMemory):
    def __init__(self, airframe: Airframe, localiser: Localiser) -> None:
        super().__init__(airframe)
        self._localiser = localiser
        self._settle()

    def begin_flight(self) -> None:
        super().begin_flight()
        self._settle()

    def _settle(self) -> None:
        """What is in the map now will not be moved again."""
        self._base = [self._packed_outlines] if self._packed_outlines else []
        self._settled_parts = len(self.parts)
        self._chunks: list[bytes] = []
        self._places: Floats = np.empty((0, 3))

    def _begin_fold(self, state: Estimate, request: Callable[..., Job[Folded]]) -> None:
        if state.airborne and not self._localiser.up_to_date:
            return self._localiser.hurry()
        return super()._begin_fold(state, request)

    def _request_fold(
        self, known: list[str], poses: bytes, request: Callable[..., Job[Folded]]
    ) -> Job[Folded]:
        self._base, self._chunks = self._base + self._brought, [*self._chunks, poses]
        flight = (self._base, self._chunks, self._places, self._localiser.take_warp())
        return request(fold_corrected, self._airframe, known, *flight)

    def _collect(self, job: Job[Folded]) -> None:
        with suppress(RefusalError):
            folded = job.result()
            if isinstance(folded, _Refolded) and self._chunks:
                self._places = folded.places
                if folded.whole:
                    self.parts = self.parts[: self._settled_parts]
        super()._collect(job)
