"""Bounds a target that no check has seen, such as a plug-in's or an operator's. World frame.

The position loop asks for the acceleration w²e + 2ζw(u - v) + a + f/m. With v = 0 that is what
the vehicle presses on a surface with; divided by 2ζw, it is the speed that it settles at.
"""

from math import tau

from ..model.vectors import ZERO, Vec3, add_scaled, clamp, dot, norm, scale, subtract, unit
from .flight import Flight
from .target import Target

_SINK_RATE = 2.0  # 1/s: the descent allowed for each metre above the floor


def touched_normals(flight: Flight) -> list[Vec3]:
    """Out of each surface that the vehicle bears on."""
    state = flight.state
    x, y, z = state.contact_normal if state.contact_part else ZERO
    return [unit(part) for part in ((x, y, 0.0), (0.0, 0.0, z)) if part != ZERO]


def within_limits(flight: Flight, target: Target, speed: float, force: float) -> Target:
    """A copy that asks for no more than this speed, or in contact this force."""
    state, parameters, mass = flight.state, flight.parameters, flight.airframe.mass
    level, height = parameters.position_frequency, parameters.height_frequency
    damping = 2.0 * parameters.position_damping
    error, velocity = subtract(target.position, state.position), target.velocity
    extra = add_scaled(target.acceleration, target.force, 1.0 / mass)
    frequencies = (level, level, height)
    x, y, z = (
        u + (w * w * e + a) / (damping * w)
        for w, e, u, a in zip(frequencies, error, velocity, extra, strict=True)
    )
    settling, share = (x, y, z), 1.0
    for normal in touched_normals(flight):
        gain = mass * damping * (height if normal[2] else level)
        into = max(-dot(settling, normal), 0.0)
        share = min(share, force / max(gain * into, force))
        settling = add_scaled(settling, normal, into)  # the surface takes that part
    share = min(share, speed / max(norm(settling), speed))
    clearance = max(state.position[2] - flight.controller.floor, 0.0)
    sink = parameters.landing_speed + _SINK_RATE * clearance
    share = min(share, sink / max(-z, sink))
    return Target(
        add_scaled(state.position, error, share),
        target.yaw,
        scale(velocity, share),
        scale(target.acceleration, share),
        clamp(target.yaw_rate, -tau, tau),
        scale(target.force, share),
        trimming=target.trimming,
    )
