"""Takes commands one at a time, and refuses those that the vehicle must not obey."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ..control.flight import Flight
from ..model.arena import Arena
from ..model.errors import InputError, RefusalError
from ..model.events import ArenaEntered, CommandState, ParametersChanged
from ..model.jobs import Job
from ..model.port import Request
from ..steps.checking import Approval, clear_steps
from ..steps.commands import (
    STOPS,
    UNCANCELLED,
    Command,
    RunMission,
    SetAirframe,
    SetArena,
    SetParameters,
    SetUp,
    Signal,
)
from ..steps.registry import step_type
from ..steps.step import StepFields
from .authority import Authority
from .program import Program
from .receipts import report_command
from .supervisor import Supervisor

_LONGEST_QUEUE = 1000  # two seconds of ticks
_NEED_NO_POSITION = ("kill", "disarm", "set_arena", "set_parameters")


@dataclass(slots=True)
class _Pending:
    """Steps that wait for their checks, or for a simulated vehicle to arm."""

    command: Command
    steps: tuple[StepFields, ...]
    checks: Job[Approval]
    paused: bool = False


class CommandQueue:
    def __init__(
        self,
        flight: Flight,
        authority: Authority,
        supervisor: Supervisor,
        preflight: Callable[[], tuple[str, ...]],
        observe: bool,
    ) -> None:
        self.arena = Arena()  # what single commands fly in
        self._flight, self._authority, self._supervisor = flight, authority, supervisor
        self._preflight, self._observe = preflight, observe
        self._inbox: deque[Command] = deque()
        self._pending: _Pending | None = None
        self._recheck: tuple[Program, Job[Approval]] | None = None

    @property
    def waiting(self) -> bool:
        return bool(self._inbox or self._pending)

    def submit(self, command: Command) -> None:
        if (kind := command.order.type) in STOPS:
            # What was queued before a stop must not set the vehicle going again after it.
            for queued in self._inbox:
                if queued.order.type not in UNCANCELLED:
                    report_command(self._flight, queued, "superseded", f"replaced by {kind}")
            stops = [c for c in self._inbox if c.order.type in STOPS]
            rest = [c for c in self._inbox if c.order.type in UNCANCELLED - STOPS]
            self._inbox = deque(
                [command, *stops, *rest] if kind == "kill" else [*stops, command, *rest]
            )
        elif len(self._inbox) < _LONGEST_QUEUE:
            self._inbox.append(command)
        else:
            report_command(self._flight, command, "rejected", "too many commands are waiting")

    def advance(self) -> None:
        flight = self._flight
        # A simulated vehicle has a position within a few ticks; a real one may never get one.
        if self._inbox and (
            flight.state.located or flight.real or self._inbox[0].order.type in _NEED_NO_POSITION
        ):
            command = self._inbox.popleft()
            try:
                self._obey(command)
            except InputError as refusal:
                report_command(flight, command, "rejected", str(refusal))
        if self._recheck is not None and self._recheck[1].done:
            self._judge_recheck(*self._recheck)
        if self._pending is not None and self._pending.checks.done:
            try:
                self._start(self._pending)
            except RefusalError as refusal:
                self.drop_pending("rejected", str(refusal))

    def drop_pending(self, state: CommandState, reason: str) -> None:
        if self._pending is not None:
            report_command(self._flight, self._pending.command, state, reason)
            self._pending.checks.cancelled, self._pending = True, None

    def enter_arena(self, arena: Arena) -> None:
        self._flight.enter_arena(arena)
        if self._flight.start_time is not None:
            self._flight.report(ArenaEntered(**arena.document))
            self._flight.touched.bring(arena.carried or ())

    def _obey(self, command: Command) -> None:
        flight, order = self._flight, command.order
        if isinstance(order, SetArena):
            self._set_arena(order)
        elif isinstance(order, SetParameters):
            flight.parameters = flight.airframe.tuned(order.parameters, flight.parameters)
            values = flight.parameters.model_dump(mode="json", include=set(order.parameters))
            flight.report(ParametersChanged(values))
        elif isinstance(order, SetAirframe | SetUp):  # a real vehicle's runtime takes these
            raise RefusalError("only `carom agent` is set up; rehearse with `carom physics`")
        elif self._observe:
            raise RefusalError("this agent only observes; restart it without --observe to fly")
        elif isinstance(order, Signal):
            return self._obey_signal(command, order.type)
        elif isinstance(order, RunMission):
            return self._check(command, order.mission.steps)
        elif order.type == "land" and not self._authority.in_control:
            return self._land_by_autopilot(command)
        elif order.type == "land":
            return self._land(command, order)
        else:
            return self._check(command, (order,))
        return report_command(flight, command, "done")

    def _set_arena(self, arena: SetArena) -> None:
        flight = self._flight
        if flight.real and self._authority.in_control and arena.fence is None:
            raise RefusalError("a real vehicle needs a fence while it is armed")
        x, y, z = flight.state.position
        fence = arena.fence if flight.state.airborne and self._authority.in_control else None
        if fence is not None and not fence.contains((x, y, max(z, fence.min[2]))):
            raise RefusalError("the vehicle is flying outside that fence")
        if arena.forget_map:
            if flight.start_time is not None:
                raise RefusalError("the map can be forgotten only between flights")
            flight.forget_map()
        self.arena, program, pending = arena, self._supervisor.program, self._pending
        if pending is not None:
            pending.checks.cancelled = True
            pending.checks = self._request_checks(pending.command, pending.steps)
        if self._recheck is not None:
            self._recheck[1].cancelled, self._recheck = True, None
        if program is not None and program.command is not None:
            self._recheck = (program, self._request_checks(program.command, program.remaining()))
        # A mission's own arena is merged in by its checks, off the loop.
        self.enter_arena(arena)

    def _judge_recheck(self, program: Program, checks: Job[Approval]) -> None:
        self._recheck = None
        if program is self._supervisor.program:
            try:
                if (arena := checks.result().arena) is not None:
                    self.enter_arena(arena)
            except RefusalError as refusal:
                self._supervisor.end_program("aborted", f"in the new arena, {refusal}")

    def _request_checks(self, command: Command, steps: tuple[StepFields, ...]) -> Job[Approval]:
        flight, own = self._flight, None
        if isinstance(order := command.order, RunMission):
            mission = order.mission
            own = Arena.model_construct(
                fence=mission.fence, obstacles=mission.obstacles, carried=mission.carried
            )
        situation = flight.situation()
        return flight.submit(
            clear_steps, steps, situation, own, self.arena, flight.touched.obstacles
        )

    def _obey_signal(self, command: Command, signal: str) -> None:
        if signal == "arm":
            return self._arm(command)
        if signal in ("kill", "disarm"):
            return self._stop_motors(command, Request[signal.upper()])
        if self._authority.autopilot.armed:
            self._require_control()
        if signal == "return":
            if not self._flight.state.airborne:
                raise RefusalError("the vehicle is on the ground")
            self.drop_pending("superseded", "replaced by return")
            self._supervisor.return_home(command)
            return report_command(self._flight, command, "accepted")
        if signal == "abort":
            self._authority.withdraw_arming(signal)
            self._stop_steps(signal)
        else:
            self._pause(signal == "pause")
        return report_command(self._flight, command, "done")

    def _arm(self, command: Command) -> None:
        authority = self._authority
        if authority.request not in (None, Request.ARM):
            raise RefusalError("the vehicle is being landed or disarmed")
        if authority.in_control:
            return report_command(self._flight, command, "done")
        if authority.released:
            self._require_control()
        if problems := self._preflight():
            raise RefusalError("pre-flight checks failed: " + "; ".join(problems))
        return authority.ask(Request.ARM, command)

    def _stop_motors(self, command: Command, request: Request) -> None:
        flight, authority = self._flight, self._authority
        if request is Request.DISARM and flight.state.airborne:
            raise RefusalError("the vehicle is flying; land first, or kill")
        self._stop_steps(command.order.type)
        if flight.state.airborne:
            self._supervisor.note_outcome("aborted")
        authority.ask(Request.KILL if authority.request is Request.KILL else request, command)

    def _stop_steps(self, by: str) -> None:
        self.drop_pending("superseded", f"replaced by {by}")
        self._supervisor.end_program("aborted", f"stopped by {by}")

    def _pause(self, paused: bool) -> None:
        program = self._supervisor.program
        if program is None and self._pending is None:
            raise RefusalError("no step is running")
        if self._pending is not None:
            self._pending.paused = paused
        if program is not None:
            program.paused = paused

    def _land_by_autopilot(self, command: Command) -> None:
        authority = self._authority
        if not authority.autopilot.armed:
            raise RefusalError("the vehicle is on the ground, and not armed")
        if authority.released or authority.request is Request.KILL:
            self._require_control()
        authority.ask(Request.LAND, command)

    def _require_control(self) -> None:
        authority = self._authority
        if authority.request is Request.KILL:
            raise RefusalError("the motors are being stopped")
        if authority.released:
            raise RefusalError(f"{authority.released}; the agent stays out until it is disarmed")
        if self._flight.real and not authority.autopilot.armed:
            raise RefusalError("a real vehicle must be armed first")
        if self._flight.real and not authority.in_control:
            raise RefusalError("this agent did not arm the vehicle; send arm to take control")
        if self._supervisor.must_land:
            raise RefusalError(f"the vehicle is landing because {self._supervisor.must_land}")

    def _land(self, command: Command, step: StepFields) -> None:
        """It needs no check, and so waits for no job."""
        self._require_control()
        self.drop_pending("superseded", "replaced by land")
        self._supervisor.start(Program(self._flight, command, (step,)))
        report_command(self._flight, command, "accepted")

    def _check(self, command: Command, steps: tuple[StepFields, ...]) -> None:
        self._require_control()
        self.drop_pending("superseded", f"replaced by {command.order.type}")
        self._pending = _Pending(command, steps, self._request_checks(command, steps))

    def _start(self, pending: _Pending) -> None:
        flight, authority = self._flight, self._authority
        approval = pending.checks.result()
        if authority.request is Request.DISARM:
            return
        self._require_control()
        if not authority.in_control and pending.command.order.type != "set_stiffness":
            authority.ask(Request.ARM)
            return
        self._pending = None
        for warning in approval.warnings:
            flight.warn(warning)
        arena = approval.arena or self.arena
        if any(step_type(fields.type).finds_place for fields in pending.steps):
            flight.lose_place()
        if arena is not flight.mapped_arena and (
            arena.obstacles or arena.carried or arena.document != flight.mapped_arena.document
        ):
            self.enter_arena(arena)
        program = Program(flight, pending.command, pending.steps, approval.unchecked)
        program.paused = pending.paused
        self._supervisor.start(program)
        report_command(flight, pending.command, "accepted")
