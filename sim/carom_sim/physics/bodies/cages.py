"""Ball-shaped cages in place of guard rings (Liu and Karydis, Eq. 13)."""

from carom_onboard.model.airframes.airframe import Airframe

from ..blueprint import Blueprint
from ..contacts import Skin
from ..part import Part

# Fitted to the rigid twin's rows of the paper's Table III.
_RIGID_SKIN = Skin(stiffness=45_000.0, restitution=0.565)


class Cages(Part):
    order = 2

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.caged and airframe.guards is not None

    def build(self, blueprint: Blueprint) -> None:
        if self.airframe.sliding_arms is None:
            blueprint.skin = _RIGID_SKIN
        for geom in blueprint.hub.iter("geom"):
            if geom.get("name", "").startswith("guard"):
                geom.set("type", "sphere")


PARTS = (Cages,)
