"""A body while its parts are being put together."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import ZERO, Vec3

from .contacts import Skin
from .markup import child

_LEAST_HUB_SHARE = 0.1


@dataclass(frozen=True, slots=True)
class Mount:
    """Where a rotor and its guard sit: a MuJoCo body, and a place in that body's frame."""

    body: Element
    position: Vec3


class Blueprint:
    """The hub's frame is the vehicle's. Geoms have no mass: `moving_body` gives it out."""

    def __init__(self, airframe: Airframe, root: Element, hub: Element, heavier: float) -> None:
        self.root = root  # <mujoco>
        self.hub = hub
        self.mounts = [Mount(hub, position) for position in airframe.rotors.positions]
        self.skin = Skin()
        self.has_legs = True
        self.fine_steps = 4  # physics steps in a tick, around a hit
        self.mass = airframe.mass * heavier
        self._inertia = np.array(airframe.inertia) * heavier
        self._taken_mass, self._taken_moment, self._taken_inertia = 0.0, np.zeros(3), np.zeros(3)

    def moving_body(
        self, name: str, origin: Vec3, mass: float, centre: Vec3 = ZERO, inertia: float = 1e-5
    ) -> Element:
        """A body on the hub, still to be given a joint. Its mass is taken from the hub's.

        `centre` is its centre of mass from `origin`, and `inertia` is about that centre's z axis.
        """
        own = (inertia / 2, inertia / 2, inertia * 0.999)
        body = child(self.hub, "body", name=name, pos=origin)
        child(body, "inertial", pos=centre, mass=mass, diaginertia=own)
        place = np.add(origin, centre)
        self._taken_mass += mass
        self._taken_moment += mass * place
        self._taken_inertia += np.add(own, mass * (place @ place - place**2))
        return body

    def weigh_hub(self, mass_centre: Vec3) -> None:
        """Gives the hub what is left, so that the whole has the airframe's mass and inertia."""
        mass = max(self.mass - self._taken_mass, _LEAST_HUB_SHARE * self.mass)
        centre = -self._taken_moment / mass
        left = self._inertia - self._taken_inertia - mass * (centre @ centre - centre**2)
        inertia = np.maximum(left, _LEAST_HUB_SHARE * self._inertia)
        # No real body has one moment above the sum of the other two, and MuJoCo refuses it.
        inertia = np.minimum(inertia, 0.999 * (inertia.sum() - inertia))
        centre += np.array(mass_centre) * self.mass / mass
        child(self.hub, "inertial", pos=centre.tolist(), mass=mass, diaginertia=inertia.tolist())
