"""Who flies the vehicle, and what the agent is asking of the autopilot.

On a real vehicle the agent is in control only after an `arm` of its own has been granted. Once it
has let go, it stays out until the vehicle is disarmed.
"""

from ..control.flight import Flight
from ..model.events import CommandState
from ..model.port import Request
from ..model.readings import AutopilotStatus
from ..steps.commands import Command
from .receipts import report_command

_PATIENCE = 6.0  # s. A kill is asked for until it happens, or the link is lost.
# Time stands still while the link is down. No request may wait for it to come back, perhaps in
# another flight, so ticks are counted: the port gives 50 a second then.
_SILENT_TICKS = 100
_LANDING_PATIENCE = 4.0  # s; a land detector takes one or two


class Authority:
    def __init__(self, flight: Flight) -> None:
        self.autopilot = AutopilotStatus()
        self.in_control = False
        self.released: str | None = None  # why the agent has let go
        self.request: Request | None = None
        self._flight = flight
        self._requesters: list[Command] = []
        self._asked_at, self._silent_ticks = 0.0, 0

    def ask(self, request: Request, command: Command | None = None) -> None:
        if request is not self.request:
            self._answer("superseded", f"replaced by {request.name.lower()}")
            self.request, self._asked_at, self._silent_ticks = request, self._flight.state.time, 0
        if command is not None:
            self._requesters.append(command)
            report_command(self._flight, command, "accepted")

    def force_disarm(self) -> bool:
        """A vehicle that the agent has put down is stopped even if its autopilot disagrees."""
        waited = self._flight.state.time - self._asked_at
        forced = self.request is Request.DISARM and self.in_control and waited > _LANDING_PATIENCE
        if forced:
            self.request = Request.KILL
        return forced

    def withdraw_arming(self, by: str) -> None:
        """The autopilot may grant an `arm` that is already on its way, so it is undone too."""
        if self.request is Request.ARM:
            self._answer("superseded", f"replaced by {by}")
            if not self.autopilot.armed:
                self.ask(Request.DISARM)

    def release(self, reason: str) -> None:
        self.in_control, self.released = False, self.released or reason

    def follow(self, status: AutopilotStatus) -> None:
        before, self.autopilot = self.autopilot, status
        if not status.armed:
            self.in_control, self.released = False, None
            if self.request not in (None, Request.ARM) and not status.silent:
                self._answer("done")
        elif self.request is Request.ARM:
            if status.obeying:
                self.in_control = True
                self._answer("done")
        elif self.request is Request.LAND:
            # If the new mode is not the landing, it is the pilot's, and that stands.
            if not status.obeying and (before.obeying or before.mode != status.mode):
                self._answer("done")
        elif not self._flight.real and self.released is None:
            self.in_control = True

    def give_up(self) -> str | None:
        """Drops a request that the autopilot will not grant, and says why."""
        request, autopilot = self.request, self.autopilot
        if request is None:
            return None
        self._silent_ticks += autopilot.silent
        insistent = request is Request.KILL or (request is Request.LAND and autopilot.obeying)
        if self._silent_ticks > _SILENT_TICKS or (request is Request.ARM and autopilot.problems):
            cause = "; ".join(autopilot.problems)
        elif self._flight.state.time - self._asked_at > _PATIENCE and not insistent:
            cause = autopilot.refusal
        else:
            return None
        reason = f"the autopilot did not confirm the {request.name.lower()}"
        reason += f": {cause}" if cause else ""
        if request is Request.KILL and self.in_control:
            self.release(reason)
        self._answer("failed", reason)
        return reason

    def _answer(self, state: CommandState, reason: str | None = None) -> None:
        for command in self._requesters:
            report_command(self._flight, command, state, reason)
        self.request, self._requesters = None, []
