"""Serves the Set-up page from beside a real vehicle's agent: checks, tests and settings."""

from math import inf

from ..agent.agent import Agent
from ..model.airframes.plausibility import require_plausible
from ..model.errors import InputError, RefusalError
from ..model.events import CommandNews, CommandState, Event
from ..model.readings import Readings
from ..steps.commands import Command, SetAirframe, SetUp
from ..vehicle.doctor import Examination
from ..vehicle.mavlink.connection import mavlink
from ..vehicle.mavlink.port import MavlinkPort
from ..vehicle.setup.carry_test import CarryTest
from ..vehicle.setup.guard_test import GuardTest
from ..vehicle.setup.guided import CUE_PREFIX, GuidedTest
from ..vehicle.setup.state import Check, SetupState
from .memory import Memory

_CUE_PERIOD = 3.0  # s
_WRITING_TIME = 5.0  # s


class SetupAssistant:
    """`outdated` asks for a new agent, as the airframe or the frame of the poses has changed."""

    def __init__(self, port: MavlinkPort, agent: Agent, memory: Memory) -> None:
        self.outdated = False
        self._port, self._agent, self._memory = port, agent, memory
        self._examination = Examination(agent.airframe, port, agent)
        self._checks: tuple[Check, ...] = ()
        self._test: GuidedTest | None = None
        self._time, self._cue, self._cued_at = 0.0, "", -inf
        self._writing: tuple[Command, dict[str, float], float] | None = None
        self._events: list[Event] = []

    def take(self, command: Command) -> bool:
        """False if the command is the agent's."""
        order = command.order
        if not isinstance(order, SetUp | SetAirframe):
            return False
        try:
            if isinstance(order, SetAirframe):
                self._set_airframe(order)
            elif order.action.endswith("_parameters"):
                self._write_parameters(command, order)
                return True
            else:
                self._begin_test(order.action)
            self._report(command, "done")
        except InputError as refusal:
            self._report(command, "rejected", str(refusal))
        return True

    def observe(self, time: float, readings: Readings) -> list[Event]:
        """Call after the agent's tick. Gives the receipts of the commands that it took."""
        self._time = time
        if self._test is not None:
            self._advance_test(self._test, readings)
        if self._agent.armed:
            self._checks = ()
            self._examination.restart()
        else:
            self._examination.observe(time, readings)
            if self._examination.done:
                self._checks = tuple(self._examination.checks())
                self._examination.restart()
        if self._writing is not None:
            self._follow_writing(*self._writing)
        events, self._events = self._events, []
        return events

    def state(self) -> SetupState:
        port, kept = self._port, self._memory.kept
        if port.session is None or port.silent:
            self._checks = tuple(Check("link", "fail", problem) for problem in port.problems())
        tests = {test.name: test for test in kept.tests}
        tests |= {self._test.name: self._test.state} if self._test else {}
        frame = port.vision.source.frame.describe() if port.vision else None
        return SetupState(self._checks, frame, tuple(tests.values()), kept.replaced_parameters)

    def _require_disarmed(self) -> None:
        session = self._port.session
        if self._agent.armed or self._agent.busy or (session is not None and session.armed):
            raise RefusalError("the vehicle must be disarmed for this")

    def _set_airframe(self, order: SetAirframe) -> None:
        self._require_disarmed()
        airframe = require_plausible(order.airframe, "airframe")
        self._memory.keep(airframe=airframe)
        self.outdated = True

    def _begin_test(self, action: str) -> None:
        agent, vision = self._agent, self._port.vision
        test: GuidedTest | None = None
        if action == "carry_test":
            self._require_disarmed()
            if vision is None:
                raise RefusalError("this agent has no --pose, so there is no frame to find")
            test = CarryTest(agent.airframe)
        elif action == "guard_test":
            if not GuardTest.needs_hover(agent.airframe):
                self._require_disarmed()
            elif not agent.flight.state.airborne:
                raise RefusalError("without sprung arms it feels a push only in a hover")
            test = GuardTest(agent.airframe, agent.flight.state)
        self._set_test(test)

    def _set_test(self, test: GuidedTest | None) -> None:
        self._test = test
        if self._port.vision is not None:
            self._port.vision.source.tap = test.take_pose if isinstance(test, CarryTest) else None
        if test is None:
            self._say("the test is over")

    def _advance_test(self, test: GuidedTest, readings: Readings) -> None:
        in_hover = isinstance(test, GuardTest) and test.needs_hover(self._agent.airframe)
        if isinstance(test, CarryTest):
            test.take_imu(self._time, readings)
        if self._agent.armed != in_hover:
            test.fail(f"The vehicle was {'disarmed' if in_hover else 'armed'} during the test.")
        else:
            test.advance(self._time)
        if test.prompt is not None:
            return self._say(test.prompt.cue)
        others = (each for each in self._memory.kept.tests if each.name != test.name)
        self._memory.keep(tests=(*others, test.state))
        if isinstance(test, CarryTest) and test.frame is not None:
            self._memory.keep(pose_frame=test.frame)
            self.outdated = True
        return self._set_test(None)

    def _say(self, cue: str) -> None:
        if cue != self._cue or self._time - self._cued_at > _CUE_PERIOD:
            self._cue, self._cued_at = cue, self._time
            text = (CUE_PREFIX + cue).encode()
            self._port.connection.send.statustext_send(mavlink.MAV_SEVERITY_INFO, text)

    def _write_parameters(self, command: Command, order: SetUp) -> None:
        self._require_disarmed()
        session, memory = self._port.session, self._memory
        if self._agent.observe:
            raise RefusalError("this agent only observes; restart it without --observe to write")
        if session is None or self._port.silent or not session.parameters.complete:
            raise RefusalError("the autopilot's parameters have not been read yet")
        if self._writing is not None:
            raise RefusalError("parameters are being written")
        values = memory.kept.replaced_parameters
        if order.action == "write_parameters":
            values = dict(order.parameters)
            advised = {finding.subject: finding.value for finding in session.findings}
            if unadvised := [name for name in values if advised.get(name) != values[name]]:
                raise RefusalError(f"that is not the advice for {', '.join(unadvised)}")
            old = {name: session.parameters.values[name] for name in values}
            memory.keep(replaced_parameters=old | memory.kept.replaced_parameters)
            memory.flush()  # the old values must be safe first, and the vehicle is disarmed
            if memory.problem:
                raise RefusalError(memory.problem)
        if not values:
            raise RefusalError("there is no parameter to write")
        session.parameters.writing = dict(values)
        self._writing = (command, values, self._time + _WRITING_TIME)
        self._report(command, "accepted")

    def _follow_writing(self, command: Command, values: dict[str, float], deadline: float) -> None:
        assert self._port.session is not None and isinstance(command.order, SetUp)
        parameters = self._port.session.parameters
        left = [name for name, value in values.items() if not parameters.holds(name, value)]
        if left and self._time < deadline and not (self._port.silent or self._agent.armed):
            return
        self._writing, parameters.writing = None, {}
        if left:
            return self._report(command, "failed", f"the autopilot did not take {', '.join(left)}")
        if command.order.action == "restore_parameters":
            self._memory.keep(replaced_parameters={})
        return self._report(command, "done")

    def _report(self, command: Command, state: CommandState, reason: str | None = None) -> None:
        news = CommandNews(command.id, command.order.type, state, reason)
        self._events.append(Event.of(self._agent.flight.t, news, reason or ""))
