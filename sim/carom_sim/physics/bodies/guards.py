"""A ring round each rotor, wherever the rotor is mounted."""

from carom_onboard.model.airframes.airframe import Airframe

from ..blueprint import Blueprint
from ..markup import child
from ..part import Part


class Guards(Part):
    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.guards is not None

    def build(self, blueprint: Blueprint) -> None:
        guards = self.airframe.guards
        assert guards is not None
        for number, mount in enumerate(blueprint.mounts, 1):
            child(
                mount.body,
                "geom",
                name=f"guard{number}",
                type="cylinder",
                pos=mount.position,
                size=(max(guards.radius + self.flaws.guard_error, 1e-3), guards.height / 2),
            )


PARTS = (Guards,)
