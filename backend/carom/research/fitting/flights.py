"""The impacts of a stored flight: planned ones as the agent measured them, others from samples."""

from math import hypot, nan

import numpy as np

from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.recording import Block, Recording

from .impacts import Impact

_SAME_IMPACT = 0.6  # s between a contact's start and the result of a planned hit
# Springy arms begin to yield before the first shock, and go on pushing after the last.
_BEFORE, _AFTER = 0.06, 0.1  # s round a contact, in which its velocities are looked for
_UPRIGHT_WALL = 0.9  # the level share of the normal
_SLOWEST = 0.2  # m/s
_KEPT = ("velocity.x", "velocity.y", "lock")


def impacts_of(recording: Recording, name: str) -> list[Impact]:
    samples = Block.joined(
        Block(_KEPT, block.t, np.array([block.column(channel) for channel in _KEPT]))
        for block in recording.blocks
    )
    results = [event for event in recording.events if event.kind is EventKind.IMPACT_RESULT]
    impacts = [_planned(result, name) for result in results]
    for event in recording.events:
        if event.kind is EventKind.CONTACT and event.data["kind"] == "impact" and len(samples):
            planned = any(abs(result.t - event.t) < _SAME_IMPACT for result in results)
            if not planned and (impact := _unplanned(event, samples, name)):
                impacts.append(impact)
    return [impact for impact in impacts if impact.speed > _SLOWEST]


def _planned(result: Event, name: str) -> Impact:
    actual = result.data["actual"]
    return Impact(
        f"{name} at {result.t:.1f} s",
        actual["speed"],
        actual["rebound"],
        actual["slip"],
        actual["slip_after"],
        actual["peak_force"],
        actual["contact_time"] or nan,
        edge=float(actual["edge"]),
        wall_friction=result.data["wall_friction"],
        mode=actual["mode"],
    )


def _unplanned(contact: Event, samples: Block, name: str) -> Impact | None:
    """Its normal was taken from the force, friction and all, so it tells nothing about slip."""
    x, y, _ = contact.data["normal"]
    level = hypot(x, y)
    if level < _UPRIGHT_WALL:
        return None
    outward = (x * samples.column("velocity.x") + y * samples.column("velocity.y")) / level
    known = np.isfinite(outward)
    if not known.any():
        return None
    moments = np.linspace(contact.t - _BEFORE, contact.t + contact.data["duration"] + _AFTER)
    speeds = np.interp(moments, samples.t[known], outward[known])
    before, after = float(speeds.min()), float(speeds.max())
    if abs(after) > -before:
        return None
    lock = np.interp(contact.t, samples.t, samples.column("lock"))
    mode: Stiffness | None = None if np.isnan(lock) else "rigid" if lock > 0.5 else "flexible"
    force = contact.data["peak_force"] or nan
    return Impact(f"{name} at {contact.t:.1f} s", -before, after, peak_force=force, mode=mode)
