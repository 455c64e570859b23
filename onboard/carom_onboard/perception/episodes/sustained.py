"""Sustained contacts: stretches in which the force estimate shows the vehicle pressing."""

from dataclasses import dataclass

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.vectors import add_scaled, dot, norm

from ..estimate import Estimate
from .contact import Contact
from .history import History

_SAME_LEAN = 0.3  # s out of contact that does not end it
_FORCE_LAG = 0.15  # s that a force estimate may take to rise
_SETTLING = 0.3  # s over which the first normal is refined
# A surface holds the vehicle back. Drag, and a force estimate dying away after a bounce, do not.
_HELD = 0.3  # m/s along the normal, on average
# What it takes to tell a surface from wind or a tilted sensor, on a vehicle that is not known.
_SURELY_HELD = 0.06  # m/s
_SURE_APPROACH = 0.1  # m/s
_SURE_PRESSURE = 1.5  # m/s², on average


@dataclass(slots=True)
class _Lean:
    contact: Contact
    pressed: float = 0.0  # s
    travel: float = 0.0  # m along the normal, either way
    impulse: float = 0.0  # N·s


class SustainedContacts:
    def __init__(self, airframe: Airframe, history: History, unknown_vehicle: bool) -> None:
        self._airframe, self._history, self._unknown_vehicle = airframe, history, unknown_vehicle
        self._lean: _Lean | None = None

    @property
    def open(self) -> bool:
        return self._lean is not None

    def update(self, state: Estimate, parameters: Parameters, last_impact: float) -> Contact | None:
        """The lean that has just ended."""
        lean = self._lean
        if not (state.contact and state.airborne):
            if lean is None or state.time - lean.contact.end < _SAME_LEAN:
                return None
            return self.finish(parameters, last_impact)
        normal = state.contact_normal
        if lean is None:
            before = self._history.at(state.time - _FORCE_LAG).velocity
            lean = self._lean = _Lean(Contact("sustained", state.time, 0.0, normal, None, before))
        contact, force = lean.contact, norm(state.force)
        if force > contact.peak_force:
            contact.peak_force = force
            if state.time - contact.start < _SETTLING:
                contact.normal = normal
                spot = add_scaled(state.position, normal, -self._airframe.reach)
                contact.position = spot if state.located else None
        contact.peak_accel = max(contact.peak_accel, norm(state.accel))
        contact.end, contact.velocity_after = state.time, state.velocity if state.located else None
        lean.pressed += state.dt
        lean.travel += abs(dot(state.velocity, normal)) * state.dt
        lean.impulse += force * state.dt
        return None

    def finish(self, parameters: Parameters, last_impact: float) -> Contact | None:
        lean, self._lean = self._lean, None
        if lean is None:
            return None
        contact, before = lean.contact, lean.contact.velocity_before
        approach = 0.0 if before is None else -dot(before, contact.normal)
        if self._unknown_vehicle and (
            approach < _SURE_APPROACH
            or lean.travel > _SURELY_HELD * lean.pressed
            or lean.impulse < _SURE_PRESSURE * self._airframe.mass * lean.pressed
        ):
            return None
        struck = last_impact > contact.start - _SAME_LEAN
        if lean.pressed >= parameters.sustained_time:
            return contact if lean.travel < _HELD * lean.pressed else None
        # A tap too soft to jolt the accelerometer still checks the approach.
        after = contact.velocity_after
        checked = after is not None and -dot(after, contact.normal) < 0.5 * approach
        if struck or self._unknown_vehicle or approach < _SURE_APPROACH or not checked:
            return None
        contact.kind = "impact"
        return contact
