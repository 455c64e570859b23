"""A part of a simulated body: its geometry, joints and sensors. Found by capability."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any, ClassVar

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import Setpoint
from carom_onboard.model.readings import Readings

from ..flaws import Flaws
from . import bodies as _bodies
from .blueprint import Blueprint


class Part:
    """Override what the part needs; the rest costs nothing on a tick."""

    # Parts are built in rising order: 0 may move the rotors' mounts, 1 sits on them, 2 adjusts.
    order: ClassVar[int] = 1
    damage: str | None = None  # what has broken it

    def __init__(self, airframe: Airframe, seed: int, flaws: Flaws) -> None:
        self.airframe, self.seed, self.flaws = airframe, seed, flaws

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return False

    def build(self, blueprint: Blueprint) -> None:
        """Adds its bodies, joints and geoms."""

    def bind(self, model: Any, data: Any) -> None:
        """Gets the compiled MjModel and its MjData. Keep array views here: lookups are slow."""

    def sense(self, readings: Readings) -> None:
        """Called once a tick, to fill in its fresh readings."""

    def actuate(self, setpoint: Setpoint) -> None:
        """Called once a tick, before the physics steps."""


def fitted_parts(airframe: Airframe, seed: int, flaws: Flaws) -> list[Part]:
    kinds: list[type[Part]] = [
        kind
        for module in iter_modules(_bodies.__path__)
        for kind in getattr(import_module(f"{_bodies.__name__}.{module.name}"), "PARTS", ())
        if kind.fits(airframe)
    ]
    return [kind(airframe, seed, flaws) for kind in sorted(kinds, key=lambda kind: kind.order)]
