"""Blows: bursts of specific force that stand out from the vibration, or hits that the agent felt.

A blow's direction is that of its first impulse, turned into the world frame.
"""

from dataclasses import dataclass
from math import hypot, inf

from .._airframes.airframe import Airframe
from .._estimation.state import Hit, State
from .._parameters.table import Parameters
from .._vocabulary.vectors import (
    GRAVITY,
    ZERO,
    Vec3,
    add_scaled,
    body_up,
    norm,
    rotate,
    rotate_back,
    unit,
)
from .contact import Contact
from .trail import Trail

_QUIET = 0.12  # s without a shock that ends a blow; a frame rings for about this long
_FIRST_IMPULSE = 0.05  # s
_JUST_BEFORE = 0.015  # s
_RISING = 0.5  # of the threshold: a blow is dated from where its jolts rose above this
_LONGEST_RISE = 0.03  # s
_SMOOTH = 2.5  # m/s² of vibration, below which every hit that the agent feels is believed
_USUAL_RANGE = 16 * GRAVITY  # m/s², of a flight controller's accelerometer
_STRONGEST_ROTORS = 4.5 * GRAVITY  # m/s², unless the airframe has more


@dataclass(slots=True)
class _Blow:
    contact: Contact
    centre: Vec3 | None
    hit: Hit | None = None
    impulse: Vec3 = ZERO
    beyond_thrust: bool = False


class Blows:
    def __init__(self, airframe: Airframe, trail: Trail) -> None:
        self._airframe, self._trail = airframe, trail
        self._most_thrust = max(_STRONGEST_ROTORS, 1.2 * airframe.max_thrust / airframe.mass)
        self._blow: _Blow | None = None
        self._rising_since = inf
        self.last_felt = -inf

    @property
    def open(self) -> bool:
        return self._blow is not None

    def update(self, state: State, parameters: Parameters) -> Contact | None:
        """The blow that has just ended."""
        trail, blow, time = self._trail, self._blow, state.time
        if trail.jolt < _RISING * parameters.shock_acceleration:
            self._rising_since = inf
            if blow is None and state.hit is None:
                return None
        threshold = max(
            parameters.shock_acceleration, parameters.shock_to_vibration * trail.vibration
        )
        rising = trail.jolt > _RISING * threshold
        self._rising_since = min(self._rising_since, time) if rising else inf
        hit = state.hit if trail.vibration < _SMOOTH or rising else None
        shock = trail.jolt > threshold
        if blow is None:
            if not (state.airborne and (shock or (hit and trail.vibration < _SMOOTH))):
                return None
            blow = self._blow = self._begin(state)
        if shock or hit:
            blow.contact.end = time
            blow.hit = blow.hit or hit
        if hit or (shock and self._unexplained(state) > _RISING * threshold):
            blow.beyond_thrust, self.last_felt = True, time
        self._measure(blow, state)
        return self.finish(state) if time - blow.contact.end > _QUIET else None

    def finish(self, state: State) -> Contact | None:
        blow, self._blow = self._blow, None
        if blow is None or not blow.beyond_thrust:
            return None
        contact = blow.contact
        contact.velocity_after = state.velocity if state.located else None
        contact.normal = unit(blow.impulse)
        # The hit detector knows the airframe's contact sensors, but not floors and ceilings.
        if blow.hit is not None and abs(contact.normal[2]) < 0.7:
            contact.normal = blow.hit.normal
            contact.position = None if blow.centre is None else blow.hit.position
        elif blow.centre is not None:
            x, y, z = rotate_back(self._trail.at(contact.start).attitude, contact.normal)
            extent = hypot(x, y) * self._airframe.reach + abs(z) * self._airframe.standing_height
            contact.position = add_scaled(blow.centre, contact.normal, -extent)
        return contact

    def _begin(self, state: State) -> _Blow:
        self._trail.expect_ringing(state.time)
        start = min(state.time, state.hit.time if state.hit else inf)
        if state.time - self._rising_since < _LONGEST_RISE:
            start = min(start, self._rising_since)
        before = self._trail.at(start - _JUST_BEFORE).velocity
        contact = Contact("impact", start, state.time, body_up(state.attitude), None, before)
        return _Blow(contact, state.position if state.located else None)

    def _measure(self, blow: _Blow, state: State) -> None:
        contact, trail = blow.contact, self._trail
        contact.peak_accel = max(contact.peak_accel, norm(state.accel))
        force = max(self._airframe.mass * trail.jolt, norm(state.force), state.impact_force)
        contact.peak_force = max(contact.peak_force, force)
        contact.clipped |= abs(max(map(abs, state.accel)) / _USUAL_RANGE - 1) < 0.02
        if state.time - contact.start < _FIRST_IMPULSE or blow.impulse is ZERO:
            # Weighting by size keeps the ringing that follows from turning the direction.
            change = rotate(state.attitude, trail.change)
            blow.impulse = add_scaled(blow.impulse, change, trail.jolt)

    def _unexplained(self, state: State) -> float:
        """The part of the jolt that no change of thrust could give."""
        x, y, _ = self._trail.change
        up = state.accel[2]
        return hypot(x, y, max(up - self._most_thrust, -up, 0.0))
