"""The agent: `tick(time, sensors) -> setpoint, sample, events`."""

from dataclasses import replace
from math import inf, isfinite
from typing import Any

from ..control.flight import Flight
from ..control.moves import resting_target
from ..control.steering import Steering
from ..control.target import Target
from ..mapping.localisation.localiser import Localiser
from ..model.airframes.airframe import Airframe
from ..model.events import Armed, Decision, Disarmed, Event, Outcome
from ..model.jobs import Job
from ..model.plugins import LOADED
from ..model.port import Request, Setpoint
from ..model.positioning import DRIFTS, Positioning
from ..model.readings import AutopilotStatus, Readings
from ..model.recording import Sample
from ..perception.estimate import Intent, Stance
from ..perception.pipeline import Perception
from ..perception.sampling import Sampler
from ..steps.commands import Command
from ..steps.registry import STEP_TYPES
from ..steps.step import Step
from .authority import Authority
from .in_control import InControl, in_control
from .orders import CommandQueue
from .program import Program
from .safety.alarms import Response
from .safety.failsafes import Failsafes
from .safety.preflight import preflight_problems
from .status import AgentStatus
from .supervisor import Supervisor, report_hit

_WATCH_PERIOD = 0.02  # s
_CALM_AFTER_FAULT = 2.0  # s
_HITS_PUBLISHED = 500
_PILOTED = {None: Stance.PILOTED, True: Stance.PILOTED_ALOFT, False: Stance.GROUNDED}


class Agent:
    """`airborne` starts it in the air, for simulated trials that begin close to a hit."""

    def __init__(
        self,
        airframe: Airframe,
        *,
        real: bool = False,
        observe: bool = False,
        airborne: bool = False,
        positioning: Positioning = "mocap",
    ) -> None:
        self.airframe, self.observe = airframe, observe
        self.armed = False
        self.station_connected = True  # kept up to date by the host
        drift = DRIFTS.get(positioning)
        self._perception = Perception(airframe, real=real and not observe, drifting=bool(drift))
        self._sampler = Sampler(self._perception)
        self.channels = self._sampler.channels
        localiser = Localiser(airframe, drift, self._perception.odometry) if drift else None
        self.flight = flight = Flight(airframe, self._perception.estimate, real, localiser)
        flight.stance = Stance.AIRBORNE if airborne else Stance.GROUNDED
        if LOADED.estimators:  # so that their defaults are published and recorded
            flight.parameters = flight.parameters.changed({})
        self._intent = Intent(flight.parameters)
        self._failsafes = Failsafes(flight, self._perception.screen)
        self._authority = Authority(flight)
        self._supervisor = Supervisor(flight)
        self._orders = CommandQueue(
            flight, self._authority, self._supervisor, self._preflight, observe
        )
        self._supported = tuple(n for n, s in STEP_TYPES.items() if not s.unsupported(airframe))
        self._time = self._watched_at = -inf
        self._fault, self._frames = (-inf, ""), 0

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
            arena=flight.mapped_arena,
            touched=flight.touched.obstacles,
            hits=tuple(flight.hits[-_HITS_PUBLISHED:]),
        )

    def submit(self, command: Command) -> None:
        self._orders.submit(command)

    def steer(self, steering: Steering) -> None:
        """Only a running `steer` step follows it."""
        self.flight.steering = (self.flight.state.time, steering)

    def run_unchecked(self, step: Step[Any]) -> None:
        """Flies a study's own scripted step, built on `self.flight`."""
        self._supervisor.start(Program(self.flight, Command("script", step.fields), [step]))

    def take_jobs(self) -> list[Job[Any]]:
        jobs, self.flight.jobs = self.flight.jobs, []
        return jobs

    def tick(self, time: float, readings: Readings) -> tuple[Setpoint, Sample | None, list[Event]]:
        """A flight's first sample comes with its ARMED event; DISARMED comes with no sample.

        While the vehicle is silent its time stands still. Commands are still answered then.
        """
        flight, authority = self.flight, self._authority
        if fresh := time > self._time:
            self._time = readings.time = time
            try:
                self._perceive(readings)
            except Exception as error:  # whatever broke, the autopilot can still land
                self._break_down("estimator_fault", f"the estimator broke down: {error!r}")
        # A flight opens only with a sample, but may end in silence.
        if readings.status is not None and (fresh or self.armed or not readings.status.armed):
            self._follow(readings.status)
        self._orders.advance()
        if authority.request is not None and (refusal := authority.give_up()):
            self._orders.drop_pending("failed", refusal)
            if self.armed:
                flight.warn(refusal)
        if self.armed and fresh:
            setpoint = self._fly()
            if (frame := self._perception.frame) is not None:
                setpoint = frame.for_autopilot(setpoint)
            aim = flight.target.position if flight.target and flight.state.airborne else None
            sample = self._sampler.sample(flight.t, readings, aim, flight.controller.blocked)
        else:
            setpoint, sample = Setpoint(), None
            if fresh and self._supervisor.program is not None:
                self._supervisor.run_step()  # one that needs no motors
        if self.airframe.lock and not self.observe and (authority.in_control or not flight.real):
            setpoint.locked = flight.wants_lock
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

    def _perceive(self, readings: Readings) -> None:
        flight, intent, authority = self.flight, self._intent, self._authority
        intent.parameters, intent.locked = flight.parameters, flight.wants_lock
        intent.armed, intent.in_control = self.armed, authority.in_control
        intent.blocked, flight.controller.blocked = flight.controller.blocked, False
        if self.armed and not authority.in_control:
            intent.stance = _PILOTED[authority.autopilot.airborne]
        else:
            intent.stance = flight.stance
        if flight.localiser is not None:
            intent.correction = flight.localiser.correction
        state = self._perception.update(readings, intent)
        flight.touched.update(state, flight.t, flight.submit)
        if not self.armed:
            return self._sampler.watch(readings)
        if not authority.in_control:  # so that the agent can take over as things stand
            flight.stance = Stance.AIRBORNE if state.airborne else Stance.GROUNDED
        if flight.localiser is not None:
            self._localise(flight.localiser)
        if carried := flight.touched.take_news():
            flight.report(Decision(carried=carried), "carries in the map of earlier flights")
        return self._report_contacts()

    def _localise(self, localiser: Localiser) -> None:
        flight = self.flight
        if facts := localiser.update(flight.submit):
            flight.report(facts, facts.text())
        if localiser.fault is not None:
            self._failsafes.alarms.raise_("localisation", localiser.fault, Response.LAND)
        if localiser.frames != self._frames:
            self._frames = localiser.frames
            self._supervisor.trail = self._supervisor.trail.moved(localiser.warp, flight.t)
        flight.allow_for_drift()

    def _break_down(self, name: str, text: str) -> None:
        self._fault = (self._time, text)
        if self.armed:
            self._failsafes.alarms.raise_(name, text, Response.HAND_OVER)
            if self._authority.in_control and self._authority.request is not Request.KILL:
                self._hand_over(text)

    def _preflight(self) -> tuple[str, ...]:
        if not self.flight.real:
            return ()
        problems = preflight_problems(
            self.flight, self._perception.screen, self._authority.autopilot
        )
        if (check := self._perception.pose_check) is not None and not self.flight.state.airborne:
            problems += tuple(check.problems_at_rest(self.airframe.standing_height))
        problems += tuple(d.text for d in self._perception.plugins.dropped.values() if d.flown)
        failed_at, fault = self._fault
        return (*problems, fault) if self._time - failed_at < _CALM_AFTER_FAULT else problems

    def _follow(self, status: AutopilotStatus) -> None:
        authority = self._authority
        self.flight.controller.coast_time = status.coast_time
        if status.armed and not self.armed:
            self._open_flight(status)
        elif self.armed and not status.armed:
            if authority.in_control and self.flight.state.airborne:
                self._supervisor.note_outcome("interrupted")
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
        try:
            self._heed_plugins()
            setpoint = self._control(self._move())
            self._heed_plugins()
            if not isfinite(setpoint.thrust + sum(setpoint.attitude) + sum(setpoint.rates)):
                raise ArithmeticError("the setpoint is not a number")
        except Exception as error:  # whatever broke, the autopilot can still land
            self._break_down("controller_fault", f"the controller broke down: {error!r}")
            return Setpoint()
        if flight.wants_disarm:
            flight.wants_disarm = False
            authority.ask(Request.DISARM)
        return setpoint

    def _heed_plugins(self) -> None:
        """The loss of an estimator that was flown ends the step, unless that is a landing."""
        if not (self._perception.plugins.dropped or self.flight.dropped):
            return
        alarms, program = self._failsafes.alarms, self._supervisor.program
        for dropped in self._perception.plugins.dropped.values():
            if f"plugin_{dropped.name}" not in alarms.active:
                self.flight.dropped.append(dropped)
                if dropped.flown and program and program.command and not program.landing:
                    self._supervisor.end_program("failed", dropped.text)
        while self.flight.dropped:
            dropped = self.flight.dropped.pop()
            alarms.raise_(f"plugin_{dropped.name}", dropped.text)
            self.flight.warn(dropped.text)

    def _move(self) -> Target | Setpoint:
        state, supervisor = self.flight.state, self._supervisor
        supervisor.step_target = None
        who = in_control(self._authority, supervisor, state.located)
        if who is InControl.PILOT or self.observe:
            return self._stand_by()
        if who is InControl.NOBODY:
            return Setpoint()
        if state.hit is not None:
            supervisor.react(state.hit)
            who = in_control(self._authority, supervisor, state.located)
        move = None
        if who is InControl.REFLEX and (move := supervisor.run_reflex()) is None:
            who = in_control(self._authority, supervisor, state.located)
        if who is InControl.STEP:
            move = supervisor.run_step()
        return move or supervisor.rest()

    def _control(self, move: Target | Setpoint) -> Setpoint:
        if not isinstance(move, Target):
            return move
        flight = self.flight
        flight.target = move
        return flight.controller.update(flight.state, move, flight.parameters)

    def _stand_by(self) -> Target | Setpoint:
        """Someone else flies. Only an `arm` in the air sends setpoints: it hovers to take over."""
        flight, state = self.flight, self.flight.state
        if state.hit is not None:
            report_hit(flight, state.hit, planned=False)
        if self._authority.request is Request.ARM and state.airborne:
            return resting_target(flight)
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
            self.flight.warn(text)
        alarm = self._failsafes.alarms.gravest()
        if state.airborne and isfinite(sum(state.position)):
            supervisor.trail.extend(state, self.flight.t)
        if not authority.in_control or self.observe or authority.request is Request.KILL:
            return
        if alarm is None or alarm.response < Response.HAND_OVER:
            if authority.request is None:
                supervisor.respond(alarm)
        elif alarm.response is Response.HAND_OVER:
            self._hand_over(alarm.text)
        else:
            supervisor.note_outcome("interrupted" if authority.autopilot.killed else "crashed")
            supervisor.let_go(alarm.text)
            authority.ask(Request.KILL)

    def _hand_over(self, reason: str) -> None:
        self._let_go(reason)
        self._authority.ask(Request.LAND)

    def _let_go(self, reason: str) -> None:
        self._authority.release(reason)
        self._orders.drop_pending("failed", reason)
        self._supervisor.note_outcome("interrupted")
        self._supervisor.let_go(reason)
        self._failsafes.alarms.raise_("released", f"the agent has let go: {reason}")
        self.flight.enter("released")

    def _open_flight(self, status: AutopilotStatus) -> None:
        flight, state = self.flight, self.flight.state
        self.armed = True
        flight.start_time, flight.home = state.time, state.position
        if state.airborne or status.airborne:
            flight.home = (*state.position[:2], self.airframe.standing_height)
        flight.controller.floor, self._supervisor.outcome = flight.home[2], "completed"
        parameters = flight.parameters.model_dump(mode="json")
        flight.report(Armed(parameters, state.time, self._sampler.take_lead_in(state.time)))
        flight.touched.begin_flight()
        if flight.localiser is not None:
            flight.localiser.begin_flight(state.time)
        self._orders.enter_arena(flight.mapped_arena)

    def _end_steps(self) -> None:
        self._supervisor.end_program("interrupted", "the flight ended")
        self._perception.finish()
        self._report_contacts()
        if (localiser := self.flight.localiser) and (facts := localiser.take_untold()):
            self.flight.report(facts, facts.text())

    def _close_flight(self, outcome: Outcome | None = None) -> None:
        flight = self.flight
        flight.report(Disarmed(outcome or self._supervisor.outcome))
        self._supervisor.reset()
        self._failsafes.alarms.reset()
        self._perception.plugins.restore()
        self.armed = False
        flight.touched.conclude()
        flight.reset()
        self._orders.enter_arena(self._orders.arena)

    def _report_contacts(self) -> None:
        if (contacts := self._perception.contacts) and (
            start := self.flight.start_time
        ) is not None:
            self.flight.events += [replace(contact, t=contact.t - start) for contact in contacts]
            contacts.clear()
