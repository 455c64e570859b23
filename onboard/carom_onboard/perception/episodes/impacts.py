"""Impacts: bursts of specific force that stand out from the vibration, or detected hits.

An impact's direction is that of its first impulse, turned into the world frame.
"""

from dataclasses import dataclass
from functools import reduce
from math import hypot, inf

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import (
    GRAVITY,
    ZERO,
    Vec3,
    add,
    add_scaled,
    body_up,
    norm,
    rotate,
    rotate_back,
    scale,
    unit,
)

from ..estimate import Estimate
from .contact import Contact, confidence_of
from .history import History

_QUIET = 0.12  # s without a shock that ends an impact; a frame rings for about this long
_FIRST_IMPULSE = 0.05  # s
_NOISY_SPEEDS = (0.015, 0.04, 0.065, 0.09)  # s before it; a log's velocity needs all of them
_RISING = 0.5  # of the threshold: an impact is dated from where its jolts rose above this
_LONGEST_RISE = 0.03  # s
_SMOOTH = 2.5  # m/s² of vibration, below which every hit that the agent feels is believed
_USUAL_RANGE = 16 * GRAVITY  # m/s², of a flight controller's accelerometer
_STRONGEST_ROTORS = 4.5 * GRAVITY  # m/s², unless the airframe has more


@dataclass(slots=True)
class _Impact:
    contact: Contact
    centre: Vec3 | None
    hit: Hit | None = None
    impulse: Vec3 = ZERO
    beyond_thrust: bool = False


class Impacts:
    def __init__(self, airframe: Airframe, history: History, from_log: bool) -> None:
        self._averaged = _NOISY_SPEEDS if from_log else _NOISY_SPEEDS[:1]
        self._airframe, self._history = airframe, history
        self._most_thrust = max(_STRONGEST_ROTORS, 1.2 * airframe.max_thrust / airframe.mass)
        self._impact: _Impact | None = None
        self._rising_since = inf
        self.last_sensed = -inf

    @property
    def open(self) -> bool:
        return self._impact is not None

    def update(self, state: Estimate, parameters: Parameters) -> Contact | None:
        """The impact that has just ended."""
        history, impact, time = self._history, self._impact, state.time
        if history.jolt < _RISING * parameters.shock_acceleration:
            self._rising_since = inf
            if impact is None and state.hit is None and not state.twist:
                return None
        threshold = max(
            parameters.shock_acceleration, parameters.shock_to_vibration * history.vibration
        )
        rising = history.jolt > _RISING * threshold
        self._rising_since = min(self._rising_since, time) if rising else inf
        hit = state.hit if history.vibration < _SMOOTH or rising else None
        shock = history.jolt > threshold
        if impact is None:
            if not (
                state.airborne and (shock or state.twist or (hit and history.vibration < _SMOOTH))
            ):
                return None
            impact = self._impact = self._begin(state)
        if shock or hit or state.twist:
            sure = max(hit.confidence if hit else 0.0, confidence_of(history.jolt / threshold))
            impact.contact.confidence = max(impact.contact.confidence, sure, state.twist)
            impact.contact.aloft = not shock and (impact.contact.aloft or bool(state.twist))
            impact.contact.end = time
            impact.hit = impact.hit or hit
        if hit or state.twist or (shock and self._unexplained(state) > _RISING * threshold):
            impact.beyond_thrust, self.last_sensed = True, time
        self._measure(impact, state)
        return self.finish(state) if time - impact.contact.end > _QUIET else None

    def finish(self, state: Estimate) -> Contact | None:
        impact, self._impact = self._impact, None
        if impact is None or not impact.beyond_thrust:
            return None
        contact = impact.contact
        contact.velocity_after = state.velocity if state.located else None
        contact.normal = unit(impact.impulse)
        # The hit detector knows the airframe's contact sensors, but not floors and ceilings.
        if impact.hit is not None and abs(contact.normal[2]) < 0.7:
            contact.normal = impact.hit.normal
            contact.position = None if impact.centre is None else impact.hit.position
        elif impact.centre is not None:
            x, y, z = rotate_back(self._history.at(contact.start).attitude, contact.normal)
            extent = hypot(x, y) * self._airframe.reach + abs(z) * self._airframe.standing_height
            contact.position = add_scaled(impact.centre, contact.normal, -extent)
        return contact

    def _begin(self, state: Estimate) -> _Impact:
        self._history.expect_ringing(state.time)
        start = min(state.time, state.hit.time if state.hit else inf)
        if state.time - self._rising_since < _LONGEST_RISE:
            start = min(start, self._rising_since)
        known = [v for ago in self._averaged if (v := self._history.at(start - ago).velocity)]
        before = scale(reduce(add, known), 1.0 / len(known)) if known else None
        fell_until, speed = self._history.last_fall
        if not state.located and start - fell_until < _FIRST_IMPULSE:
            before = (0.0, 0.0, -speed)
        contact = Contact("impact", start, state.time, body_up(state.attitude), None, before)
        return _Impact(contact, state.position if state.located else None)

    def _measure(self, impact: _Impact, state: Estimate) -> None:
        contact, history = impact.contact, self._history
        contact.peak_accel = max(contact.peak_accel, norm(state.accel))
        force = max(self._airframe.mass * history.jolt, norm(state.force), state.impact_force)
        contact.peak_force = max(contact.peak_force, force)
        contact.clipped |= abs(max(map(abs, state.accel)) / _USUAL_RANGE - 1) < 0.02
        if state.time - contact.start < _FIRST_IMPULSE or impact.impulse is ZERO:
            # Weighting by size keeps the ringing that follows from turning the direction.
            change = rotate(state.attitude, history.change)
            impact.impulse = add_scaled(impact.impulse, change, history.jolt)

    def _unexplained(self, state: Estimate) -> float:
        """The part of the jolt that no change of thrust could give."""
        x, y, _ = self._history.change
        up = state.accel[2]
        return hypot(x, y, max(up - self._most_thrust, -up, 0.0))
