"""Compiles one vehicle, with the errors that its seed gives it, and its world."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, tostring

import mujoco

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.port import TICK
from carom_onboard.model.vectors import GRAVITY, body_up, clamp, from_rotation_vector, scale
from carom_onboard.model.world import World

from .. import realism
from ..flaws import Flaws
from ..noise import factors
from .blueprint import Blueprint
from .markup import child
from .part import Part
from .worlds.geometry import add_world

_OWN_THRUST_SPREAD = 0.02  # of one rotor from the others; the rest of the error is shared
_FOOT_RADIUS = 0.01  # m


def compile_model(
    airframe: Airframe, world: World, seed: int, flaws: Flaws, parts: Sequence[Part]
) -> tuple[Any, Blueprint]:
    root = Element("mujoco")
    child(root, "compiler", angle="radian", inertiafromgeom="false")
    option = child(root, "option", timestep=TICK, gravity=(0, 0, -GRAVITY), cone="elliptic")
    child(option, "flag", autoreset="disable", island="disable")
    child(child(root, "default"), "geom", contype=1, conaffinity=0)
    ground = child(root, "worldbody")
    hub = child(ground, "body", name="hub")
    child(hub, "freejoint")
    blueprint = Blueprint(airframe, root, hub, factors(seed, "mass", realism.MASS_SPREAD)[0])
    for part in parts:
        part.build(blueprint)
    if blueprint.has_legs:
        _add_fuselage(airframe, blueprint)
    _add_rotors(airframe, blueprint, seed, flaws)
    blueprint.weigh_hub(flaws.mass_centre_offset)
    add_world(root, ground, world, blueprint.skin, blueprint.mass)
    try:
        model = mujoco.MjModel.from_xml_string(tostring(root, encoding="unicode"))
    except ValueError as error:
        problem = " ".join(str(error).split())
        raise InputError(f"{airframe.name} can't be simulated in this world: {problem}") from None
    model.dof_damping[:3] = blueprint.mass * airframe.drag * (1.0 + flaws.drag_error)
    return model, blueprint


def _add_fuselage(airframe: Airframe, blueprint: Blueprint) -> None:
    """A ball in the middle and four feet; with no guards, the motors can be hit too."""
    radius = min(0.4 * airframe.rotor_distance, 0.6 * airframe.standing_height)
    child(blueprint.hub, "geom", name="fuselage", size=radius)
    for number, mount in enumerate(blueprint.mounts, 1):
        x, y, _ = airframe.rotors.positions[number - 1]
        foot = (0.7 * x, 0.7 * y, _FOOT_RADIUS - airframe.standing_height)
        child(blueprint.hub, "geom", pos=foot, size=_FOOT_RADIUS)
        if airframe.guards is None:
            child(mount.body, "geom", name=f"motor{number}", pos=mount.position, size=_FOOT_RADIUS)


def _add_rotors(airframe: Airframe, blueprint: Blueprint, seed: int, flaws: Flaws) -> None:
    actuators, spread = child(blueprint.root, "actuator"), realism.THRUST_SPREAD
    shared = factors(seed, "thrust", spread)[0]
    own = factors(seed, "rotors", _OWN_THRUST_SPREAD, 4)
    axis = body_up(from_rotation_vector(flaws.thrust_tilt))
    for index, mount in enumerate(blueprint.mounts):
        name = f"rotor{index + 1}"
        child(mount.body, "site", name=name, pos=mount.position)
        # It collides with nothing: the air measures distances from it.
        child(mount.body, "geom", name=name, pos=mount.position, size=1e-4, contype=0)
        child(
            actuators,
            "general",
            name=name,
            site=name,
            gear=(*axis, *scale(axis, airframe.rotors.yaw_levers[index])),
            gainprm=clamp(shared * own[index], 1.0 - spread, 1.0 + spread),
            dyntype="filterexact",
            dynprm=flaws.motor_lag,
            actearly="true",
        )
