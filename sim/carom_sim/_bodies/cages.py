"""Ball-shaped cages in place of guard rings (Liu and Karydis, Eq. 13)."""

from carom_onboard._airframes.airframe import Airframe

from .._physics.blueprint import Blueprint
from .._physics.part import Part


class Cages(Part):
    order = 2

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.caged and airframe.guards is not None

    def build(self, blueprint: Blueprint) -> None:
        for geom in blueprint.hub.iter("geom"):
            if geom.get("name", "").startswith("guard"):
                geom.set("type", "sphere")


PARTS = (Cages,)
