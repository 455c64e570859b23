"""Turns the stream of estimates into one event for each contact, in flight and in logs alike.

An impact is reported once the vehicle has recovered from it, or has failed to. A slow impact from
below is held back for longer, as it is part of a touchdown if the vehicle then stays down.
"""

from collections.abc import Sequence
from math import cos, inf, radians

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.events import Event
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.vectors import ZERO, body_up, norm

from ..estimate import Estimate
from .contact import Contact
from .history import MEMORY, History
from .impacts import Impacts
from .sustained import SustainedContacts
from .touchdown import BOUNCING, UPRIGHT, find_touchdown

_STEADY_FOR = 0.25  # s that count as recovered
_LONGEST_RECOVERY = 5.0  # s
_WRECKED_FOR = 10.0  # s after a crash in which coming to rest is no touchdown
_RISING = 0.1  # m/s
_FROM_BELOW = 0.6  # of the normal


class ContactEpisodes:
    """`from_log` asks for more proof that a lasting force is a surface's."""

    def __init__(self, airframe: Airframe, *, from_log: bool = False) -> None:
        self._airframe, self._from_log = airframe, from_log
        self._parameters = airframe.parameters
        self._lift_off: float | None
        self._reset()

    def update(self, state: Estimate, parameters: Parameters) -> Sequence[Event]:
        """The contacts that are now fully known, each with `t` on the state's clock."""
        self._parameters = parameters
        self._history.update(state)
        if impact := self._impacts.update(state, parameters):
            self._hold(impact)
        if lean := self._leans.update(state, parameters, self._impacts.last_sensed):
            self._done.append(lean)
            self._soft_impacts.clear()
        elif self._soft_impacts and not self._leans.open:
            self._done += self._soft_impacts
            self._soft_impacts.clear()
        if self._recovering is not None:
            self._watch_recovery(self._recovering, state)
        if self._lift_off is None:
            self._lift_off = state.time if state.airborne else None
        elif not state.airborne:
            self._land(state)
        while self._from_below and state.time - self._from_below[0].start > MEMORY:
            self._done.append(self._from_below.pop(0))
        return self._take() if self._done else ()

    def finish(self, state: Estimate) -> list[Event]:
        """The contacts still open when the flight ends."""
        if impact := self._impacts.finish(state):
            self._hold(impact)
        # A record may end on the ground before anyone has declared the landing.
        stayed_down = bool(self._from_below) and state.velocity[2] < _RISING
        if stayed_down or not state.airborne:
            self._land(state)
        lean = self._leans.finish(self._parameters, self._impacts.last_sensed)
        self._done += ([lean] if lean else self._soft_impacts) + self._from_below
        self._done += [self._recovering] if self._recovering else []
        events = self._take()
        self._reset()
        return events

    def _reset(self) -> None:
        self._history = History()
        self._impacts = Impacts(self._airframe, self._history, self._from_log)
        self._leans = SustainedContacts(self._airframe, self._history, self._from_log)
        self._lift_off = None
        self._recovering: Contact | None = None
        self._from_below: list[Contact] = []
        self._soft_impacts: list[
            Contact
        ] = []  # part of the open lean, unless that comes to nothing
        self._done: list[Contact] = []
        self._steady_since = inf
        self._fell_at = -inf  # the last impact that was not recovered from
        self._crashed_at = -inf  # the last such impact on the ground

    def _take(self) -> list[Event]:
        done, self._done = self._done, []
        return [contact.event() for contact in sorted(done, key=lambda contact: contact.start)]

    def _hold(self, impact: Contact) -> None:
        if self._recovering is None and self._could_be_landing(impact):
            self._from_below.append(impact)
            return
        before = impact.velocity_before
        if self._leans.open and before is not None and norm(before) < self._parameters.bump_speed:
            self._soft_impacts.append(impact)
            return
        if self._recovering is not None:
            self._done.append(self._recovering)
        self._recovering, self._steady_since, self._fell_at = impact, impact.end, impact.start
        if impact.normal[2] > _FROM_BELOW:
            self._crashed_at = impact.start

    def _could_be_landing(self, impact: Contact) -> bool:
        if impact.aloft:
            return False
        if self._from_below and impact.start - self._from_below[-1].end < BOUNCING:
            return True
        upright = body_up(self._history.at(impact.start).attitude)[2] > UPRIGHT
        sinking = -(impact.velocity_before or ZERO)[2]
        slow = sinking < self._parameters.touchdown_speed
        return upright and slow and impact.normal[2] > _FROM_BELOW

    def _watch_recovery(self, impact: Contact, state: Estimate) -> None:
        limits = self._parameters
        steady = (
            not self._impacts.open
            and body_up(state.attitude)[2] > cos(radians(limits.recovered_tilt_deg))
            and norm(state.rate) < radians(limits.recovered_rate_deg)
        )
        self._steady_since = min(self._steady_since, state.time) if steady else inf
        if state.time - self._steady_since >= _STEADY_FOR:
            # To come to rest on the ground is no recovery.
            rising = state.located and state.velocity[2] > _RISING
            if rising or state.time - self._crashed_at > _WRECKED_FOR:
                impact.recovery_time = self._steady_since - impact.start
                self._fell_at = self._crashed_at = -inf
        elif state.time - impact.start < _LONGEST_RECOVERY:
            return
        self._done.append(impact)
        self._recovering = None

    def _land(self, state: Estimate) -> None:
        lift_off, self._lift_off = self._lift_off, None
        if lift_off is None:
            return
        if impact := self._impacts.finish(state):
            self._hold(impact)
        self._leans.drop_landing()
        touchdown = find_touchdown(self._history, state.time, lift_off, self._airframe)
        if touchdown is not None and touchdown.start - self._fell_at > _WRECKED_FOR:
            sinking = -(touchdown.velocity_before or ZERO)[2]
            if sinking > self._parameters.touchdown_speed:
                touchdown.kind = "impact"
            self._from_below = [b for b in self._from_below if b.end < touchdown.start - BOUNCING]
            self._done.append(touchdown)
        if self._recovering is not None:
            self._done.append(self._recovering)
        self._done += self._from_below
        self._recovering, self._from_below = None, []
