"""Finds the touchdown in the history, once the vehicle is known to be on the ground.

A gentle landing can reach 12 g and a simulated one may not show at all, so the size of the jolt
does not decide. The touchdown is the hardest jolt of the last descent, or else that descent's end.
"""

from math import cos, radians
from statistics import fmean

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import GRAVITY, UP, ZERO, add_scaled, body_up, norm

from .contact import Contact
from .history import MEMORY, History, Moment

UPRIGHT = cos(radians(45))
BOUNCING = 1.5  # s for which a vehicle may skip along before it stays down
_SINKING = 0.1  # m/s
_CLEAR_JOLT, _CLEAR_OF_VIBRATION = 3.0, 3.5  # m/s², and times the vibration
_JUST_BEFORE = 0.04  # s
_AT_REST, _SKIDDING = 0.25, 0.7  # m/s
_SETTLED = 0.3  # s


def find_touchdown(
    history: History, now: float, lift_off: float, airframe: Airframe
) -> Contact | None:
    """None when the vehicle did not come down on its feet, and stay there."""
    moments = [m for m in history.moments if m.time >= max(lift_off, now - MEMORY)]
    if not moments:
        return None
    stop = _end_of_descent(moments)
    near = [m for m in moments if abs(m.time - stop.time) <= BOUNCING]
    hardest = max(near, key=lambda moment: moment.jolt)
    sensed = hardest.jolt > max(_CLEAR_JOLT, _CLEAR_OF_VIBRATION * hardest.vibration)
    time = hardest.jolt_time if sensed else stop.time
    later = [m for m in moments if m.time > time + BOUNCING] or moments[-1:]
    speed = fmean(norm(moment.velocity or ZERO) for moment in later)
    moving = speed > (_SKIDDING if sensed else _AT_REST)
    if moving or not (sensed or -(stop.velocity or ZERO)[2] > _SINKING):
        return None  # an autopilot's land detector can be wrong, and a log can end in the air
    before, after = history.at(time - _JUST_BEFORE), history.at(time + _SETTLED)
    if min(body_up(before.attitude)[2], body_up(moments[-1].attitude)[2]) < UPRIGHT:
        return None
    centre = history.at(time).position
    return Contact(
        kind="touchdown",
        start=time,
        end=max(time, after.time),
        normal=UP,
        position=None if centre is None else add_scaled(centre, UP, -airframe.standing_height),
        velocity_before=before.velocity,
        velocity_after=after.velocity,
        peak_force=airframe.mass * hardest.jolt if sensed else 0.0,
        peak_accel=max(GRAVITY, *(moment.accel for moment in near)),
        confidence=0.95 if sensed else 0.7,
    )


def _end_of_descent(moments: list[Moment]) -> Moment:
    """The last moment at which it still sank at half the speed of its final approach."""
    sinking = [(moment, -(moment.velocity or ZERO)[2]) for moment in moments]
    last = next((m for m, speed in reversed(sinking) if speed > _SINKING), None)
    if last is None:
        return moments[-1]
    final = [(m, speed) for m, speed in sinking if last.time - 3.0 <= m.time <= last.time]
    fastest = max(speed for _, speed in final)
    return next(m for m, speed in reversed(final) if speed >= 0.5 * fastest)
