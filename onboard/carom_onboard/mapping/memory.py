"""What the agent itself remembers of the surfaces that it has leant on.

A tick only notes a pose. Outlines are traced by a job, once the vehicle has left the surface.
"""

from array import array
from collections.abc import Callable
from math import hypot, inf

import numpy as np

from ..model.airframes.airframe import Airframe
from ..model.errors import RefusalError
from ..model.jobs import Job
from ..model.shapes import Obstacle
from ..perception.estimate import Estimate
from .document import MapDocument, Outline
from .mapper import Mapper
from .obstacles import map_obstacles
from .poses import NO_POSES

_PERIOD = 0.04  # s between poses
_LEAST_MOVE = 0.004  # m; a vehicle that only leans adds nothing
_PARTING = 1.5  # s without contact that end a visit to a surface
_SHORTEST_VISIT = 0.5  # s of contact; less is an impact, which `Flight.hits` keeps

Traced = tuple[list[Outline], tuple[Obstacle, ...]]


def trace(airframe: Airframe, poses: bytes) -> Traced:
    mapper = Mapper(airframe)
    mapper.add_poses(np.frombuffer(poses).reshape(-1, NO_POSES.shape[1]))
    mapper.finish()
    outlines = mapper.outlines()
    return outlines, map_obstacles(MapDocument(outlines=outlines))


class TouchMemory:
    def __init__(self, airframe: Airframe) -> None:
        self.outlines: list[Outline] = []
        self.obstacles: tuple[Obstacle, ...] = ()
        self._airframe = airframe
        self._poses = array("d")  # in the columns of `poses.py`
        self._noted, self._last_contact = -inf, -inf
        self._place = (inf, inf, inf)
        self._leant, self._concluding = 0.0, False
        self._job: Job[Traced] | None = None

    @property
    def busy(self) -> bool:
        """Whether a visit that has ended is not yet in `outlines` and `obstacles`."""
        return self._concluding or self._job is not None

    def conclude(self) -> None:
        """Ends the visit now, where a step knows that it has left the surface."""
        self._concluding = self._leant > 0.0

    def update(self, state: Estimate, request: Callable[..., Job[Traced]]) -> None:
        if state.wall_contact:
            self._last_contact = state.time
            self._leant += state.dt
        if self._job is not None and self._job.done:
            self._collect(self._job)
        if not self._leant:
            return
        if state.time - self._last_contact < _PARTING and not self._concluding:
            if state.time - self._noted >= _PERIOD:
                self._note(state)
        elif self._job is None:
            if self._leant > _SHORTEST_VISIT:
                self._job = request(trace, self._airframe, self._poses.tobytes())
            self._leant, self._concluding = 0.0, False

    def _note(self, state: Estimate) -> None:
        self._noted, (x, y, z), (a, b, c) = state.time, state.position, self._place
        if state.located and not hypot(x - a, y - b, z - c) < _LEAST_MOVE:
            self._place = state.position
            self._poses.extend((state.time, x, y, z, *state.attitude, *state.arms))
            self._poses.append(state.wall_contact)
            self._poses.extend((*state.contact_normal[:2], hypot(*state.force), state.contact_arm))

    def _collect(self, job: Job[Traced]) -> None:
        self._job = None
        try:
            self.outlines, self.obstacles = job.result()
        except RefusalError:
            return  # what was known before still holds
