"""Sustained contacts: stretches in which the force estimate shows the vehicle pressing."""

from dataclasses import dataclass
from math import inf

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.vectors import ZERO, Vec3, add_scaled, dot, norm, subtract

from ..estimate import LEVEL_NORMAL, Estimate
from .contact import Contact, confidence_of
from .history import History

_SAME_LEAN = 0.3  # s out of contact that does not end it
_NEXT_LEAN = 1.5  # s after one lean in which the next needs no approach of its own
_FORCE_LAG = 0.15  # s that a force estimate may take to rise
_SETTLING = 0.3  # s over which the first normal is refined
# A surface holds the vehicle back. Drag, and a force estimate dying away after a bounce, do not.
_HELD = 0.3  # m/s along the normal, on average
# In a log, it must also have come up to the surface. Unless that stopped it with a jolt or a firm
# force, it must then be held for long, and as no position loop could.
_SURELY_HELD, _HELD_AFTER_A_STOP = 0.08, 0.2  # m/s
_FIRM, _STOPPED_DEAD = 2.0, 0.1  # times the least force that counts; m/s
_CLEAR_APPROACH, _BOUNCING = 0.14, 0.8  # m/s; after a faster hit the estimate is long astray
_COMING_IN = 0.4  # s before the contact in which its approach is looked for
_SURE_LEAN = 1.5  # s
_LAST_JOLT = 10.0  # s before a lean on a ceiling or a floor
_SURE_APPROACH = 0.1  # m/s
_CAME_FROM, _AT_THE_SURFACE = 0.06, 0.012  # m


@dataclass(slots=True)
class _Lean:
    contact: Contact
    pressed: float = 0.0  # s
    travel: float = 0.0  # m along the normal, either way
    margin: float = 0.0  # its integral over time
    arrived: bool = False
    approach: float = 0.0  # m/s toward the surface, at its fastest just before; in a log


class SustainedContacts:
    def __init__(self, airframe: Airframe, history: History, from_log: bool) -> None:
        self._airframe, self._history, self._from_log = airframe, history, from_log
        self._lean: _Lean | None = None
        self._left_at = -inf
        self._arrived_at: Vec3 | None = None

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
            if self._from_log:
                self._date_from_arrival(lean, state)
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
        lean.margin += state.contact_margin * state.dt
        return None

    def _date_from_arrival(self, lean: _Lean, state: Estimate) -> None:
        """A position loop may press for seconds before its force shows."""
        arrival = None
        for moment in reversed(self._history.moments if state.located else ()):
            if moment.position is None:
                continue
            gap = dot(subtract(moment.position, state.position), lean.contact.normal)
            if gap > _CAME_FROM or gap < -2.0 * _AT_THE_SURFACE:
                lean.arrived = gap > 0.0
                break
            if gap > _AT_THE_SURFACE:
                arrival = arrival or moment
        if lean.arrived:
            self._arrived_at = state.position
        elif self._arrived_at is not None:  # it has rested there since a first, light touch
            moved = dot(subtract(self._arrived_at, state.position), lean.contact.normal)
            lean.arrived = abs(moved) < 2.0 * _AT_THE_SURFACE
        if lean.arrived and arrival is not None and arrival.time > self._left_at:
            lean.contact.start, lean.contact.velocity_before = arrival.time, arrival.velocity
        for moment in reversed(self._history.moments):
            if moment.time < lean.contact.start - _COMING_IN:
                break
            lean.approach = max(lean.approach, -dot(moment.velocity or ZERO, lean.contact.normal))

    def drop_landing(self) -> None:
        """The feet have borne the vehicle because it was landing."""
        lean = self._lean
        if lean and lean.contact.normal[2] > LEVEL_NORMAL:
            self._lean = None

    def finish(self, parameters: Parameters, last_impact: float) -> Contact | None:
        lean, self._lean = self._lean, None
        if lean is None or not lean.pressed:
            return None
        contact, margin = lean.contact, lean.margin / lean.pressed
        approach = max(lean.approach, -dot(contact.velocity_before or ZERO, contact.normal))
        struck = last_impact > contact.start - _SAME_LEAN
        if self._from_log:
            margin = self._proof_in_a_log(lean, margin, struck, last_impact)
            if not margin:
                return None
        contact.confidence = confidence_of(margin)
        if lean.pressed >= parameters.sustained_time:
            self._left_at = contact.end
            return contact if lean.travel < _HELD * lean.pressed else None
        # A tap too soft to jolt the accelerometer still checks the approach.
        after = contact.velocity_after
        checked = after is not None and -dot(after, contact.normal) < 0.5 * approach
        if struck or approach < _SURE_APPROACH or not checked:
            return None
        contact.kind = "impact"
        return contact

    def _proof_in_a_log(
        self, lean: _Lean, margin: float, struck: bool, last_impact: float
    ) -> float:
        """The margin by which it is believed, or 0."""
        contact, travel = lean.contact, lean.travel / lean.pressed + 1e-9
        follows = contact.start - self._left_at < _NEXT_LEAN
        # A wrong scale of the throttle looks just like a ceiling, but gives no jolt.
        upright = abs(contact.normal[2]) > LEVEL_NORMAL
        if not (lean.arrived or follows) or (upright and last_impact < contact.start - _LAST_JOLT):
            return 0.0
        firm = margin > _FIRM and lean.approach > _CLEAR_APPROACH and travel < _STOPPED_DEAD
        stopped = not upright and lean.approach < _BOUNCING and (struck or firm)
        held = (_HELD_AFTER_A_STOP if stopped else _SURELY_HELD) / travel
        lasted = stopped or follows or max(lean.pressed, lean.margin / _FIRM) >= _SURE_LEAN
        return min(margin, held) if lasted and held >= 1.0 else 0.0
