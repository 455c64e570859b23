"""Chooses who flies on each tick. Gravest first: the reflex, then the program, then a hover."""

from math import inf

from .._control.target import Target
from .._estimation.state import Hit
from .._flight.flight import Flight, Moves
from .._flight.moves import hover, leave_contact
from .._flight.step import AfterHit
from .._missions.commands import Command
from .._reflex.reflex import recover
from .._vocabulary.events import CommandState, EventKind, Outcome, StepOutcome
from .._vocabulary.port import Mode, Setpoint
from .._vocabulary.vectors import from_yaw
from .program import Program

_LONGEST_RECOVERY = 15.0  # s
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


def report_command(
    flight: Flight, command: Command, state: CommandState, reason: str | None = None
) -> None:
    kind = command.order.type
    flight.report(
        EventKind.COMMAND, reason or "", id=command.id, type=kind, state=state, reason=reason
    )


class Supervisor:
    def __init__(self, flight: Flight) -> None:
        self.program: Program | None = None
        self.outcome: Outcome = "completed"
        self._flight = flight
        self._recovery: Moves | None = None
        self._first_hit: tuple[AfterHit, Hit] | None = None
        self._resting: Moves | None = None

    @property
    def recovering(self) -> bool:
        return self._recovery is not None

    def start(self, program: Program) -> None:
        self.end_program("superseded", f"replaced by {program.command.order.type}")
        self.program, self._first_hit = program, None

    def end_program(self, outcome: StepOutcome, reason: str | None) -> None:
        if self.program is not None:
            self.program.end(outcome, reason)
            self._retire(self.program)

    def reset(self) -> None:
        self._recovery = self._first_hit = self._resting = None

    def decide(self) -> Target | Setpoint:
        state = self._flight.state
        if state.hit is not None:
            self._react(state.hit)
        if self._recovery is not None:
            move = next(self._recovery, None)
            if move is not None and state.time - self._flight.hits[-1].time < _LONGEST_RECOVERY:
                return move
            self._end_recovery()
        program = self.program
        if program is not None and not program.paused:
            move = program.advance()
            if program.outcome is not None:
                self._retire(program)
            if move is not None:
                self._resting = None
                return move
        if not state.airborne:
            return Setpoint(Mode.IDLE, attitude=from_yaw(state.yaw))
        self._resting = self._resting or self._rest()
        return next(self._resting)

    def _react(self, hit: Hit) -> None:
        flight, program = self._flight, self.program
        verdict = AfterHit.FAIL if program is None or self.recovering else program.judge(hit)
        flight.hits.append(hit)
        flight.report(
            EventKind.HIT,
            planned=verdict in (AfterHit.CARRY_ON, AfterHit.COMPLETE),
            position=list(hit.position),
            normal=list(hit.normal),
            speed=hit.speed,
        )
        if verdict is AfterHit.CARRY_ON:
            return
        if program is not None and not self.recovering:
            program.suspend()
            self._first_hit = (verdict, hit)
        self._recovery, self._resting = recover(flight, hit), None

    def _end_recovery(self) -> None:
        if self.program is not None and self._first_hit is not None:
            self.program.recovered(*self._first_hit)
            if self.program.outcome is not None:
                self._retire(self.program)
        self._recovery = self._first_hit = None

    def _retire(self, program: Program) -> None:
        assert program.outcome is not None
        state = _COMMAND_STATES.get(program.outcome, "failed")
        report_command(self._flight, program.command, state, program.reason)
        if self.outcome == "completed":
            self.outcome = _FLIGHT_OUTCOMES.get(program.outcome, "completed")
        self.program = None

    def _rest(self) -> Moves:
        yield from leave_contact(self._flight)
        self._flight.enter("hover")
        return (yield from hover(self._flight, inf))
