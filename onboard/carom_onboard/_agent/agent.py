"""The agent: `tick(time, sensors) -> setpoint, sample, events`."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import Any

from .._airframes.airframe import Airframe
from .._control.target import Target
from .._estimation.episodes import ContactEpisodes
from .._estimation.estimator import Estimator
from .._estimation.sampling import Sampler
from .._flight.flight import Flight
from .._flight.jobs import Job
from .._flight.moves import resting_target
from .._flight.step import Step
from .._mapping.memory import TouchMemory
from .._missions.commands import Command
from .._missions.step_types import STEP_TYPES
from .._safety.alarms import Response
from .._safety.failsafes import Failsafes
from .._safety.preflight import preflight_problems
from .._safety.readings import ReadingScreen
from .._vocabulary.events import Event, EventKind, Outcome
from .._vocabulary.port import AutopilotStatus, Request, Sensors, Setpoint
from .._vocabulary.recording import Sample
from .._vocabulary.vectors import clamp, norm
from .authority import Authority
from .orders import Orders
from .program import Program
from .status import AgentStatus
from .supervisor import Supervisor, report_hit

_WATCH_PERIOD = 0.02  # s
_CLEAR_OF_FLOOR = 0.08  # m
_CALM_AFTER_FAULT = 2.0  # s
_HIGH_UP = 0.2  # m
_HITS_PUBLISHED = 500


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
        self.armed = False
        self.station_connected = True  # kept up to date by the host
        self._estimator = Estimator(airframe, checks_poses=real and not observe)
        self._estimator.state.airborne = airborne
        self._sampler = Sampler(airframe, self._estimator)
        self._episodes = ContactEpisodes(airframe)
        self.channels = self._sampler.channels
        self.flight = flight = Flight(airframe, self._estimator.state, real)
        self._readings = ReadingScreen()
        self._failsafes = Failsafes(flight, self._readings)
        self._authority = Authority(flight)
        self._supervisor = Supervisor(flight)
        self._orders = Orders(flight, self._authority, self._supervisor, self._preflight, observe)
        self._supported = tuple(n for n, s in STEP_TYPES.items() if not s.unsupported(airframe))
        self._time = self._watched_at = -inf
        self._fault = (-inf, "")

    @property
    def busy(self) -> bool:
        """Whether it has anything to do but hover or stand."""
        supervisor = self._supervisor
        waiting = self._orders.waiting or self._authority.request or self._authority.released
        return bool(waiting or supervisor.program or supervisor.recovering)

    @property
    def step(self) -> str | None:
        program = self._supervisor.program
        return program.step.fields.type if program and program.step else None

    @property
    def paused(self) -> bool:
        return self._supervisor.program is not None and self._supervisor.program.paused

    def supported_steps(self) -> list[str]:
        return [] if self.observe else list(self._supported)

    def status(self) -> AgentStatus:
        flight, state = self.flight, self.flight.state
        located = state.located and isfinite(sum(state.position) + state.yaw)
        stiffness = {0.0: "flexible", 1.0: "rigid"}.get(round(state.lock, 1), "moving")
        alarms = {name: alarm.text for name, alarm in self._failsafes.alarms.active.items()}
        if self._authority.in_control and (problems := self._authority.autopilot.problems):
            alarms["autopilot"] = "; ".join(problems)
        return AgentStatus(
            armed=self.armed,
            airborne=state.airborne,
            in_control=self._authority.in_control,
            observing=self.observe,
            step=self.step,
            primitive=flight.primitive or None,
            paused=self.paused,
            stiffness=stiffness if self.airframe.lock else None,
            battery_voltage=state.battery_voltage if isfinite(state.battery_voltage) else None,
            position=state.position if located else None,
            yaw=state.yaw if located else None,
            autopilot_mode=self._authority.autopilot.mode or None,
            preflight=() if self._authority.in_control else self._preflight(),
            alarms=alarms,
            supported_steps=tuple(self.supported_steps()),
            parameters=flight.parameters,
            arena=flight.arena,
            touched=flight.felt.obstacles,
            hits=tuple(flight.hits[-_HITS_PUBLISHED:]),
        )

    def submit(self, command: Command) -> None:
        self._orders.submit(command)

    def run_unchecked(self, step: Step[Any]) -> None:
        """Flies a study's own scripted step, built on `self.flight`."""
        self._supervisor.start(Program(self.flight, Command("script", step.fields), [step]))

    def take_jobs(self) -> list[Job[Any]]:
        jobs, self.flight.jobs = self.flight.jobs, []
        return jobs

    def tick(self, time: float, sensors: Sensors) -> tuple[Setpoint, Sample | None, list[Event]]:
        """A flight's first sample comes with its ARMED event; DISARMED comes with no sample.

        While the vehicle is silent its time stands still. Commands are still answered then.
        """
        flight, authority = self.flight, self._authority
        fresh, self._time = time > self._time, max(time, self._time)
        if fresh:
            try:
                self._perceive(time, sensors)
            except Exception as error:  # whatever broke, the autopilot can still land
                self._break_down("estimator_fault", f"the estimator broke down: {error!r}")
        # A flight opens only with a sample, but may end in silence.
        if sensors.status is not None and (fresh or self.armed or not sensors.status.armed):
            self._follow(sensors.status)
        self._orders.advance()
        if authority.request is not None and (refusal := authority.give_up()):
            self._orders.drop_pending("failed", refusal)
            if self.armed:
                flight.report(EventKind.WARNING, refusal)
        setpoint, sample = Setpoint(), None
        if self.armed and fresh:
            setpoint = self._fly()
            aim = flight.target.position if flight.target and flight.state.airborne else None
            sample = self._sampler.sample(flight.t, sensors, aim)
        elif fresh and self._supervisor.program is not None:
            self._supervisor.decide()  # a step that needs no motors
        if self.airframe.lock is not None and fresh:
            self._move_lock(setpoint, sensors, self.airframe.lock.travel_time)
        setpoint.request = authority.request
        events, flight.events = flight.events, []
        return setpoint, sample, events

    def finish(self, outcome: Outcome | None = None) -> list[Event]:
        """Closes the record of a flight that its host stops while armed."""
        if self.armed:
            self._end_steps()
            self._close_flight(outcome)
        events, self.flight.events = self.flight.events, []
        return events

    def _perceive(self, time: float, sensors: Sensors) -> None:
        flight, state = self.flight, self.flight.state
        self._readings.screen(time, sensors, state, flight.parameters, self.armed)
        reckoning = state.reckoning
        self._estimator.update(time, sensors, flight.parameters, self._authority.in_control)
        if state.reckoning and not reckoning:
            state.airborne = True  # poses that are wrong may never have shown the lift-off
        if self.armed:
            self._report_contacts(self._episodes.update(state, flight.parameters))
            flight.felt.update(state, flight.submit)
        else:
            self._sampler.watch(time, sensors)

    def _break_down(self, name: str, text: str) -> None:
        self._fault = (self._time, text)
        if self.armed:
            self._failsafes.alarms.raise_(name, text, Response.HAND_OVER)
            if self._authority.in_control and self._authority.request is not Request.KILL:
                self._hand_over(text)

    def _preflight(self) -> tuple[str, ...]:
        if not self.flight.real:
            return ()
        problems = preflight_problems(self.flight, self._readings, self._authority.autopilot)
        if (check := self._estimator.pose_check) is not None and not self.flight.state.airborne:
            problems += tuple(check.problems_at_rest(self.airframe.standing_height))
        failed_at, fault = self._fault
        return (*problems, fault) if self._time - failed_at < _CALM_AFTER_FAULT else problems

    def _follow(self, status: AutopilotStatus) -> None:
        authority = self._authority
        self.flight.controller.coast_time = status.coast_time
        if status.armed and not self.armed:
            self._open_flight(status)
        elif self.armed and not status.armed:
            if authority.in_control and self.flight.state.airborne:
                self._supervisor.spoil("interrupted")
            self._end_steps()
            authority.follow(status)
            return self._close_flight()
        elif authority.in_control and not status.obeying and authority.request is None:
            self._let_go(
                f"the pilot or the autopilot took over, in mode {status.mode or 'unknown'}"
            )
        elif authority.request is Request.ARM and status.obeying:
            self._failsafes.forgive()
        return authority.follow(status)

    def _fly(self) -> Setpoint:
        flight, state, authority = self.flight, self.flight.state, self._authority
        if self._failsafes.note_gap(state.dt) or state.time - self._watched_at >= _WATCH_PERIOD:
            self._watch()
        if not authority.in_control or self.observe:
            return self._stand_by()
        if not state.located or authority.request is Request.KILL:
            return Setpoint()
        try:
            setpoint = self._control(self._supervisor.decide())
            if not isfinite(setpoint.thrust + sum(setpoint.attitude) + sum(setpoint.rates)):
                raise ArithmeticError("the setpoint is not a number")
        except Exception as error:  # whatever broke, the autopilot can still land
            self._break_down("controller_fault", f"the controller broke down: {error!r}")
            return Setpoint()
        if flight.wants_disarm:
            flight.wants_disarm = False
            authority.ask(Request.DISARM)
        return setpoint

    def _control(self, move: Target | Setpoint) -> Setpoint:
        if not isinstance(move, Target):
            return move
        flight = self.flight
        flight.target = move
        return flight.controller.update(flight.state, move, flight.parameters)

    def _stand_by(self) -> Setpoint:
        """Someone else flies. Only an `arm` in the air sends setpoints: it hovers to take over."""
        flight, state = self.flight, self.flight.state
        height = state.position[2] - flight.home[2]
        state.airborne = height > _CLEAR_OF_FLOOR or (
            state.airborne
            and (state.thrust > 0.6 * self.airframe.weight or norm(state.velocity) > 0.3)
        )
        detected = self._authority.autopilot.airborne
        if detected is False:
            state.airborne = False
        elif detected and state.position[2] > self.airframe.standing_height + _HIGH_UP:
            state.airborne = True  # the agent started in mid-flight, so `home` is not the floor
        if state.hit is not None:
            report_hit(flight, state.hit, planned=False)
        if self._authority.request is Request.ARM and state.airborne:
            return self._control(resting_target(flight))
        flight.target = None
        return Setpoint()

    def _watch(self) -> None:
        state, supervisor, authority = self.flight.state, self._supervisor, self._authority
        self._watched_at = state.time
        step = supervisor.program.step if supervisor.program else None
        near_floor = step is None or step.starts_on_ground
        self._failsafes.watch(self.station_connected, supervisor.step_target, near_floor)
        self._failsafes.watch_autopilot(authority.autopilot)
        idling = authority.in_control and not state.airborne and supervisor.program is None
        self._failsafes.watch_ground(idling and self.flight.real)
        if authority.force_disarm():
            text = "the autopilot did not notice the landing, so the motors were stopped by force"
            self.flight.report(EventKind.WARNING, text)
        alarm = self._failsafes.alarms.gravest()
        if state.airborne and isfinite(sum(state.position)):
            supervisor.trail.extend(state)
        if not authority.in_control or self.observe or authority.request is Request.KILL:
            return
        if alarm is None or alarm.response < Response.HAND_OVER:
            if authority.request is None:
                supervisor.respond(alarm)
        elif alarm.response is Response.HAND_OVER:
            self._hand_over(alarm.text)
        else:
            supervisor.spoil("interrupted" if authority.autopilot.killed else "crashed")
            supervisor.let_go(alarm.text)
            authority.ask(Request.KILL)

    def _hand_over(self, reason: str) -> None:
        self._let_go(reason)
        self._authority.ask(Request.LAND)

    def _let_go(self, reason: str) -> None:
        self._authority.release(reason)
        self._orders.drop_pending("failed", reason)
        self._supervisor.spoil("interrupted")
        self._supervisor.let_go(reason)
        self._failsafes.alarms.raise_("released", f"the agent has let go: {reason}")
        self.flight.enter("released")

    def _move_lock(self, setpoint: Setpoint, sensors: Sensors, travel_time: float) -> None:
        state, locked = self.flight.state, self.flight.wants_lock
        if self._authority.in_control or not self.flight.real:
            setpoint.locked = None if self.observe else locked
        moved = state.lock + (state.dt if locked else -state.dt) / travel_time
        state.lock = clamp(moved, 0.0, 1.0) if sensors.lock is None else sensors.lock

    def _open_flight(self, status: AutopilotStatus) -> None:
        flight, state = self.flight, self.flight.state
        self.armed = True
        state.airborne = state.airborne or bool(status.airborne)
        flight.start_time, flight.home = state.time, state.position
        if state.airborne:
            flight.home = (*state.position[:2], self.airframe.standing_height)
        flight.controller.floor, self._supervisor.outcome = flight.home[2], "completed"
        flight.report(
            EventKind.ARMED,
            parameters=flight.parameters.model_dump(mode="json"),
            clock=state.time,
            lead_in=self._sampler.take_lead_in(state.time),
        )
        self._orders.enter_arena(flight.arena)

    def _end_steps(self) -> None:
        self._supervisor.end_program("interrupted", "the flight ended")
        self._report_contacts(self._episodes.finish(self.flight.state))

    def _close_flight(self, outcome: Outcome | None = None) -> None:
        flight = self.flight
        flight.report(EventKind.DISARMED, outcome=outcome or self._supervisor.outcome)
        self._supervisor.reset()
        self._failsafes.alarms.reset()
        self.armed = flight.state.airborne = flight.wants_disarm = False
        flight.start_time, flight.target, flight.primitive = None, None, ""
        flight.hits = []
        flight.felt = TouchMemory(self.airframe)
        flight.controller = type(flight.controller)(self.airframe)
        self._orders.enter_arena(self._orders.arena)

    def _report_contacts(self, contacts: Sequence[Event]) -> None:
        if contacts and (start := self.flight.start_time) is not None:
            self.flight.events += [replace(contact, t=contact.t - start) for contact in contacts]
