"""The agent: `tick(time, sensors) -> setpoint, sample, events`."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._airframes.airframe import Airframe
from .._control.target import Target
from .._estimation.episodes import ContactEpisodes
from .._estimation.estimator import Estimator
from .._estimation.sampling import Sampler
from .._flight.flight import Flight
from .._flight.jobs import Job
from .._flight.step import Step, StepFields
from .._missions.checking import mission_warnings
from .._missions.commands import Command, RunMission, SetArena, SetParameters, Signal
from .._missions.step_types import STEP_TYPES
from .._vocabulary.arena import Arena
from .._vocabulary.errors import InputError, RefusalError
from .._vocabulary.events import Event, EventKind, Outcome
from .._vocabulary.port import Request, Sensors, Setpoint
from .._vocabulary.recording import Sample
from .._vocabulary.vectors import clamp
from .program import Program
from .supervisor import Supervisor, report_command


class Agent:
    """`airborne` starts it in the air, for simulated trials that begin close to a hit."""

    def __init__(
        self,
        airframe: Airframe,
        *,
        real: bool = False,
        observe: bool = False,
        airborne: bool = False,
    ) -> None:
        self.airframe, self.observe = airframe, observe
        self._estimator = Estimator(airframe)
        self._estimator.state.airborne = airborne
        self._sampler = Sampler(airframe, self._estimator)
        self._episodes = ContactEpisodes(airframe)
        self.channels = self._sampler.channels
        self.flight = Flight(airframe, self._estimator.state, real)
        self._supervisor = Supervisor(self.flight)
        self._arena = Arena()
        self._inbox: deque[Command] = deque()
        self._checking: tuple[Command, tuple[StepFields, ...], Arena, Job[tuple[str, ...]]] | None
        self._checking = None
        self._request: Request | None = None
        self._requesters: list[Command] = []
        self.armed = False

    @property
    def busy(self) -> bool:
        """Whether it has anything to do but hover or stand."""
        supervisor = self._supervisor
        waiting = self._inbox or self._checking or self._request
        return bool(waiting or supervisor.program or supervisor.recovering)

    @property
    def step(self) -> str | None:
        program = self._supervisor.program
        return program.step.fields.type if program and program.step else None

    @property
    def paused(self) -> bool:
        return self._supervisor.program is not None and self._supervisor.program.paused

    def supported_steps(self) -> list[str]:
        return [name for name, step in STEP_TYPES.items() if not step.unsupported(self.airframe)]

    def submit(self, command: Command) -> None:
        if command.order.type == "kill":
            self._inbox.appendleft(command)
        else:
            self._inbox.append(command)

    def run_unchecked(self, step: Step[Any]) -> None:
        """Flies a study's own scripted step, built on `self.flight`."""
        self._supervisor.start(Program(self.flight, Command("script", step.fields), [step]))

    def take_jobs(self) -> list[Job[Any]]:
        jobs, self.flight.jobs = self.flight.jobs, []
        return jobs

    def tick(self, time: float, sensors: Sensors) -> tuple[Setpoint, Sample | None, list[Event]]:
        """A flight's first sample comes with its ARMED event; DISARMED comes with no sample."""
        flight = self.flight
        state = self._estimator.update(time, sensors, flight.parameters)
        if sensors.status is not None and sensors.status.armed != self.armed:
            self._open_flight() if sensors.status.armed else self._close_flight()
        if self._inbox and (state.located or self._inbox[0].order.type == "kill"):
            self._obey(self._inbox.popleft())
        if self._checking is not None and self._checking[3].done:
            self._start_checked()
        setpoint, sample = Setpoint(), None
        if self.armed:
            self._report_contacts(self._episodes.update(state, flight.parameters))
            if state.located and not self.observe and self._request is not Request.KILL:
                setpoint = self._fly()
            aim = flight.target.position if flight.target and state.airborne else None
            sample = self._sampler.sample(flight.t, sensors, aim)
        if self.airframe.lock is not None and not self.observe:
            self._move_lock(setpoint, sensors, self.airframe.lock.travel_time)
        setpoint.request = self._request
        events, flight.events = flight.events, []
        return setpoint, sample, events

    def finish(self, outcome: Outcome | None = None) -> list[Event]:
        """Closes the record of a flight that its host stops while armed."""
        if self.armed:
            self._close_flight(outcome)
        events, self.flight.events = self.flight.events, []
        return events

    def _fly(self) -> Setpoint:
        flight, move = self.flight, self._supervisor.decide()
        if flight.wants_disarm:
            self._request = Request.DISARM
        if not isinstance(move, Target):
            return move
        flight.target = move
        return flight.controller.update(flight.state, move, flight.parameters)

    def _move_lock(self, setpoint: Setpoint, sensors: Sensors, travel_time: float) -> None:
        state, locked = self.flight.state, self.flight.wants_lock
        setpoint.locked = locked
        moved = state.lock + (state.dt if locked else -state.dt) / travel_time
        state.lock = clamp(moved, 0.0, 1.0) if sensors.lock is None else sensors.lock

    def _open_flight(self) -> None:
        flight, state = self.flight, self.flight.state
        self.armed, self._supervisor.outcome = True, "completed"
        flight.start_time, flight.home = state.time, state.position
        if state.airborne:
            flight.home = (*state.position[:2], self.airframe.standing_height)
        flight.report(EventKind.ARMED, parameters=flight.parameters.model_dump(mode="json"))
        self._enter_arena(flight.arena)
        self._grant_request()

    def _close_flight(self, outcome: Outcome | None = None) -> None:
        flight, supervisor = self.flight, self._supervisor
        supervisor.end_program("interrupted", "the flight ended")
        self._report_contacts(self._episodes.finish(flight.state))
        self._grant_request()
        flight.report(EventKind.DISARMED, outcome=outcome or supervisor.outcome)
        supervisor.reset()
        self.armed = flight.state.airborne = flight.wants_disarm = False
        flight.start_time, flight.target, flight.primitive = None, None, ""
        flight.arena, flight.touched, flight.hits = self._arena, (), []
        flight.controller = type(flight.controller)(self.airframe)

    def _report_contacts(self, contacts: Sequence[Event]) -> None:
        if contacts and (start := self.flight.start_time) is not None:
            self.flight.events += [replace(contact, t=contact.t - start) for contact in contacts]

    def _grant_request(self) -> None:
        for command in self._requesters:
            report_command(self.flight, command, "done")
        self._request, self._requesters = None, []

    def _enter_arena(self, arena: Arena) -> None:
        self.flight.arena = arena
        if self.armed:
            spelt = arena.model_dump(mode="json", include={"fence", "obstacles"})
            self.flight.report(EventKind.ARENA, **spelt)

    def _obey(self, command: Command) -> None:
        flight, order = self.flight, command.order
        try:
            if isinstance(order, Signal):
                return self._obey_signal(command, order)
            if isinstance(order, RunMission):
                return self._check(command, order.mission.steps, order.mission.within(self._arena))
            if isinstance(order, SetArena):
                self._arena = order.within(Arena())
                self._enter_arena(self._arena)
            elif isinstance(order, SetParameters):
                flight.parameters = flight.parameters.changed(order.parameters)
                flight.report(EventKind.PARAMETERS, changed=dict(order.parameters))
            else:
                return self._check(command, (order,), self._arena)
            report_command(flight, command, "done")
        except InputError as refusal:
            report_command(flight, command, "rejected", str(refusal))

    def _obey_signal(self, command: Command, signal: Signal) -> None:
        flight, program = self.flight, self._supervisor.program
        if signal.type in ("abort", "kill", "disarm"):
            if signal.type == "disarm" and flight.state.airborne:
                raise RefusalError("the vehicle is flying; land first, or kill")
            self._drop_check(signal.type)
            self._supervisor.end_program("aborted", f"stopped by {signal.type}")
            if signal.type == "kill" and flight.state.airborne:
                self._supervisor.outcome = "aborted"
        if signal.type in ("pause", "resume"):
            if program is None:
                raise RefusalError("no step is running")
            program.paused = signal.type == "pause"
            if program.paused:
                program.suspend()
        elif signal.type == "return":
            raise RefusalError("this vehicle knows no way home")
        elif signal.type != "abort":
            if (signal.type == "arm") != self.armed:
                self._request = Request[signal.type.upper()]
                self._requesters.append(command)
                return report_command(flight, command, "accepted")
            self._request = None
        report_command(flight, command, "done")

    def _check(self, command: Command, steps: tuple[StepFields, ...], arena: Arena) -> None:
        if self.flight.real and not self.armed:
            raise RefusalError("a real vehicle must be armed first")
        self._drop_check(command.order.type)
        job = self.flight.request(mission_warnings, steps, self.flight.situation(arena))
        self._checking = (command, steps, arena, job)

    def _drop_check(self, by: str) -> None:
        if self._checking is not None:
            report_command(self.flight, self._checking[0], "superseded", f"replaced by {by}")
            self._checking = None

    def _start_checked(self) -> None:
        assert self._checking is not None
        command, steps, arena, job = self._checking
        try:
            warnings = job.result()
        except RefusalError as refusal:
            self._checking = None
            return report_command(self.flight, command, "rejected", str(refusal))
        if not self.armed:
            self._request = Request.ARM
            return None
        self._checking = None
        for warning in warnings:
            self.flight.report(EventKind.WARNING, warning)
        if arena != self.flight.arena:
            self._enter_arena(arena)
        self._supervisor.start(Program(self.flight, command, steps))
        return report_command(self.flight, command, "accepted")
