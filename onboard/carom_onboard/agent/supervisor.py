"""Runs the reflex, the failsafes' landings, the program and the hover between programs."""

from math import inf

from ..control.flight import Flight, Moves
from ..control.moves import fly_to, hover, leave_contact
from ..control.reflex.reflex import recover
from ..control.target import Target
from ..model.events import CommandState, HitOnset, Outcome, StepOutcome
from ..model.port import Mode, Setpoint
from ..model.readings import Hit
from ..model.vectors import from_yaw
from ..perception.estimate import Stance
from ..steps.builtin.land import Land
from ..steps.commands import Command
from ..steps.step import AfterHit
from .homing import ReturnStep
from .program import Program
from .receipts import report_command
from .safety.alarms import Alarm, Response
from .trail import Trail

_LONGEST_RECOVERY = 15.0  # s
_RECOVERY_BEFORE_LANDING = 1.0  # s; enough to be upright and clear of the surface
_INSIDE_FENCE = 0.15  # m
_COMMAND_STATES: dict[StepOutcome, CommandState] = {
    "completed": "done",
    "superseded": "superseded",
}
_FLIGHT_OUTCOMES: dict[StepOutcome, Outcome] = {
    "failed": "aborted",
    "aborted": "aborted",
    "interrupted": "aborted",
    "timeout": "timeout",
}


class Supervisor:
    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self.reset()

    def reset(self) -> None:
        self.program: Program | None = None
        self.outcome: Outcome = "completed"
        self.trail = Trail()
        self.must_land: str | None = None  # the reason, while no command may stop the landing
        self.step_target: Target | None = None  # what a step asked of the position loop
        self._holding = False
        self._answered: Alarm | None = None
        self._recovery: Moves | None = None
        self._first_hit: tuple[AfterHit, Hit] | None = None
        self._resting: Moves | None = None

    @property
    def recovering(self) -> bool:
        return self._recovery is not None

    def start(self, program: Program) -> None:
        by = program.command.order.type if program.command else "a failsafe"
        self.end_program("superseded", f"replaced by {by}")
        self.program, self._first_hit = program, None

    def return_home(self, command: Command | None) -> None:
        self.start(Program(self._flight, command, [ReturnStep(self._flight, self.trail)]))

    def end_program(self, outcome: StepOutcome, reason: str | None) -> None:
        if self.program is not None:
            self.program.end(outcome, reason)
            self._retire(self.program)

    def note_outcome(self, outcome: Outcome) -> None:
        """The first thing that goes wrong names the flight's outcome, unless a crash follows."""
        if self.outcome == "completed" or outcome == "crashed":
            self.outcome = outcome

    def let_go(self, reason: str) -> None:
        self.end_program("interrupted", reason)
        self._recovery = self._first_hit = self._resting = self.step_target = None

    def respond(self, alarm: Alarm | None) -> None:
        """Acts on the gravest alarm, up to a landing of the agent's own."""
        response = alarm.response if alarm else Response.WARN
        # A hold must not keep in the air a vehicle that is already coming down.
        commanded = self.program is not None and self.program.command is not None
        self._holding = response is Response.HOLD and commanded and not self._landing()
        self.must_land = alarm.text if alarm and response is Response.LAND else None
        if alarm is None or response < Response.ABORT:
            self._answered = None
        elif alarm is not self._answered or (response > Response.ABORT and self.program is None):
            self._begin_failsafe(alarm)

    @property
    def waiting(self) -> bool:
        return self.program is not None and (self.program.paused or self._holding)

    def run_step(self) -> Target | Setpoint | None:
        """None once the program is over."""
        program = self.program
        assert program is not None
        move = program.advance()
        if program.outcome is not None:
            self._retire(program)
        if move is not None:
            self._resting = None
            self.step_target = move if isinstance(move, Target) else None
        return move

    def rest(self) -> Target | Setpoint:
        state = self._flight.state
        if self.waiting and self.program is not None:
            self.program.suspend()
        if not state.airborne:
            self._flight.stance = Stance.GROUNDED
            return Setpoint(Mode.IDLE, attitude=from_yaw(state.yaw))
        self._resting = self._resting or self._rest()
        return next(self._resting)

    def _landing(self) -> bool:
        return self.program is not None and self.program.landing

    def _begin_failsafe(self, alarm: Alarm) -> None:
        retry, self._answered = alarm is self._answered, alarm
        if self._landing():
            if self.program is not None and alarm.response > Response.ABORT:
                self.program.paused = False
            return
        self.end_program("aborted", alarm.text)
        if self._flight.state.reckoning:
            self._recovery = self._first_hit = self._flight.target = None
        self._resting = None
        if alarm.response is Response.ABORT:
            return
        self.note_outcome("aborted")
        if alarm.response is Response.RETURN and not retry:
            self.return_home(None)
        else:
            self.start(Program(self._flight, None, [Land()]))

    def react(self, hit: Hit) -> None:
        flight, program = self._flight, self.program
        verdict = AfterHit.FAIL if program is None or self.recovering else program.judge(hit)
        flight.hits.append(hit)
        report_hit(flight, hit, planned=verdict in (AfterHit.CARRY_ON, AfterHit.COMPLETE))
        if verdict is AfterHit.CARRY_ON:
            return
        if program is not None and not self.recovering:
            program.suspend()
            self._first_hit = (verdict, hit)
        self._recovery, self._resting = recover(flight, hit), None

    def run_reflex(self) -> Target | Setpoint | None:
        """None once the vehicle has recovered."""
        assert self._recovery is not None
        move = next(self._recovery, None)
        flight = self._flight
        longest = _RECOVERY_BEFORE_LANDING if self._landing() else _LONGEST_RECOVERY
        if move is not None and flight.state.time - flight.hits[-1].time < longest:
            return move
        if self.program is not None and self._first_hit is not None:
            self.program.recovered(*self._first_hit)
            if self.program.outcome is not None:
                self._retire(self.program)
        self._recovery = self._first_hit = None
        return None

    def _retire(self, program: Program) -> None:
        assert program.outcome is not None
        state = _COMMAND_STATES.get(program.outcome, "failed")
        report_command(self._flight, program.command, state, program.reason)
        self.note_outcome(_FLIGHT_OUTCOMES.get(program.outcome, "completed"))
        self.program = self._first_hit = None

    def _rest(self) -> Moves:
        flight = self._flight
        yield from leave_contact(flight)
        x, y, z = flight.state.position
        nearest = flight.arena.nearest_allowed((x, y, z))
        if nearest[:2] != (x, y) or nearest[2] < z:
            flight.enter("fence_return")
            inside = flight.arena.nearest_allowed((x, y, z), _INSIDE_FENCE)
            yield from fly_to(flight, inside, flight.parameters.return_speed, settle=False)
        flight.enter("hover")
        return (yield from hover(flight, inf))


def report_hit(flight: Flight, hit: Hit, planned: bool) -> None:
    flight.report(HitOnset(planned, hit.position, hit.normal, hit.speed))
