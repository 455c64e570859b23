"""A tensegrity's twelve vertices, and the Hall switches on them (Bredenbeck et al.)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import Vec3, add_scaled, cross, norm, scale, unit
from carom_sim import realism
from carom_sim.noise import factors, generator
from carom_sim.timing import Delay

from ..blueprint import Blueprint
from ..contacts import Skin
from ..markup import child
from ..part import Part

_SPIKE_WIDTH = 0.2  # of a vertex's distance from the centre
_CORE = 0.5  # of that distance; it stops what passes between the vertices
_FOOT_RADIUS = 0.005  # m
# Assumed, in mT: the paper gives no figures for its sensor.
_FIELD_AT_REST = (0.0, 0.0, 12.0)
_FIELD_SCATTER = 1.5  # from one sensor to the next
_FIELD_NOISE = 0.04
_FIELD_PRESSED = 3.0
_BATCH = 256


class Shell(Part):
    """Each vertex is the tip of a spike from the centre, which no thin wall can swallow."""

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.shell is not None

    def build(self, blueprint: Blueprint) -> None:
        shell = self.airframe.shell
        assert shell is not None
        stiffness = shell.stiffness * factors(self.seed, "vertices", realism.SPRING_SPREAD)[0]
        blueprint.skin, blueprint.has_legs = Skin(stiffness, shell.restitution), False
        assets = child(blueprint.root, "asset")
        for number, vertex in enumerate(shell.vertices, 1):
            name = f"vertex{number}"
            child(assets, "mesh", name=name, vertex=_spike(vertex))
            child(blueprint.hub, "geom", name=name, type="mesh", mesh=name)
        radius = min(norm(vertex) for vertex in shell.vertices)
        child(blueprint.hub, "geom", name="core", size=_CORE * radius)
        # Level, the shell stands on only two vertices. Two small feet keep it from rolling over.
        for side in (-1.0, 1.0):
            foot = (side * radius / 4, 0.0, _FOOT_RADIUS - self.airframe.standing_height)
            child(blueprint.hub, "geom", pos=foot, size=_FOOT_RADIUS)

    def bind(self, model: Any, data: Any) -> None:
        assert self.airframe.shell is not None
        fitted = self.airframe.shell.switches
        self._data = data
        self._places = {model.geom(f"vertex{number}").id: i for i, number in enumerate(fitted)}
        self._delay: Delay[frozenset[int]] = Delay(realism.SWITCH_DELAY, frozenset())
        self._fields = self._fields_at_rest(len(fitted))

    def sense(self, readings: Readings) -> None:
        touching: frozenset[int] = frozenset()
        if self._data.ncon:
            geoms = self._data.contact.geom.ravel().tolist()
            touching = frozenset(self._places[geom] for geom in geoms if geom in self._places)
        fields = next(self._fields)
        for place in self._delay.shift(touching):
            fields[3 * place + 2] += _FIELD_PRESSED
        readings.hall = tuple(fields)

    def _fields_at_rest(self, count: int) -> Iterator[list[float]]:
        stream = generator(self.seed, "hall")
        rest = stream.normal(np.tile(_FIELD_AT_REST, count), _FIELD_SCATTER)
        while True:
            yield from stream.normal(rest, _FIELD_NOISE, (_BATCH, 3 * count)).tolist()


def _spike(tip: Vec3) -> list[float]:
    """A tetrahedron with its base round the centre."""
    along = unit(tip)
    first = unit(cross(along, (1.0, 0.0, 0.0) if abs(along[0]) < 0.7 else (0.0, 1.0, 0.0)))
    second, width = cross(along, first), _SPIKE_WIDTH * norm(tip)
    base = [
        add_scaled(scale(first, width * a), second, width * b)
        for a, b in ((1.0, 0.0), (-0.5, 0.866), (-0.5, -0.866))
    ]
    return [value for corner in (tip, *base) for value in corner]


PARTS = (Shell,)
