"""The way that the vehicle came, less its loops: the space that is known to be free."""

from dataclasses import dataclass
from itertools import product
from math import dist, floor

import numpy as np

from ..mapping.localisation.warp import Warp
from ..model.vectors import Vec3, add_scaled, wrap_angle
from ..perception.estimate import Estimate

SPACING = 0.1  # m
_RELIEF = 0.05  # m out from a surface that was leant on, so that the way back does not press on it
_REJOIN = 0.09  # m; under `SPACING`, or each crumb would rejoin the one before
_Cell = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Crumb:
    position: Vec3
    yaw: float
    time: float  # the flight's


class Trail:
    def __init__(self) -> None:
        self.crumbs: list[Crumb] = []
        self._cells: dict[_Cell, list[int]] = {}

    def extend(self, state: Estimate, t: float = 0.0) -> None:
        place = state.position
        if state.contact:
            place = add_scaled(
                place, state.contact_normal, _RELIEF + min(state.position_sigma, 0.1)
            )
        self._drop(Crumb(place, state.yaw, t))

    def moved(self, warp: Warp, now: float) -> "Trail":
        """Where a correction by touch has put it."""
        trail = Trail()
        if self.crumbs:
            times = np.array([crumb.time for crumb in self.crumbs])
            places = warp.points(times, np.array([crumb.position for crumb in self.crumbs]))
            turns = warp.at(times)[1].tolist()
            for crumb, (x, y, z), turn in zip(self.crumbs, places.tolist(), turns, strict=True):
                trail._append(Crumb((x, y, z), wrap_angle(crumb.yaw + turn), now))
        return trail

    def _append(self, crumb: Crumb) -> None:
        self._cells.setdefault(_cell(crumb.position), []).append(len(self.crumbs))
        self.crumbs.append(crumb)

    def _drop(self, crumb: Crumb) -> None:
        place = crumb.position
        if self.crumbs and not dist(place, self.crumbs[-1].position) >= SPACING:
            return
        earlier = self._earliest_near(place)
        if earlier is None:
            self._append(crumb)
            return
        while len(self.crumbs) > earlier + 1:
            self._cells[_cell(self.crumbs.pop().position)].pop()

    def _earliest_near(self, place: Vec3) -> int | None:
        x, y, z = _cell(place)
        near = (
            index
            for cell in product((x - 1, x, x + 1), (y - 1, y, y + 1), (z - 1, z, z + 1))
            for index in self._cells.get(cell, ())
            if dist(self.crumbs[index].position, place) < _REJOIN
        )
        return min(near, default=None)


def _cell(place: Vec3) -> _Cell:
    return (floor(place[0] / SPACING), floor(place[1] / SPACING), floor(place[2] / SPACING))
