"""What the planner expects of a hit, from the best model the airframe has. Wall's frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.bounce_parts import ContactCoefficients
from carom_onboard.model.prediction import Stiffness

from .collision_net import CollisionNet
from .contact_model import ContactModel, ContactResponse, Floats, slip_after

Flags = NDArray[np.bool_]

ASSUMED_CONTACT_TIME = 0.06  # s, for timing a plan when the model gives none
ASSUMED_CONTACT = ContactCoefficients.model_validate({"restitution": 0.5})
_MODES: tuple[Stiffness, ...] = ("rigid", "flexible")


@dataclass(frozen=True)
class Rebounds:
    """One entry for each hit asked about. NaN where the model does not say."""

    rebound: Floats  # m/s, away from the wall
    slip_after: Floats  # m/s, along it
    peak_force: Floats  # N
    contact_time: Floats  # s
    outside: Flags  # the model's data does not cover this hit
    why_outside: str = ""


class ReboundModel:
    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        self._net = CollisionNet(airframe.contact.net) if airframe.contact.net else None

    @property
    def assumed(self) -> bool:
        """The airframe has no model of its own for some stiffness."""
        modes = (self._airframe.contact_coefficients(mode) for mode in _MODES)
        return self._net is None and not all(modes)

    def predict(
        self,
        speed: Floats,
        slip: Floats,
        angle_deg: Floats,
        rigid: Flags,
        edge: Flags,
        wall_friction: Floats,
    ) -> Rebounds:
        if self._net:
            return _ask_net(self._net, speed, slip, angle_deg, edge, wall_friction)
        airframe = self._airframe
        locked, free = (airframe.contact_coefficients(mode) or ASSUMED_CONTACT for mode in _MODES)
        # An edge is met along an arm, where its hinge can't give.
        first, second, third = (
            linear_rebounds(coefficients, airframe.mass, speed, slip, wall_friction)
            for coefficients in (airframe.contact.edge or locked, locked, free)
        )
        return Rebounds(
            np.select([edge, rigid], [first.rebound, second.rebound], third.rebound),
            np.select([edge, rigid], [first.slip_after, second.slip_after], third.slip_after),
            np.select([edge, rigid], [first.peak_force, second.peak_force], third.peak_force),
            np.select([edge, rigid], [first.contact_time, second.contact_time], third.contact_time),
            first.outside,
        )


def linear_rebounds(
    coefficients: ContactCoefficients,
    mass: float,
    speed: Floats,
    slip: Floats,
    wall_friction: float | Floats,
) -> Rebounds:
    """DART's contact model, or a bare restitution with the same friction law."""
    if coefficients.stiffness is not None and coefficients.damping is not None:
        response = ContactModel(mass, coefficients.stiffness, coefficients.damping).response()
    else:
        response = ContactResponse(coefficients.restitution or 0.0, np.nan, np.nan)
    grip = wall_friction if coefficients.friction is None else coefficients.friction
    ones = np.ones_like(speed)
    rebound = response.restitution * speed
    return Rebounds(
        rebound,
        slip_after(slip, speed + rebound, coefficients.slip_friction, grip * ones),
        response.peak_force_per_speed * speed,
        response.contact_time * ones,
        np.zeros(len(speed), dtype=bool),
    )


def _ask_net(
    net: CollisionNet, speed: Floats, slip: Floats, angle_deg: Floats, edge: Flags, friction: Floats
) -> Rebounds:
    ones = np.ones_like(speed)
    answer = net.predict(
        {
            "speed": speed,
            "slip": slip,
            "angle_deg": angle_deg,
            "edge": edge * ones,
            "wall_friction": friction,
        }
    )
    return Rebounds(
        answer.outputs["rebound"],
        answer.outputs.get("slip_after", slip),
        np.maximum(answer.outputs.get("peak_force", np.nan * ones), 0.0),
        np.maximum(answer.outputs.get("contact_time", np.nan * ones), 0.0),
        answer.outside,
        answer.why_outside,
    )
